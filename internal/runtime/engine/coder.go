package engine

import (
	"encoding/json"
	"reflect"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
)

// RegisterJSON gives element types a coder of their own, so that runners treat them as plain bytes. Flink
// decodes Beam's default coder for structs itself, and fails on the way that the Go SDK writes a nil slice.
func RegisterJSON(types ...reflect.Type) {
	for _, t := range types {
		beam.RegisterCoder(t, encode, decode) // Beam finds these by name, so they cannot be generic.
	}
}

func encode(element beam.T) ([]byte, error) { return json.Marshal(element) }

func decode(t reflect.Type, data []byte) (beam.T, error) {
	element := reflect.New(t)
	err := json.Unmarshal(data, element.Interface())
	return element.Elem().Interface(), err
}
