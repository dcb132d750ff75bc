package transforms

import (
	"maps"
	"reflect"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/runtime"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/runtime/engine"
	"github.com/kstar/kstar/schemas"
)

func init() {
	engine.RegisterJSON(slices.Collect(maps.Keys(steps))...)
	engine.RegisterJSON(reflect.TypeFor[schemas.Summary](), reflect.TypeFor[schemas.Experiment](),
		reflect.TypeFor[schemas.RowScore](), reflect.TypeFor[schemas.RowMembership](),
		reflect.TypeFor[schemas.RowAssignment](), reflect.TypeFor[tableFile]())
	beam.RegisterCoder(batchType, columnar.EncodeIPC, columnar.DecodeIPC)
	// beam.Create gives its collection the type behind the interface.
	runtime.RegisterType(reflect.TypeOf(columnar.Batch(0, nil, nil, nil)))
}

var batchType = reflect.TypeFor[arrow.Record]()

func isBatch(element reflect.Type) bool { return element.Implements(batchType) }

func isStruct(element reflect.Type) bool {
	return element.Kind() == reflect.Struct && steps[element] == ""
}
