package table

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"math/rand/v2"
	"os"
	"strconv"
	"testing"

	"github.com/apache/arrow/go/v17/arrow/memory"
	"github.com/apache/arrow/go/v17/parquet/pqarrow"
)

const benchRows, benchColumns = 1 << 17, 25

// benchTable returns each column's name and then its values.
func benchTable() (pairs []any) {
	random := rand.New(rand.NewPCG(1, 2))
	for j := range benchColumns {
		values := make([]float64, benchRows)
		for i := range values {
			values[i] = random.NormFloat64()
		}
		pairs = append(pairs, fmt.Sprint("x", j), values)
	}
	return pairs
}

// readBench scans and reads every column of a file of one split.
func readBench(b *testing.B, path string) {
	b.Helper()
	for b.Loop() {
		source := must(Open(b.Context(), path, Options{}))
		wants := make([]Want, len(source.Columns))
		for i := range wants {
			wants[i].Name = source.Columns[i]
		}
		layout := must(source.Settle(wants, []Scan{must(source.Scan(b.Context(), 0, wants))}))
		must(0, layout.Read(b.Context(), 0, 1<<16, func(*Block) error { return nil }))
	}
}

func BenchmarkReadParquet(b *testing.B) {
	path := oneFile(b, "t.parquet", parquetOf(benchTable()...))
	b.Run("kstar", func(b *testing.B) { readBench(b, path) })
	b.Run("pqarrow", func(b *testing.B) {
		for b.Loop() {
			f := must(os.Open(path))
			must(pqarrow.ReadTable(b.Context(), f, nil, pqarrow.ArrowReadProperties{}, memory.DefaultAllocator)).Release()
			must(0, f.Close())
		}
	})
}

func BenchmarkReadText(b *testing.B) {
	pairs := benchTable()
	var data []byte
	for row := -1; row < benchRows; row++ {
		for j := range benchColumns {
			if row < 0 {
				data = append(data, pairs[2*j].(string)...)
			} else {
				data = strconv.AppendFloat(data, pairs[2*j+1].([]float64)[row], 'f', 6, 64)
			}
			data = append(data, ',')
		}
		data[len(data)-1] = '\n'
	}
	path := oneFile(b, "t.csv", string(data))
	b.Run("kstar", func(b *testing.B) { readBench(b, path) })
	b.Run("one pass of encoding-csv and strconv", func(b *testing.B) {
		for b.Loop() {
			r := csv.NewReader(bytes.NewReader(data))
			r.ReuseRecord = true
			must(r.Read())
			for range benchRows {
				for _, field := range must(r.Read()) {
					must(strconv.ParseFloat(field, 64))
				}
			}
		}
	})
}
