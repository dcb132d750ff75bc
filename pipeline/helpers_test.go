package pipeline_test

import (
	"encoding/csv"
	"fmt"
	"io"
	"log/slog"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/internal/study/simulate"
	"github.com/kstar/kstar/internal/study/simulate/stream"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/pipeline"
	"github.com/kstar/kstar/schemas"
)

func TestMain(m *testing.M) {
	pipeline.Worker()
	slog.SetDefault(slog.New(slog.DiscardHandler)) // Prism logs there each job that fails.
	os.Exit(m.Run())
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// heavy marks a test that the race detector, which runs with -short, leaves out.
func heavy(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("too slow for -short")
	}
}

// quickSpec returns settings for a table with the columns of `runner simulate`.
func quickSpec(input string) schemas.Spec {
	spec := schemas.NewSpec()
	spec.Input, spec.Treatment, spec.Control, spec.Outcome, spec.Covariates = input, "arm", "0", "y", []string{"x*"}
	spec.Learner, spec.Repeats, spec.Draws, spec.MaxGroups = "linear", 1, 48, 3
	return spec
}

// analyze runs a job into a new folder, and returns its summary and that folder.
func analyze(t *testing.T, spec schemas.Spec) (*schemas.Summary, string) {
	t.Helper()
	spec.Output = filepath.Join(t.TempDir(), "result")
	summary, err := pipeline.Run(t.Context(), spec)
	check(t, err)
	return summary, spec.Output
}

func simulated(t *testing.T, d simulate.Design, seed uint64, rows int64) string {
	t.Helper()
	dir := t.TempDir()
	check(t, stream.Write(t.Context(), d, seed, rows, dir, false))
	return dir
}

// sheetOf writes simulated rows as CSV, after edit has seen each row's cells: arm, y, weight, x1 to
// x5, and mu0 on. It writes as many copies of the row as edit returns.
func sheetOf(t *testing.T, r *simulate.Sample, edit func(row int, cells []any) (copies int)) string {
	t.Helper()
	lines := [][]string{{"arm", "y", "w", "x1", "x2", "x3", "x4", "x5"}}
	for arm := range r.Mu {
		lines[0] = append(lines[0], fmt.Sprint("mu", arm))
	}
	for i := range r.Y {
		cells := []any{r.Arm[i], r.Y[i], 1}
		for _, column := range r.Covariates {
			cells = append(cells, column.Numbers[i])
		}
		for _, mu := range r.Mu {
			cells = append(cells, mu[i])
		}
		copies, line := edit(i, cells), make([]string, len(cells))
		for c, cell := range cells {
			line[c] = fmt.Sprint(cell)
		}
		lines = append(lines, slices.Repeat([][]string{line}, copies)...)
	}
	path := filepath.Join(t.TempDir(), "trial.csv")
	check(t, storage.Write(t.Context(), path, func(w io.Writer) error { return csv.NewWriter(w).WriteAll(lines) }))
	return path
}

func unedited(int, []any) int { return 1 }

// columnsOf reads a whole table by column name.
func columnsOf(t *testing.T, path ...string) map[string]frame.Column {
	t.Helper()
	source, err := table.Open(t.Context(), filepath.Join(path...), table.Options{})
	check(t, err)
	var wants []table.Want
	for _, name := range source.Columns {
		wants = append(wants, table.Want{Name: name})
	}
	block, _, err := source.ReadAll(t.Context(), wants)
	check(t, err)
	columns := map[string]frame.Column{}
	for _, column := range block.Columns {
		columns[column.Name] = column
	}
	return columns
}

// asParquet converts a table to a folder of Parquet files of some rows each.
func asParquet(t *testing.T, path string, fileRows int) string {
	t.Helper()
	columns, dir, rows := columnsOf(t, path), t.TempDir(), []int32{}
	for _, column := range columns {
		for len(rows) < column.Len() {
			rows = append(rows, int32(len(rows)))
		}
	}
	for part := range slices.Chunk(rows, fileRows) {
		var c results.Columns
		for name, column := range columns { // Each file gets its own order of columns.
			if taken := column.Take(part); taken.Categorical {
				c.Add(name, arrow.STRING, taken)
			} else {
				c.Add(name, arrow.FLOAT64, taken.Numbers)
			}
		}
		file := filepath.Join(dir, fmt.Sprintf("part-%09d.parquet", part[0]))
		check(t, storage.Write(t.Context(), file, func(w io.Writer) error { return results.Write(w, nil, &c) }))
	}
	return dir
}

func fileText(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	check(t, err)
	return string(data)
}

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.10g, want %.10g ± %.2g", what, got, want, tolerance)
	}
}

func warned(warnings []schemas.Warning, code string) bool {
	return slices.ContainsFunc(warnings, func(w schemas.Warning) bool { return w.Code == code })
}
