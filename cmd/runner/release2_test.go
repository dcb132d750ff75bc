package main

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/schemas"
)

// testdata/release2 holds the flags of release 2. format2 holds a result that it wrote in format version 2, with
// strata, a budget and a further outcome, and what it assigned to the new rows of format 1. None may ever be edited.
const (
	release2 = "testdata/release2"
	format2  = "../../pipeline/testdata/format2"
)

// checkValues looks in one Parquet file for every column of another, with the same values.
func checkValues(t *testing.T, earlier, now string) {
	t.Helper()
	read := func(path string) *results.Columns {
		columns, _, err := results.Read([]byte(text(t, path)))
		if err != nil {
			t.Fatal(err)
		}
		return columns
	}
	want, got := read(earlier), read(now)
	for c, field := range want.Fields() {
		at := slices.Index(got.Fields(), field)
		if at < 0 || got.Rows() != want.Rows() {
			t.Fatalf("%s lacks the column %v, or some rows", now, field)
		}
		for row := range want.Rows() {
			was, is := want.Cell(c, row), got.Cell(at, row)
			a, wasNumber := was.(float64)
			b, isNumber := is.(float64)
			if was != is && (!wasNumber || !isNumber || math.Abs(a-b) > 1e-9*max(1, math.Abs(a))) {
				t.Fatalf("%s has %v in row %d of %s, and had %v", now, is, row, field.Name, was)
			}
		}
	}
}

func TestAResultOfRelease2IsInferredAgainAndAssignsAsItDid(t *testing.T) {
	stored, inferred := filepath.Join(format2, "result"), t.TempDir()
	succeed(t, "infer", "--scores", stored, "--output", inferred)
	checkNothingIsLost(t, stored, inferred)
	for _, name := range []string{"scores/part-00000.parquet", "sample.parquet", "average_effects.parquet"} {
		checkValues(t, filepath.Join(stored, name), filepath.Join(inferred, name))
	}
	var was, now schemas.Summary
	decodeFile(t, filepath.Join(stored, "summary.json"), &was)
	decodeFile(t, filepath.Join(inferred, "summary.json"), &now)
	if math.Abs(now.Path[0].W/was.Path[0].W-1) > 1e-9 || now.Targeting.Policy.Budget != 1.5 ||
		len(now.Segments.Groups) != len(was.Segments.Groups) || len(now.AlsoOutcomes) != 1 {
		t.Errorf("the summary is now %+v", now)
	}

	assigned, part := t.TempDir(), "assignments/part-000000000000.parquet"
	succeed(t, "assign", "--model", stored, "--input", filepath.Join(format1, "..", "new.csv"), "--output", assigned)
	checkValues(t, filepath.Join(format2, part), filepath.Join(assigned, part))
}

func TestReportOpensAResultOfRelease2(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(filepath.Join(format2, "result"))); err != nil {
		t.Fatal(err)
	}
	verdict, page := succeed(t, "report", dir), text(t, dir, "report.html")
	for _, want := range []string{"3,000 rows", "coupon_share", "months_as_customer"} {
		if !strings.Contains(verdict+page, want) {
			t.Errorf("%q is neither in the report nor in the verdict:\n%s", want, verdict)
		}
	}
}
