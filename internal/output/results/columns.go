package results

import (
	"encoding/json"
	"fmt"
	"io"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/numeric/dense"
)

// MetadataKey is the key under which a table's metadata describes it, in JSON.
const MetadataKey = "kstar"

// Columns gathers the columns of a record batch.
type Columns struct {
	fields []columnar.Field
	arrays []arrow.Array
}

// Add appends a column. Values is anything that [columnar.Array] makes an array of that type of.
func (c *Columns) Add(name string, kind arrow.Type, values any) {
	column := columnar.Array(values)
	if column.DataType().ID() != kind {
		panic(fmt.Sprintf("results: column %q is to be of type %v, and got a %T", name, kind, values))
	}
	c.fields, c.arrays = append(c.fields, columnar.Field{Name: name, Type: kind}), append(c.arrays, column)
}

// AddEach appends a numeric column for each name, after a prefix.
func (c *Columns) AddEach(prefix string, names []string, values [][]float64) {
	for i, name := range names {
		c.Add(prefix+name, arrow.FLOAT64, values[i])
	}
}

// AddCells appends a column of values such as Cell returns. In a column of text, any value becomes text.
func (c *Columns) AddCells(field columnar.Field, cells []any) {
	var values any
	switch field.Type {
	case arrow.FLOAT64:
		values = convertCells(cells, func(cell any) float64 { return cell.(float64) })
	case arrow.INT64:
		values = convertCells(cells, func(cell any) int64 { return cell.(int64) })
	case arrow.INT32:
		values = convertCells(cells, func(cell any) int32 { return int32(cell.(int64)) })
	case arrow.BOOL:
		values = convertCells(cells, func(cell any) bool { return cell.(bool) })
	default:
		values = convertCells(cells, func(cell any) string { return fmt.Sprint(cell) })
	}
	null := dense.Map(cells, func(cell any) bool { return cell == nil })
	c.Add(field.Name, field.Type, columnar.Nullable{Values: values, Null: null})
}

func convertCells[V any](cells []any, convert func(any) V) []V {
	values := make([]V, len(cells))
	for i, cell := range cells {
		if cell != nil {
			values[i] = convert(cell)
		}
	}
	return values
}

// Fields describes the columns. The caller must not change it.
func (c *Columns) Fields() []columnar.Field { return c.fields }

// Rows returns the number of rows.
func (c *Columns) Rows() int { return c.arrays[0].Len() }

// Arrays returns the columns' values.
func (c *Columns) Arrays() []arrow.Array { return c.arrays }

// Cell returns one value as a float64, int64, bool or string, or nil for a null.
func (c *Columns) Cell(column, row int) any { return columnar.Cell(c.arrays[column], row) }

// Batch returns the columns as a record batch, with metadata as JSON under MetadataKey.
func (c *Columns) Batch(metadata any) (arrow.Record, error) {
	text, err := json.Marshal(metadata)
	if err != nil {
		return nil, err
	}
	names := dense.Map(c.fields, func(field columnar.Field) string { return field.Name })
	return columnar.Batch(c.Rows(), names, c.arrays, map[string]string{MetadataKey: string(text)}), nil
}

// Write writes one Parquet file with a row group for each of groups, which have the same fields.
func Write(w io.Writer, metadata any, groups ...*Columns) error {
	stream := NewStream(w, metadata)
	for _, group := range groups {
		if err := stream.Write(group); err != nil {
			return err
		}
	}
	return stream.Close()
}

// Stream is [Write] for more than fits in memory.
type Stream struct {
	*columnar.ParquetWriter
	metadata any
}

// NewStream starts a file, which needs at least one group.
func NewStream(w io.Writer, metadata any) Stream {
	return Stream{columnar.NewParquetWriter(w), metadata}
}

// Write appends a row group, which has the fields of the first.
func (s Stream) Write(group *Columns) error {
	batch, err := group.Batch(s.metadata)
	if err != nil {
		return err
	}
	return s.ParquetWriter.Write(batch)
}
