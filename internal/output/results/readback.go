package results

import (
	"bytes"
	"fmt"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/parquet"
	pqfile "github.com/apache/arrow/go/v17/parquet/file"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/input/table/parquetfile"
	"github.com/kstar/kstar/internal/input/table/stored"
)

// Read reverses [Write]: it returns a file's row groups as one table, and its metadata as JSON.
// Unlike package table, it keeps every value and type exactly as it was written.
func Read(data []byte) (columns *Columns, metadata []byte, err error) {
	file, err := parquetfile.Open(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, nil, err
	}
	footer, err := pqfile.NewParquetReader(bytes.NewReader(data)) // It tells the two widths of integers apart.
	if err != nil {
		return nil, nil, err
	}
	columns = &Columns{}
	for i, field := range file.Fields {
		physical := footer.MetaData().Schema.Column(i).PhysicalType()
		values, err := readColumn(file.Column(i, 0, 16<<10), physical, int(footer.NumRows()))
		if err != nil {
			return nil, nil, fmt.Errorf("column %q is damaged: %w", field.Name, err)
		}
		columns.Add(field.Name, values.DataType().ID(), values)
	}
	return columns, []byte(file.Metadata[MetadataKey]), nil
}

func readColumn(column *parquetfile.Column, physical parquet.Type, rows int) (arrow.Array, error) {
	switch physical {
	case parquet.Types.Double:
		return readValues(column, rows, func(b *stored.Batch, at int) float64 { return b.Floats[at] })
	case parquet.Types.Int64:
		return readValues(column, rows, func(b *stored.Batch, at int) int64 { return b.Ints[at] })
	case parquet.Types.Int32:
		return readValues(column, rows, func(b *stored.Batch, at int) int32 { return int32(b.Ints[at]) })
	case parquet.Types.Boolean:
		return readValues(column, rows, func(b *stored.Batch, at int) bool { return b.Ints[at] != 0 })
	case parquet.Types.ByteArray:
		return readValues(column, rows, func(b *stored.Batch, at int) string { return string(b.Bytes[at]) })
	default:
		return nil, fmt.Errorf("it has the type %v, which kstar does not write", physical)
	}
}

func readValues[T any](column *parquetfile.Column, rows int, get func(*stored.Batch, int) T) (arrow.Array, error) {
	var values []T
	var null []bool
	for len(values) < rows {
		batch, err := column.Next(rows - len(values))
		if err != nil {
			return nil, err
		}
		for row := range batch.Rows() {
			var value T
			at := batch.At(row)
			if at >= 0 {
				value = get(batch, at)
			}
			values, null = append(values, value), append(null, at < 0)
		}
	}
	return columnar.Array(columnar.Nullable{Values: values, Null: null}), nil
}
