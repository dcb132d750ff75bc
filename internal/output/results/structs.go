package results

import (
	"cmp"
	"fmt"
	"math"
	"reflect"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/numeric/dense"
)

// FromStructs makes a column of each exported scalar field of rows of a struct type, named by its
// `beam` tag or else by the field. A nil pointer is null.
func FromStructs(rowType reflect.Type, rows []reflect.Value) *Columns {
	var c Columns
	for _, field := range reflect.VisibleFields(rowType) {
		if !field.IsExported() {
			continue
		}
		values := dense.Map(rows, func(row reflect.Value) reflect.Value {
			value, _ := row.FieldByIndexErr(field.Index) // Behind a nil embedded pointer, the value is null.
			return reflect.Indirect(value)
		})
		fieldType := field.Type
		if fieldType.Kind() == reflect.Pointer {
			fieldType = fieldType.Elem()
		}
		name := cmp.Or(field.Tag.Get("beam"), field.Name)
		switch zero := reflect.Zero(fieldType); {
		case zero.CanInt():
			c.Add(name, arrow.INT64, nullable(values, reflect.Value.Int))
		case zero.CanFloat():
			c.Add(name, arrow.FLOAT64, nullable(values, reflect.Value.Float))
		case zero.CanUint():
			addUnsigned(&c, name, values, fieldType)
		case zero.Kind() == reflect.Bool:
			c.Add(name, arrow.BOOL, nullable(values, reflect.Value.Bool))
		case zero.Kind() == reflect.String:
			c.Add(name, arrow.STRING, nullable(values, reflect.Value.String))
		}
	}
	return &c
}

// addUnsigned writes a type that can pass int64 as text, which keeps an id exact.
func addUnsigned(c *Columns, name string, values []reflect.Value, fieldType reflect.Type) {
	if fieldType.OverflowUint(math.MaxUint64) {
		c.Add(name, arrow.INT64, nullable(values, func(v reflect.Value) int64 { return int64(v.Uint()) }))
		return
	}
	c.Add(name, arrow.STRING, nullable(values, func(v reflect.Value) string { return fmt.Sprint(v.Uint()) }))
}

func nullable[V any](values []reflect.Value, get func(reflect.Value) V) columnar.Nullable {
	out, null := make([]V, len(values)), make([]bool, len(values))
	for i, value := range values {
		if null[i] = !value.IsValid(); !null[i] {
			out[i] = get(value)
		}
	}
	return columnar.Nullable{Values: out, Null: null}
}
