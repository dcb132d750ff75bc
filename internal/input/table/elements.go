package table

import (
	"reflect"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table/arrowfile"
	"github.com/kstar/kstar/internal/input/table/cell"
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
	Column
	field   int
	convert converter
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
	c := elementColumn{Column: column, field: at[0]}
	if column.Categorical {
		c.convert = newLabels(column, field, e.Source.Options)
	} else {
		c.convert = newNumbers(column, field, e.Source.Options)
	}
	e.columns = append(e.columns, c)
	column.Integer = field.Kind == stored.Int
	return column, nil
}

// typeNeeded words the type that a column needs, or returns "" if the kind serves.
func typeNeeded(column Column, kind stored.Kind) string {
	dated := slices.Contains([]stored.Kind{stored.Timestamp, stored.Date, stored.String}, kind)
	switch {
	case column.Categorical, kind == stored.Null:
	case column.Date && !dated:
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
		column, step := c.convert.start(block.Rows), block.Rows
		if !c.Categorical && e.reader.Fields[c.field].Kind == stored.String {
			step = 1 // No row's text may bear on how another's is read.
		}
		for row := 0; row < block.Rows; row += step {
			values, err := e.reader.Batch(c.field, row, row+step)
			if err != nil {
				return nil, err
			}
			if at := values.At(0); c.Date && at >= 0 && len(values.Bytes) > 0 && !e.isPlainDate(cell.Trim(values.Bytes[at])) {
				return nil, fault.Invalid("column %q has %s: write a date as 2024-01-31, "+
					"since one row cannot show how to read another form", c.Name, quote(string(values.Bytes[at])))
			}
			if _, explain := c.convert.put(values, row); explain != nil {
				return nil, explain("a row")
			}
		}
		block.Columns[i] = *column
	}
	return block, nil
}

// isPlainDate reports whether text is missing, or a date that has only one reading.
func (e *Elements) isPlainDate(text []byte) bool {
	switch form, _ := cell.Classify(text); form {
	case cell.Blank, cell.Missing, cell.None:
		return true
	case cell.Date:
		if _, short := cell.ShortYear(text); !short {
			return true
		}
	default:
	}
	return e.Source.Options.missing()[string(text)]
}
