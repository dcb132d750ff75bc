package batch

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/schemas"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func quickSpec(t *testing.T, input string) schemas.Spec {
	spec := schemas.NewSpec()
	spec.Input, spec.Output, spec.By = input, t.TempDir(), "test"
	spec.UnitID, spec.Treatment, spec.Control, spec.Outcome, spec.Covariates = "id", "arm", "none", "y", []string{"*"}
	spec.Learner, spec.Repeats, spec.Folds, spec.Draws, spec.MaxGroups = "linear", 1, 2, 40, 3
	return spec
}

// run runs a job without Beam, and returns its files.
func run(t *testing.T, spec schemas.Spec, sequence []schedule.AnyStage) (map[string]string, error) {
	j, err := schedule.Run(t.Context(), job.New("analyze", spec, ""), sequence...)
	if err != nil {
		return nil, err
	}
	delivery, err := schedule.Value[job.Delivery](t.Context(), j)
	check(t, err)
	files := map[string]string{}
	for name, file := range delivery.Files {
		data, err := os.ReadFile(file.Path)
		check(t, err)
		files[name] = string(data)
	}
	return files, nil
}

func runBy(t *testing.T, spec schemas.Spec) (map[string]string, schemas.BatchSummary) {
	t.Helper()
	files, err := run(t, spec, slices.Concat(Read, Analyze))
	check(t, err)
	var summary schemas.BatchSummary
	check(t, json.Unmarshal([]byte(files["summary.json"]), &summary))
	return files, summary
}

// checkAlone compares every file of one experiment with those that an input of its own gives.
func checkAlone(t *testing.T, files map[string]string, e schemas.Experiment, input string) {
	t.Helper()
	spec := quickSpec(t, input)
	spec.By = ""
	alone, err := run(t, spec, stages.Analyze)
	check(t, err)
	for name, want := range alone {
		if files[e.Folder+"/"+name] != want {
			t.Errorf("%s of %q differs from that of its rows alone; its error is %q", name, e.Label, e.Error)
		}
	}
}

// trial is one experiment of a table in text.
type trial struct {
	label  string
	arms   []string
	effect float64
	// edit may change the cells of a row: id, arm, y, x and town.
	edit func(row int, cells []string)
}

const header = "id;arm;y;x;town"

func (e trial) lines(seed int) (lines []string) {
	random := rand.New(rand.NewPCG(uint64(seed), 1))
	towns := []string{"Lyon", `"NA"`, "NA", `"a;""b"""`, "\"two\nlines\"", ""}
	for row := range 400 {
		arm := random.IntN(len(e.arms))
		x := random.IntN(2)
		y := e.effect*float64(x*min(arm, 1)) + random.NormFloat64()
		cells := []string{fmt.Sprint(row), e.arms[arm], fmt.Sprintf("%.2f", y), fmt.Sprint(x), towns[random.IntN(len(towns))]}
		if e.edit != nil {
			e.edit(row, cells)
		}
		lines = append(lines, strings.Join(cells, ";"))
	}
	return lines
}

func writeText(t *testing.T, header string, lines []string) string {
	path := filepath.Join(t.TempDir(), "table.csv")
	check(t, os.WriteFile(path, []byte(header+"\n"+strings.Join(lines, "\n")+"\n"), 0o600))
	return path
}

// interleave writes the trials as one table, a row of each in turn.
func interleave(t *testing.T, trials ...trial) string {
	var lines []string
	var each [][]string
	for seed, e := range trials {
		each = append(each, e.lines(seed))
	}
	for row := range each[0] {
		for i, e := range trials {
			lines = append(lines, each[i][row]+";"+e.label)
		}
	}
	return writeText(t, header+";test", lines)
}

// rowsOf returns a table's rows by column name.
func rowsOf(t *testing.T, file string) []map[string]any {
	t.Helper()
	columns, _, err := results.Read([]byte(file))
	check(t, err)
	rows := make([]map[string]any, columns.Rows())
	for row := range rows {
		rows[row] = map[string]any{}
		for i, field := range columns.Fields() {
			rows[row][field.Name] = columns.Cell(i, row)
		}
	}
	return rows
}

var twoArms = []string{"none", "gift"}

func TestEachExperimentIsAnalyzedAsIfAlone(t *testing.T) {
	trials := []trial{ // They are in the order of their labels.
		{label: "../../up", arms: twoArms, effect: 4},
		{label: "<script>", arms: []string{"none", "call", "mail"}, effect: 4, edit: func(_ int, cells []string) {
			cells[0] = "c" + cells[0]
			cells[2] = strings.Replace(cells[2], ".", ",", 1)
			cells[3] = "level " + cells[3]
		}},
		{label: "UP", arms: twoArms},
		{label: "one arm", arms: []string{"none"}},
		{label: "typo", arms: twoArms, edit: func(row int, cells []string) {
			if row == 6 {
				cells[2] = "oops"
			}
		}},
	}
	files, summary := runBy(t, quickSpec(t, interleave(t, trials...)))
	for i, folder := range []string{"experiments/up", "experiments/script", "experiments/up_2"} {
		e := summary.Experiments[i]
		if e.Label != trials[i].label || e.Folder != folder || e.InputRows != 400 {
			t.Errorf("experiment %d is %+v", i, e)
		}
		checkAlone(t, files, e, writeText(t, header, trials[i].lines(i)))
	}
	for i, cause := range map[int]string{3: "has only one arm", 4: `"oops" in row 7 of this experiment`} {
		if e := summary.Experiments[i]; !strings.Contains(e.Error, cause) || e.Folder != "" {
			t.Errorf("got %+v, want the cause %q", e, cause)
		}
	}

	t.Run("the stacked tables hold every experiment's rows", func(t *testing.T) {
		for _, name := range []string{"path.parquet", "subgroups.parquet", "average_effects.parquet", "draws.parquet"} {
			var want []map[string]any
			for _, e := range summary.Experiments[:3] {
				for _, row := range rowsOf(t, files[e.Folder+"/"+name]) {
					row["experiment"] = e.Label
					want = append(want, row)
				}
			}
			if got := rowsOf(t, files[name]); len(got) == 0 || !reflect.DeepEqual(got, want) {
				t.Errorf("%s has other rows", name)
			}
		}
		for part, want := range map[string]string{"00000": "../../up 0", "00001": "<script> c0"} {
			first := rowsOf(t, files["memberships/part-"+part+"-00000.parquet"])[0]
			if id, _ := first["id"].(string); fmt.Sprint(first["experiment"], " ", id) != want {
				t.Errorf("the memberships begin with %v, want %s", first, want)
			}
		}
	})
	t.Run("experiments.parquet has a row for each", func(t *testing.T) {
		rows := rowsOf(t, files["experiments.parquet"])
		for i, e := range summary.Experiments[:3] {
			row := rows[i]
			if row["experiment"] != e.Label || row["q_value"] != *e.QValue || row["gate_p_value"] != *e.PValue ||
				row["detected"] != e.Detected || row["error"] != nil || row["rows"] != int64(400) {
				t.Errorf("%+v has the row %v", e, row)
			}
			if i < 2 && !e.Detected {
				t.Errorf("%q is not detected", e.Label)
			}
		}
		if failed := rows[4]; len(rows) != 5 || failed["error"] == nil || failed["detected"] != nil || failed["working_k"] != nil {
			t.Errorf("the last of %d rows is %v", len(rows), failed)
		}
	})
	t.Run("labels stay text on the page", func(t *testing.T) {
		page := files[PageFile]
		if strings.Contains(page, "<script") || !strings.Contains(page, `<a href="experiments/script/report.html">&lt;script&gt;</a>`) ||
			!strings.Contains(page, "has only one arm") {
			t.Errorf("the page is:\n%s", page)
		}
	})
}

// writeTyped writes the rows of the wanted experiments as two Parquet files whose types differ, in
// folders that give a further column.
func writeTyped(t *testing.T, wanted ...int64) string {
	dir := t.TempDir()
	random := rand.New(rand.NewPCG(5, 6))
	for day, xType := range []arrow.Type{arrow.INT64, arrow.FLOAT64} {
		fields := []columnar.Field{
			{Name: "id", Type: arrow.INT64}, {Name: "arm", Type: arrow.STRING}, {Name: "y", Type: arrow.FLOAT64},
			{Name: "x", Type: xType}, {Name: "member", Type: arrow.BOOL}, {Name: "test", Type: arrow.INT64},
		}
		cells := make([][]any, len(fields))
		for row := range int64(5000) {
			x := []any{nil, row % 7, float64(row%7) / 2}[min(row%11, 1)*int64(day+1)]
			values := []any{1<<60 + 2*row + int64(day), twoArms[random.IntN(2)], random.NormFloat64(), x, row%3 == 0, row % 2}
			for i := range fields {
				if slices.Contains(wanted, row%2) {
					cells[i] = append(cells[i], values[i])
				}
			}
		}
		if len(wanted) == 1 {
			fields = fields[:len(fields)-1]
		}
		var columns results.Columns
		for i, field := range fields {
			columns.AddCells(field, cells[i])
		}
		path := filepath.Join(dir, fmt.Sprintf("day=2024-01-0%d", day+1), "rows.parquet")
		check(t, storage.Write(t.Context(), path, func(w io.Writer) error { return results.Write(w, nil, &columns) }))
	}
	return dir
}

func TestTypedFilesInManyChunksKeepTheirTypes(t *testing.T) {
	defer func(size int) { bufferBytes = size }(bufferBytes)
	bufferBytes = 1
	files, summary := runBy(t, quickSpec(t, writeTyped(t, 0, 1)))
	for test := range int64(2) {
		checkAlone(t, files, summary.Experiments[test], writeTyped(t, test))
	}
}

func TestRowsOfNoExperimentAreRefusedOrCounted(t *testing.T) {
	spec := quickSpec(t, interleave(t, trial{label: "a", arms: twoArms}, trial{arms: twoArms}))
	if _, err := run(t, spec, Read); !errors.Is(err, schemas.ErrInvalid) || !strings.Contains(err.Error(), "null in 400 rows") {
		t.Errorf("got %v", err)
	}
	spec.DropMissing = true
	if _, summary := runBy(t, spec); summary.Rows != 800 || summary.Dropped != 400 || len(summary.Experiments) != 1 {
		t.Errorf("got %+v", summary)
	}
}

func TestAnIDNamedLikeTheColumnOfExperimentsIsSaidToBeRenamed(t *testing.T) {
	var lines []string
	for row := range 200 {
		lines = append(lines, fmt.Sprintf("a,%d,%d,%d,%d", row, row%2, row%7, row%5))
	}
	spec := quickSpec(t, writeText(t, "market,Experiment,arm,y,x", lines))
	spec.By, spec.UnitID, spec.Control, spec.Covariates = "market", "Experiment", "0", []string{"x"}
	if _, summary := runBy(t, spec); !strings.Contains(fmt.Sprint(summary.Warnings), `"id_experiment"`) {
		t.Errorf("the warnings are %v", summary.Warnings)
	}
}

func TestAJobWithNothingToAnalyzeIsRefused(t *testing.T) {
	input := interleave(t, trial{label: "a", arms: twoArms}, trial{label: "b", arms: twoArms})
	var many []string
	for i := range schemas.MaxExperiments + 1 {
		many = append(many, fmt.Sprintf("%d;none;1;1;Lyon;%d", i, i))
	}
	for want, change := range map[string]func(*schemas.Spec){
		`--by: the input has no column "tests"`:                     func(s *schemas.Spec) { s.By = "tests" },
		"cannot be --by":                                            func(s *schemas.Spec) { s.By = "ARM" },
		`no experiment could be analyzed; in the first, "a": --con`: func(s *schemas.Spec) { s.Control = "nothing" },
		"more than 1000 values":                                     func(s *schemas.Spec) { s.Input = writeText(t, header+";test", many) },
	} {
		spec := quickSpec(t, input)
		change(&spec)
		if _, err := run(t, spec, slices.Concat(Read, Analyze)); !errors.Is(err, schemas.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestADamagedChunkStopsTheJobAndARerunMendsIt(t *testing.T) {
	spec := quickSpec(t, interleave(t, trial{label: "a", arms: twoArms}))
	j, err := schedule.Run(t.Context(), job.New("analyze", spec, ""), Read...)
	check(t, err)
	path := filepath.Join(j.Current().Dir, "rows-000000-000000")
	data, err := os.ReadFile(path)
	check(t, err)
	data[len(data)/2]++
	check(t, os.WriteFile(path, data, 0o600))
	if _, err := schedule.Run(t.Context(), j, Analyze...); !errors.Is(err, scratch.ErrDamaged) {
		t.Errorf("got %v", err)
	}
	if _, summary := runBy(t, spec); summary.Experiments[0].Error != "" {
		t.Errorf("got %+v", summary)
	}
}
