package table

import (
	"bytes"
	"encoding/gob"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/kernels/frame"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// folder writes files, given as a name and then its content, to a new folder.
func folder(t testing.TB, pairs ...string) string {
	t.Helper()
	dir := t.TempDir()
	for i := 0; i < len(pairs); i += 2 {
		path := filepath.Join(dir, pairs[i])
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o750), os.WriteFile(path, []byte(pairs[i+1]), 0o600)); err != nil {
			t.Fatal(err)
		}
	}
	return dir
}

func oneFile(t testing.TB, name, content string) string {
	t.Helper()
	return filepath.Join(folder(t, name, content), name)
}

// parquetOf returns a Parquet file of the given columns, each a name and then its values.
func parquetOf(pairs ...any) string {
	var names []string
	var columns []arrow.Array
	for i := 0; i < len(pairs); i += 2 {
		names, columns = append(names, pairs[i].(string)), append(columns, columnar.Array(pairs[i+1]))
	}
	var out strings.Builder
	w := columnar.NewParquetWriter(&out)
	must(0, errors.Join(w.Write(columnar.Batch(columns[0].Len(), names, columns, nil)), w.Close()))
	return out.String()
}

// shipped returns a value as a worker receives it.
func shipped[T any](v T) (out T) {
	var wire bytes.Buffer
	must(0, gob.NewEncoder(&wire).Encode(v))
	must(0, gob.NewDecoder(&wire).Decode(&out))
	return out
}

// read reads the wants, or else every column as Auto.
func read(t testing.TB, input string, o Options, wants ...Want) (*Block, *Layout, error) {
	t.Helper()
	source, err := Open(t.Context(), input, o)
	if err != nil {
		return nil, nil, err
	}
	if len(wants) == 0 {
		for _, name := range source.Columns {
			wants = append(wants, Want{Name: name})
		}
	}
	return source.ReadAll(t.Context(), wants)
}

// cells returns a column's labels in angle brackets or its numbers, with _ for a missing value.
func cells(c frame.Column) []string {
	out := make([]string, c.Len())
	for i := range out {
		switch {
		case c.Missing(i):
			out[i] = "_"
		case c.Categorical:
			out[i] = "<" + c.Levels[c.Codes[i]] + ">"
		default:
			out[i] = formatNumber(c.Numbers[i])
		}
	}
	return out
}

func formatNumber(v float64) string {
	if math.IsNaN(v) {
		return "_"
	}
	return strconv.FormatFloat(v, 'f', -1, 64)
}

// show returns a block as "a: 1 2 | b: <x> _".
func show(b *Block) string {
	var columns []string
	for _, c := range b.Columns {
		columns = append(columns, c.Name+": "+strings.Join(cells(c), " "))
	}
	return strings.Join(columns, " | ")
}

// refused checks that err blames the input and says each of the phrases.
func refused(t testing.TB, err error, phrases ...string) {
	t.Helper()
	if !errors.Is(err, fault.ErrInvalid) {
		t.Fatalf("got %v, want a refusal that says %q", err, phrases)
	}
	for _, phrase := range phrases {
		if !strings.Contains(err.Error(), phrase) {
			t.Errorf("%q does not say %q", err, phrase)
		}
	}
}
