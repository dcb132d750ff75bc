package columnar

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/parquet"
	"github.com/apache/arrow/go/v17/parquet/compress"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/metadata"
	"github.com/apache/arrow/go/v17/parquet/schema"
)

// ParquetWriter has Arrow write one Parquet file, with a row group for each batch. Equal batches give
// equal bytes. It uses Arrow's column writers, since package pqarrow would bring Flight and the compute
// kernels into the program for the sake of five flat types.
type ParquetWriter struct {
	sink   patientSink
	schema *arrow.Schema
	file   *file.Writer
}

// patientSink keeps a failure for Flush to report. Arrow 17 panics at some failed writes, and loses others.
type patientSink struct{ *bufio.Writer }

func (s patientSink) Write(data []byte) (int, error) {
	_, _ = s.Writer.Write(data)
	return len(data), nil
}

// NewParquetWriter starts a file on w, which it never closes. The file needs at least one batch, which
// may have no rows.
func NewParquetWriter(w io.Writer) *ParquetWriter {
	return &ParquetWriter{sink: patientSink{bufio.NewWriterSize(w, 64<<10)}}
}

// Write appends a batch of arrays from [Array]. The first gives the file its columns and its metadata.
func (w *ParquetWriter) Write(batch arrow.Record) error {
	if w.file == nil {
		if err := w.start(batch.Schema()); err != nil {
			return err
		}
	}
	if !batch.Schema().Equal(w.schema) {
		return fmt.Errorf("a batch with the %v does not fit a file with the %v", batch.Schema(), w.schema)
	}
	if batch.NumRows() == 0 {
		return nil
	}
	group, present := w.file.AppendRowGroup(), slices.Repeat([]int16{1}, int(batch.NumRows()))
	for _, values := range batch.Columns() {
		column, err := group.NextColumn()
		if err != nil {
			return err
		}
		if err := writeColumn(column, values, present); err != nil {
			return err
		}
	}
	return errors.Join(group.Close(), w.sink.Flush())
}

// Close writes the footer.
func (w *ParquetWriter) Close() error { return errors.Join(w.file.Close(), w.sink.Flush()) }

// physicalTypes gives the physical type of each type that is written.
var physicalTypes = map[arrow.Type]parquet.Type{
	arrow.FLOAT64: parquet.Types.Double,
	arrow.INT64:   parquet.Types.Int64,
	arrow.INT32:   parquet.Types.Int32,
	arrow.BOOL:    parquet.Types.Boolean,
	arrow.STRING:  parquet.Types.ByteArray,
}

func (w *ParquetWriter) start(of *arrow.Schema) error {
	options := []parquet.WriterProperty{
		parquet.WithCompression(compress.Codecs.Snappy),
		// When a dictionary overflows, Arrow lists the pages' encodings in a random order.
		parquet.WithDictionaryDefault(false),
		// Each column gets new buffers of a page's size.
		parquet.WithDataPageSize(128 << 10),
	}
	var leaves schema.FieldList
	for _, field := range of.Fields() {
		physical, known := physicalTypes[field.Type.ID()]
		if !known || field.Name == "" || len(of.FieldIndices(field.Name)) > 1 {
			return fmt.Errorf("output column %q of type %v needs its own name and a flat type", field.Name, field.Type)
		}
		var logical schema.LogicalType = schema.NoLogicalType{}
		if field.Type.ID() == arrow.STRING {
			logical = schema.StringLogicalType{}
		}
		leaf, err := schema.NewPrimitiveNodeLogical(field.Name, parquet.Repetitions.Optional, logical, physical, -1, -1)
		if err != nil {
			return err
		}
		leaves = append(leaves, leaf)
		// The range of a file's predictions lets no query skip it, and is slow to find.
		options = append(options, parquet.WithStatsFor(field.Name, field.Type.ID() != arrow.FLOAT64))
	}
	root, err := schema.NewGroupNode("schema", parquet.Repetitions.Required, leaves, -1)
	if err != nil {
		return err
	}
	pairs := metadata.NewKeyValueMetadata()
	for i, key := range of.Metadata().Keys() {
		if err := pairs.Append(key, of.Metadata().Values()[i]); err != nil {
			return err
		}
	}
	properties := file.WithWriterProps(parquet.NewWriterProperties(options...))
	w.schema, w.file = of, file.NewParquetWriter(w.sink, root, properties, file.WithWriteMetadata(pairs))
	return nil
}

// writeColumn writes a column of a row group. present has a 1 for each row.
func writeColumn(column file.ColumnChunkWriter, values arrow.Array, present []int16) error {
	switch column := column.(type) {
	case *file.Float64ColumnChunkWriter:
		return writeValues(column.WriteBatch, values, values.(*array.Float64).Float64Values(), present)
	case *file.Int64ColumnChunkWriter:
		return writeValues(column.WriteBatch, values, values.(*array.Int64).Int64Values(), present)
	case *file.Int32ColumnChunkWriter:
		return writeValues(column.WriteBatch, values, values.(*array.Int32).Int32Values(), present)
	case *file.BooleanColumnChunkWriter:
		flags := make([]bool, values.Len())
		for row := range flags {
			flags[row] = values.(*array.Boolean).Value(row)
		}
		return writeValues(column.WriteBatch, values, flags, present)
	default:
		labels, texts := values.(*array.String), make([]parquet.ByteArray, values.Len())
		// The text is never nil, which Arrow's statistics would pass over where they should see an empty string.
		text, offsets := append([]byte{}, labels.ValueBytes()...), labels.ValueOffsets()
		for row := range texts {
			texts[row] = text[offsets[row]-offsets[0] : offsets[row+1]-offsets[0]]
		}
		return writeValues(column.(*file.ByteArrayColumnChunkWriter).WriteBatch, values, texts, present)
	}
}

// writeValues hands Parquet the entries that are not null, and for each row whether it has one.
func writeValues[T any](
	write func(entries []T, present, repeats []int16) (int64, error), values arrow.Array, entries []T, present []int16,
) error {
	if values.NullN() > 0 {
		kept := make([]T, 0, len(entries)-values.NullN())
		present = make([]int16, len(entries))
		for row := 0; len(kept) < cap(kept); row++ {
			if values.IsValid(row) {
				kept, present[row] = append(kept, entries[row]), 1
			}
		}
		entries = kept
	}
	_, err := write(entries, present, nil)
	return err
}
