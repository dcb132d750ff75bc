package columnar

import (
	"cmp"
	"reflect"
	"slices"
	"time"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/kstar/kstar/internal/fault"
)

// Structs makes record batches of Go structs. Every exported field is a column, under its `beam` tag or else
// its name. One that cannot be read becomes a list of nulls, so that it is reported as any nested column is.
type Structs struct {
	Schema *arrow.Schema
	places [][]int
}

var unreadable = arrow.ListOf(arrow.PrimitiveTypes.Int8)

// NewStructs describes a struct type. A time.Duration gets the given type.
func NewStructs(of reflect.Type, duration arrow.DataType) (*Structs, error) {
	s := &Structs{}
	var fields, hidden []arrow.Field
	for _, field := range reflect.VisibleFields(of) {
		name, kind := cmp.Or(field.Tag.Get("beam"), field.Name), typeOf(pointee(field.Type), duration)
		switch {
		case field.Anonymous && kind == unreadable && pointee(field.Type).Kind() == reflect.Struct:
			hidden = append(hidden, hiddenFields(of, field)...)
		case !field.IsExported():
		case slices.ContainsFunc(fields, func(earlier arrow.Field) bool { return earlier.Name == name }):
			return nil, fault.Invalid("%v has two fields named %q: give one another `beam` tag", of, name)
		default:
			fields = append(fields, arrow.Field{Name: name, Type: kind, Nullable: true})
			s.places = append(s.places, field.Index)
		}
	}
	s.Schema = arrow.NewSchema(append(fields, hidden...), nil)
	return s, nil
}

// hiddenFields lists the fields of an embedded struct that Go does not promote, since others have their names.
func hiddenFields(outer reflect.Type, embedded reflect.StructField) (hidden []arrow.Field) {
	for field := range pointee(embedded.Type).Fields() {
		promoted, _ := outer.FieldByName(field.Name)
		if field.IsExported() && !slices.Equal(promoted.Index, slices.Concat(embedded.Index, field.Index)) {
			name := embedded.Name + "." + field.Name
			hidden = append(hidden, arrow.Field{Name: name, Type: unreadable, Nullable: true})
		}
	}
	return hidden
}

func pointee(t reflect.Type) reflect.Type {
	if t.Kind() == reflect.Pointer {
		return t.Elem()
	}
	return t
}

func typeOf(t reflect.Type, duration arrow.DataType) arrow.DataType {
	switch zero := reflect.Zero(t); {
	case t == reflect.TypeFor[time.Time]():
		return arrow.FixedWidthTypes.Timestamp_us
	case t == reflect.TypeFor[time.Duration]():
		return duration
	case zero.CanInt():
		return arrow.PrimitiveTypes.Int64
	case zero.CanUint():
		return arrow.PrimitiveTypes.Uint64
	case zero.CanFloat():
		return arrow.PrimitiveTypes.Float64
	case t.Kind() == reflect.Bool:
		return arrow.FixedWidthTypes.Boolean
	case t.Kind() == reflect.String:
		return arrow.BinaryTypes.String
	default:
		return unreadable
	}
}

// Batch returns some structs as a batch. A nil pointer and the zero time are null.
func (s *Structs) Batch(rows ...any) arrow.Record {
	batch := array.NewRecordBuilder(Memory, s.Schema)
	for c, column := range batch.Fields() {
		for _, row := range rows {
			var value reflect.Value
			if c < len(s.places) { // Behind a nil embedded pointer, the value is null.
				value, _ = reflect.ValueOf(row).FieldByIndexErr(s.places[c])
			}
			if value = reflect.Indirect(value); !value.IsValid() || !appendValue(column, value) {
				column.AppendNull()
			}
		}
	}
	return batch.NewRecord()
}

func appendValue(column array.Builder, value reflect.Value) (appended bool) {
	switch column := column.(type) {
	case *array.TimestampBuilder:
		moment := value.Interface().(time.Time)
		if moment.IsZero() {
			return false
		}
		column.Append(arrow.Timestamp(moment.UnixMicro()))
	case *array.DurationBuilder:
		column.Append(arrow.Duration(value.Int()))
	case *array.Int64Builder:
		column.Append(value.Int())
	case *array.Uint64Builder:
		column.Append(value.Uint())
	case *array.Float64Builder:
		column.Append(value.Float())
	case *array.BooleanBuilder:
		column.Append(value.Bool())
	case *array.StringBuilder:
		column.Append(value.String())
	default:
		return false
	}
	return true
}
