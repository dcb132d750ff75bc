package table

import (
	"io"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/columnar"
)

// The description of output columns, which package columnar writes.
type (
	Type     = arrow.Type
	Field    = columnar.Field
	Nullable = columnar.Nullable
)

// The types of output columns.
const (
	Float64 = arrow.FLOAT64
	Int64   = arrow.INT64
	Int32   = arrow.INT32
	Bool    = arrow.BOOL
	String  = arrow.STRING
)

// Writer is a [columnar.ParquetWriter] that takes plain columns.
type Writer struct {
	*columnar.ParquetWriter
	names []string
	meta  map[string]string
}

// NewWriter starts a table on w, with meta as its key-value metadata.
func NewWriter(w io.Writer, fields []Field, meta map[string]string) (*Writer, error) {
	writer := &Writer{ParquetWriter: columnar.NewParquetWriter(w), meta: meta}
	for _, field := range fields {
		writer.names = append(writer.names, field.Name)
	}
	return writer, nil
}

// Write appends one row group, with a column for each field.
func (w *Writer) Write(columns ...any) error {
	arrays := make([]arrow.Array, len(columns))
	for i, column := range columns {
		arrays[i] = columnar.Array(column)
	}
	return w.ParquetWriter.Write(columnar.Batch(arrays[0].Len(), w.names, arrays, w.meta))
}
