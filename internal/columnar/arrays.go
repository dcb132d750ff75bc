// Package columnar joins plain slices to Arrow. It makes arrays of slices and slices of arrays, sharing
// their memory where it can, and has Arrow write record batches as Parquet and as IPC streams.
//
// All memory here is the garbage collector's, so nothing needs a Release.
package columnar

import (
	"fmt"
	"math"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/bitutil"
	"github.com/apache/arrow/go/v17/arrow/memory"
	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/frame"
)

// Memory is the allocator for every array. Arrow's default one changes with the build tags.
var Memory = memory.NewGoAllocator()

// Field describes a column by one of the types that [Array] gives.
type Field struct {
	Name string
	Type arrow.Type
}

// Nullable is a column with nulls: Values is a slice that [Array] takes, and its entries are ignored
// where Null is true.
type Nullable struct {
	Values any
	Null   []bool
}

// Array returns a column as an array, which shares the memory of its numbers. The column is a slice of
// float64, int64, int32, bool or string, a categorical frame.Column, a [Nullable], or an array already.
// NaN and the code -1 become null.
func Array(column any) arrow.Array {
	var null []bool
	if nullable, ok := column.(Nullable); ok {
		column, null = nullable.Values, nullable.Null
	}
	marked := func(row int) bool { return null != nil && null[row] }
	switch values := column.(type) {
	case arrow.Array:
		return values
	case []float64:
		if null == nil && !floats.HasNaN(values) {
			return view(values)
		}
		return withNulls(view(values), func(row int) bool { return math.IsNaN(values[row]) || marked(row) })
	case []int64:
		return withNulls(view(values), marked)
	case []int32:
		return withNulls(view(values), marked)
	case []bool:
		flags := array.NewBooleanBuilder(Memory)
		flags.AppendValues(values, nil)
		return withNulls(flags.NewArray(), marked)
	case []string:
		return withNulls(texts(len(values), func(row int) string { return values[row] }), marked)
	case frame.Column:
		labels := texts(values.Len(), func(row int) string {
			if values.Missing(row) {
				return ""
			}
			return values.Levels[values.Codes[row]]
		})
		return withNulls(labels, func(row int) bool { return values.Missing(row) || marked(row) })
	}
	panic(fmt.Sprintf("columnar: a %T is no column", column))
}

type number interface{ float64 | int64 | int32 }

// Numbers returns an array of numbers as a slice, which is a view of its buffer if the types agree.
// Where [Array] made a null of NaN, the NaN is still there.
func Numbers[T number](values arrow.Array) []T {
	switch values := values.(type) {
	case *array.Int64:
		return dense.Convert[T](values.Int64Values())
	case *array.Int32:
		return dense.Convert[T](values.Int32Values())
	default:
		return dense.Convert[T](values.(*array.Float64).Float64Values())
	}
}

// view returns an array without nulls that shares the memory of some numbers.
func view[T number](values []T) arrow.Array {
	buffers := []*memory.Buffer{nil, memory.NewBufferBytes(arrow.GetBytes(values))}
	return array.MakeFromData(array.NewData(arrow.GetDataType[T](), len(values), buffers, nil, 0, 0))
}

func texts(rows int, at func(row int) string) arrow.Array {
	offsets, text := make([]int32, rows+1), []byte{}
	for row := range rows {
		text = append(text, at(row)...)
		offsets[row+1] = int32(len(text))
	}
	buffers := []*memory.Buffer{nil, memory.NewBufferBytes(arrow.GetBytes(offsets)), memory.NewBufferBytes(text)}
	return array.MakeFromData(array.NewData(arrow.BinaryTypes.String, rows, buffers, nil, 0, 0))
}

// withNulls returns a new array's values, with a null wherever isNull says.
func withNulls(values arrow.Array, isNull func(row int) bool) arrow.Array {
	var valid []byte
	rows, nulls := values.Len(), 0
	for row := range rows {
		if !isNull(row) {
			continue
		}
		if valid == nil {
			valid = make([]byte, bitutil.BytesForBits(int64(rows)))
			bitutil.SetBitsTo(valid, 0, int64(rows), true)
		}
		bitutil.ClearBit(valid, row)
		nulls++
	}
	if nulls == 0 {
		return values
	}
	buffers := append([]*memory.Buffer{memory.NewBufferBytes(valid)}, values.Data().Buffers()[1:]...)
	return array.MakeFromData(array.NewData(values.DataType(), rows, buffers, nil, nulls, 0))
}

// FromFrame returns a column as it lies in memory, for [Frame] to give back: numbers with their NaNs,
// or labels as a dictionary.
func FromFrame(column frame.Column) arrow.Array {
	if !column.Categorical {
		return view(column.Numbers)
	}
	coded := &arrow.DictionaryType{IndexType: arrow.PrimitiveTypes.Int32, ValueType: arrow.BinaryTypes.String}
	return array.NewDictionaryArray(coded, withNulls(view(column.Codes), column.Missing), Array(column.Levels))
}

// Frame reverses [FromFrame]. The column is a view of the array's buffers.
func Frame(name string, values arrow.Array) frame.Column {
	coded, ok := values.(*array.Dictionary)
	if !ok {
		return frame.Column{Name: name, Numbers: Numbers[float64](values)}
	}
	labels := coded.Dictionary().(*array.String)
	levels := make([]string, labels.Len())
	for i := range levels {
		levels[i] = labels.Value(i)
	}
	return frame.Column{Name: name, Categorical: true, Codes: Numbers[int32](coded.Indices()), Levels: levels}
}

// Cell returns one value of an array from [Array] as a float64, int64, bool or string, or nil for a null.
func Cell(values arrow.Array, row int) any {
	if values.IsNull(row) {
		return nil
	}
	switch values := values.(type) {
	case *array.Float64:
		return values.Value(row)
	case *array.Int32:
		return int64(values.Value(row))
	default:
		return values.GetOneForMarshal(row)
	}
}

// Batch returns named arrays of so many rows as a record batch, in which every column may hold nulls.
func Batch(rows int, names []string, columns []arrow.Array, metadata map[string]string) arrow.Record {
	fields := make([]arrow.Field, len(names))
	for i, name := range names {
		if columns[i].Len() != rows {
			panic(fmt.Sprintf("columnar: column %q has %d rows in a batch of %d", name, columns[i].Len(), rows))
		}
		fields[i] = arrow.Field{Name: name, Type: columns[i].DataType(), Nullable: true}
	}
	pairs := arrow.MetadataFrom(metadata)
	return array.NewRecord(arrow.NewSchema(fields, &pairs), columns, int64(rows))
}
