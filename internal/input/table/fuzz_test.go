package table

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/storage/gcstest"
)

// These targets take any bytes through all four steps of reading. `go test` runs only their seeds. To search:
//
//	go test ./internal/input/table -run '^$' -fuzz FuzzWorkbook -fuzztime 2m

// readsOrRefuses checks that an input is refused as the user's fault, or else gives a well-formed table.
// It returns the refusal.
func readsOrRefuses(t *testing.T, input string) error {
	block, err := readSmall(t, input)
	if err != nil && !errors.Is(err, fault.ErrInvalid) {
		t.Fatalf("the error does not blame the input: %v", err)
	}
	if block == nil {
		return err
	}
	for _, column := range block.Columns {
		isInfinite := func(v float64) bool { return math.IsInf(v, 0) }
		isNoLevel := func(code int32) bool { return code < -1 || int(code) >= len(column.Levels) }
		isNoLabel := func(s string) bool { return s == "" || len(s) > MaxLabelBytes || !utf8.ValidString(s) }
		if column.Len() != block.Rows || slices.ContainsFunc(column.Numbers, isInfinite) ||
			slices.ContainsFunc(column.Codes, isNoLevel) || slices.ContainsFunc(column.Levels, isNoLabel) {
			t.Fatalf("a table of %d rows has the column %+v", block.Rows, column)
		}
	}
	return nil
}

// readSmall reads every column. It passes over a table of many rows, which a few bytes of Parquet can be.
func readSmall(t *testing.T, input string) (*Block, error) {
	source, err := Open(t.Context(), input, Options{})
	if err != nil || slices.ContainsFunc(source.Parts, func(part split) bool { return part.Rows > 10_000 }) {
		return nil, err
	}
	var wants []Want
	for _, name := range source.Columns {
		wants = append(wants, Want{Name: name})
	}
	block, _, err := source.ReadAll(t.Context(), wants)
	return block, err
}

// readsOrExplains is [readsOrRefuses] for the readers that never give up by a panic.
func readsOrExplains(t *testing.T, input string) {
	if err := readsOrRefuses(t, input); err != nil && strings.Contains(err.Error(), "runtime error") {
		t.Fatal(err)
	}
}

func FuzzText(f *testing.F) {
	for _, text := range dialects() {
		f.Add(text)
	}
	f.Add("day,lap,price,id\n31/01/24,08:45,\"$1,234.5\",007\n1 Feb 2024 9:30 pm,2 days 03:00:00,(5%),'77\nTotal,,3,\n")
	f.Fuzz(func(t *testing.T, text string) { readsOrExplains(t, oneFile(t, "t.csv", text)) })
}

func FuzzJSONLines(f *testing.F) {
	f.Add(`{"arm":"a\u00fc\ud83d","y":1.5e3,"ok":true}` + "\n" +
		`{"Y ":NaN,"tags":[{"a":[]}],"day":"1970-01-02T12:00:00Z"}`)
	f.Add(`{"x":-Infinity,"X":null,"":"\"["}`)
	f.Fuzz(func(t *testing.T, text string) { readsOrExplains(t, oneFile(t, "t.jsonl", text)) })
}

// FuzzWorkbook replaces one part, since changes to the archive itself hardly get past its checksums.
func FuzzWorkbook(f *testing.F) {
	book := workbookOf("xlsxwriter-manual")
	parts := []string{firstSheet, sharedStrings, "xl/styles.xml", "xl/workbook.xml", "xl/_rels/workbook.xml.rels",
		"xl/tables/table1.xml", "xl/worksheets/_rels/sheet1.xml.rels"}
	seed := func(which int, part string) {
		rezipped(book, part, func(xml string) string {
			f.Add(uint8(which), xml)
			return xml
		})
	}
	for which, part := range parts {
		seed(which, part)
	}
	for sheet := 2; sheet <= 6; sheet++ {
		seed(0, fmt.Sprintf("xl/worksheets/sheet%d.xml", sheet))
	}
	f.Fuzz(func(t *testing.T, which uint8, xml string) {
		changed := rezipped(book, parts[int(which)%len(parts)], func(string) string { return xml })
		readsOrExplains(t, oneFile(t, "t.xlsx", changed))
	})
}

func fuzzFiles(f *testing.F, name string, seeds ...string) {
	for _, path := range seeds {
		f.Add(must(os.ReadFile(path)))
	}
	f.Fuzz(func(t *testing.T, data []byte) { _ = readsOrRefuses(t, oneFile(t, name, string(data))) })
}

func FuzzParquet(f *testing.F) {
	fuzzFiles(f, "t.parquet", special+"durations/pyarrow-ns.parquet", filepath.Join(written, "duckdb-v2.parquet"),
		filepath.Join(written, "polars.parquet"), must(filepath.Glob(sparkDelta + "inline/*.parquet"))[0])
}

func FuzzArrow(f *testing.F) {
	fuzzFiles(f, "t.arrow", special+"types.arrow", special+"types.arrows", special+"durations/pyarrow-s.arrow")
}

// FuzzDeltaLog adds a commit, or else a checkpoint, to a table with column mapping and a deletion vector.
func FuzzDeltaLog(f *testing.F) {
	for _, path := range must(filepath.Glob(sparkDelta + "i*/_delta_log/0*")) {
		f.Add(must(os.ReadFile(path)))
	}
	gcstest.Start(f) // A path in the log may lead to a bucket.
	dir := f.TempDir()
	must(0, os.CopyFS(dir, os.DirFS(sparkDelta+"ids")))
	f.Fuzz(func(t *testing.T, data []byte) {
		path := commitPath(dir, 4)
		if strings.HasPrefix(string(data), "PAR1") {
			path = strings.Replace(path, ".json", ".checkpoint.parquet", 1)
		}
		must(0, os.WriteFile(path, data, 0o600))
		defer func() { must(0, os.Remove(path)) }()
		_ = readsOrRefuses(t, dir)
	})
}
