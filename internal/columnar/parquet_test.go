package columnar

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/parquet/file"
	"github.com/apache/arrow/go/v17/parquet/metadata"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"

	"github.com/kstar/kstar/kernels/frame"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// batchOf returns a batch whose columns are named a, b and so on.
func batchOf(columns ...any) arrow.Record {
	var names []string
	var arrays []arrow.Array
	for i, column := range columns {
		names, arrays = append(names, string(rune('a'+i))), append(arrays, Array(column))
	}
	return Batch(arrays[0].Len(), names, arrays, map[string]string{"arms": `["é"]`, "version": "1"})
}

func writeParquet(w io.Writer, batches ...arrow.Record) (err error) {
	writer := NewParquetWriter(w)
	for _, batch := range batches {
		if err := writer.Write(batch); err != nil {
			return err
		}
	}
	return writer.Close()
}

func parquetOf(batches ...arrow.Record) []byte {
	var out bytes.Buffer
	must(0, writeParquet(&out, batches...))
	return out.Bytes()
}

// columnsOf reads a file with Arrow's reader.
func columnsOf(t *testing.T, data []byte) (columns []arrow.Array) {
	table := must(pqarrow.ReadTable(t.Context(), bytes.NewReader(data), nil, pqarrow.ArrowReadProperties{}, Memory))
	for c := range int(table.NumCols()) {
		columns = append(columns, must(array.Concatenate(table.Column(c).Data().Chunks(), Memory)))
	}
	return columns
}

func TestEveryKindOfColumnIsReadBackWithItsNulls(t *testing.T) {
	null := []bool{false, true}
	coded := frame.Column{Categorical: true, Codes: []int32{-1, 1}, Levels: []string{"x", "é"}}
	data := parquetOf(
		batchOf([]float64{1.5, math.NaN()}, []int64{1 << 40, -1}, []int32{1, 2}, []bool{true, false},
			[]string{"a", ""}, coded),
		batchOf([]float64{}, []int64{}, []int32{}, []bool{}, []string{}, []string{}),
		batchOf(Nullable{[]float64{2, 3}, null}, Nullable{[]int64{4, 5}, null}, Nullable{[]int32{6, 7}, null},
			Nullable{[]bool{true, true}, null}, Nullable{[]string{"c", "d"}, null}, Nullable{coded, null}))
	var got []string
	for _, column := range columnsOf(t, data) {
		got = append(got, strings.ReplaceAll(column.String(), "(null)", "_"))
	}
	want := []string{
		"[1.5 _ 2 _]", "[1099511627776 -1 4 _]", "[1 2 6 _]", "[true false true _]", `["a" "" "c" _]`, `[_ "é" _ _]`,
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	pairs := must(file.NewParquetReader(bytes.NewReader(data))).MetaData().KeyValueMetadata()
	if pairs.Len() != 2 || *pairs.FindValue("arms") != `["é"]` {
		t.Errorf("got the metadata %v", pairs)
	}
}

// longBatch has many pages of numbers, distinct labels and flags: with no nulls, with some, and with no values.
func longBatch(seed uint64) arrow.Record {
	const rows = 70_001
	random := rand.New(rand.NewPCG(seed, 0))
	numbers, labels, flags, null := make([]int64, rows), make([]string, rows), make([]bool, rows), make([]bool, rows)
	for i := range numbers {
		numbers[i], flags[i] = random.Int64()-1<<62, random.IntN(3) == 0
		for range random.IntN(30) + int(seed%2) { // Under an even seed, some are empty.
			labels[i] += []string{"a", "Z", "é", "語"}[random.IntN(4)]
		}
		null[i] = i < 1<<14 || i >= 1<<15 && random.IntN(7) == 0
	}
	return batchOf(Nullable{numbers, null}, Nullable{labels, null}, Nullable{flags, null})
}

func TestLongColumnsGiveEqualBytesAndTrueStatistics(t *testing.T) {
	for seed := range uint64(2) {
		batch := longBatch(seed)
		data := parquetOf(batch)
		for range 5 {
			if !bytes.Equal(data, parquetOf(batch)) {
				t.Fatal("equal batches gave different bytes")
			}
		}
		for c, column := range columnsOf(t, data) {
			if !array.Equal(column, batch.Column(c)) {
				t.Errorf("column %d is not read as it was written", c)
			}
		}
		var numbers []int64
		var labels []string
		for row := range int(batch.NumRows()) {
			if batch.Column(0).IsValid(row) {
				numbers = append(numbers, Cell(batch.Column(0), row).(int64))
				labels = append(labels, Cell(batch.Column(1), row).(string))
			}
		}
		group := must(file.NewParquetReader(bytes.NewReader(data))).MetaData().RowGroup(0)
		ofNumbers := must(must(group.ColumnChunk(0)).Statistics()).(*metadata.Int64Statistics)
		if ofNumbers.Min() != slices.Min(numbers) || ofNumbers.Max() != slices.Max(numbers) {
			t.Errorf("the numbers are said to lie from %d to %d", ofNumbers.Min(), ofNumbers.Max())
		}
		ofLabels := must(must(group.ColumnChunk(1)).Statistics()).(*metadata.ByteArrayStatistics)
		if string(ofLabels.Min()) != slices.Min(labels) || string(ofLabels.Max()) != slices.Max(labels) ||
			ofLabels.NullCount() != int64(batch.Column(1).NullN()) {
			t.Errorf("the labels are said to lie from %q to %q, with %d nulls",
				ofLabels.Min(), ofLabels.Max(), ofLabels.NullCount())
		}
	}
}

// fullDisk takes a given number of bytes and then fails.
type fullDisk struct{ room int }

var errFull = errors.New("disk full")

func (d *fullDisk) Write(p []byte) (int, error) {
	if d.room -= len(p); d.room < 0 {
		return 0, errFull
	}
	return len(p), nil
}

func TestEveryFailedWriteIsReported(t *testing.T) {
	batch := longBatch(0)
	size := len(parquetOf(batch))
	for _, room := range []int{0, 3, 100, size / 3, size / 2, size - 200, size - 1} {
		if err := writeParquet(&fullDisk{room}, batch); !errors.Is(err, errFull) {
			t.Errorf("with room for %d of %d bytes: got %v", room, size, err)
		}
	}
}

func TestBatchesThatDoNotFitAreRefused(t *testing.T) {
	if writeParquet(io.Discard, batchOf([]int64{1}), batchOf([]int32{1})) == nil {
		t.Error("a column changed its type")
	}
	column := Array([]int64{1})
	if writeParquet(io.Discard, Batch(1, []string{"a", "a"}, []arrow.Array{column, column}, nil)) == nil {
		t.Error("a repeated name was accepted")
	}
}

func BenchmarkWriteParquet(b *testing.B) {
	const rows, width = 1 << 17, 25
	random, columns := rand.New(rand.NewPCG(1, 2)), make([]any, width)
	for c := range columns {
		values := make([]float64, rows)
		for i := range values {
			values[i] = random.NormFloat64()
		}
		columns[c] = values
	}
	b.SetBytes(8 * rows * width)
	for b.Loop() {
		must(0, writeParquet(io.Discard, batchOf(columns...)))
	}
}
