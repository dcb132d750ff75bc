package table

import (
	"reflect"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table/arrowfile"
	"github.com/kstar/kstar/internal/input/table/stored"
	"github.com/kstar/kstar/kernels/frame"
)

// Elements reads the elements of a collection, Go structs or record batches, as the rows of a table. Since no
// column is seen whole, the caller says what each must hold. It is not safe for concurrent use.
type Elements struct {
	// Source knows only the columns.
	Source  *Source
	schema  *arrow.Schema
	structs *columnar.Structs // nil for batches
	reader  *arrowfile.Reader
	columns []elementColumn
}

type elementColumn struct {
	field   int
	convert converter
	// alone marks text that holds numbers or dates, in which no row may bear on how another is read.
	alone bool
}

// OpenBatches describes record batches of one schema.
func OpenBatches(schema *arrow.Schema, o Options) *Elements {
	e := &Elements{schema: schema, reader: arrowfile.InMemory(schema)}
	e.Source = &Source{Options: o, Files: []file{{}}, Parts: []split{{}}, Schemas: [][]stored.Field{e.reader.Fields}}
	e.Source.nameColumns()
	return e
}

// OpenStructs describes a struct type, whose columns are those of [columnar.Structs].
func OpenStructs(rowType reflect.Type, o Options) (*Elements, error) {
	structs, err := columnar.NewStructs(rowType, arrow.FixedWidthTypes.Duration_ns)
	if err != nil {
		return nil, err
	}
	e := OpenBatches(structs.Schema, o)
	e.structs = structs
	return e, nil
}

// Want adds a column to the blocks that Read gives, and returns it with what its type tells. Its name must
// be one of the source's.
func (e *Elements) Want(column Column) (Column, error) {
	at := e.schema.FieldIndices(column.Name)
	if len(at) > 1 {
		return column, fault.Invalid("the batch has %d columns named %q: rename all but one", len(at), column.Name)
	}
	field := e.reader.Fields[at[0]]
	if field.Kind == stored.Duration && !column.Seconds && (e.structs != nil || e.Source.Options.Ticks) {
		field.Kind, field.Scale = stored.Int, 0 // That is how the analysis read it.
	}
	if need := typeNeeded(column, field.Kind); need != "" {
		return column, fault.Invalid("column %q has the type %v, but the model needs %s: change its type",
			column.Name, e.schema.Field(at[0]).Type, need)
	}
	alone := !column.Categorical && field.Kind == stored.String
	e.columns = append(e.columns, elementColumn{at[0], e.Source.loneConverter(column, field), alone})
	column.Integer = field.Kind == stored.Int
	return column, nil
}

// typeNeeded words the type that a column needs, or returns "" if the kind serves.
func typeNeeded(column Column, kind stored.Kind) string {
	dated := kind == stored.Timestamp || kind == stored.Date
	switch {
	case column.Categorical, kind == stored.Null:
	case column.Date && !dated && kind != stored.String:
		return "a time.Time, an Arrow date or timestamp, or a string such as 2024-01-31"
	case column.Duration && kind != stored.Duration:
		return "a time.Duration or an Arrow duration"
	case !column.Date && dated, kind == stored.Duration && !column.Seconds:
		return "a number"
	}
	return ""
}

// Read returns the rows of a struct, or of a batch that is not a slice of another.
func (e *Elements) Read(element any) (*Block, error) {
	if e.structs != nil {
		element = e.structs.Batch(element)
	}
	batch := element.(arrow.Record)
	e.reader.Load(batch)
	block := &Block{Rows: int(batch.NumRows()), Columns: make([]frame.Column, len(e.columns))}
	for i, c := range e.columns {
		values, err := e.reader.Batch(c.field, 0, block.Rows)
		if err != nil {
			return nil, err
		}
		column := c.convert.start(block.Rows)
		if explain := c.put(values); explain != nil {
			return nil, explain("a row")
		}
		block.Columns[i] = *column
	}
	return block, nil
}

func (c elementColumn) put(values *stored.Batch) (explain func(where string) error) {
	if !c.alone {
		_, explain = c.convert.put(values, 0)
		return explain
	}
	for row := 0; row < values.Rows() && explain == nil; row++ {
		one := &stored.Batch{Index: []int32{-1}}
		if at := values.At(row); at >= 0 {
			one = &stored.Batch{Values: stored.Values{Bytes: values.Bytes[at : at+1]}}
		}
		_, explain = c.convert.put(one, row)
	}
	return explain
}
