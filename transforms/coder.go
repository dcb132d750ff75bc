package transforms

import (
	"encoding/json"
	"reflect"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/runtime"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/schemas"
)

// Our element types have coders of their own, so that runners treat them as plain bytes. Flink
// decodes Beam's default coder for structs itself, and fails on the way that the Go SDK writes a nil
// slice. Beam finds a coder's functions by name, so they cannot be generic.
func init() {
	beam.RegisterCoder(reflect.TypeFor[schemas.Summary](), encode, decode)
	beam.RegisterCoder(reflect.TypeFor[schemas.Experiment](), encode, decode)
	beam.RegisterCoder(reflect.TypeFor[schemas.RowScore](), encode, decode)
	beam.RegisterCoder(reflect.TypeFor[schemas.RowMembership](), encode, decode)
	beam.RegisterCoder(reflect.TypeFor[schemas.RowAssignment](), encode, decode)
	beam.RegisterCoder(batchType, columnar.EncodeIPC, columnar.DecodeIPC)
	// beam.Create gives its collection the type behind the interface.
	runtime.RegisterType(reflect.TypeOf(columnar.Batch(0, nil, nil, nil)))
}

var batchType = reflect.TypeFor[arrow.Record]()

func isBatch(element reflect.Type) bool { return element.Implements(batchType) }

func isStruct(element reflect.Type) bool {
	return element.Kind() == reflect.Struct && steps[element] == ""
}

func encode(element beam.T) ([]byte, error) { return json.Marshal(element) }

func decode(t reflect.Type, data []byte) (beam.T, error) {
	element := reflect.New(t)
	err := json.Unmarshal(data, element.Interface())
	return element.Elem().Interface(), err
}
