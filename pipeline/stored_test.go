package pipeline_test

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/study/simulate"
	"github.com/kstar/kstar/pipeline"
	"github.com/kstar/kstar/schemas"
)

func assign(t *testing.T, model, input string) (*schemas.Assignment, string, error) {
	t.Helper()
	spec := schemas.AssignSpec{Model: model}
	spec.Input, spec.Output = input, filepath.Join(t.TempDir(), "assigned")
	assigned, err := pipeline.Assign(t.Context(), spec)
	return assigned, filepath.Join(spec.Output, "assignments"), err
}

func infer(t *testing.T, scores string, change func(*schemas.InferSpec)) (*schemas.Summary, string) {
	t.Helper()
	spec, err := pipeline.NewInferSpec(t.Context(), scores)
	check(t, err)
	spec.Output = t.TempDir()
	change(&spec)
	s, err := pipeline.Infer(t.Context(), spec)
	check(t, err)
	return s, spec.Output
}

func copyOf(t *testing.T, dir string) string {
	t.Helper()
	to := t.TempDir()
	check(t, os.CopyFS(to, os.DirFS(dir)))
	return to
}

func TestInferGivesWhatAnalyzeWouldHave(t *testing.T) {
	spec := quickSpec(simulated(t, simulate.New("clustered"), 1, 9000))
	spec.Cluster, spec.UnitID, spec.Weight, spec.Seed = "cluster", "id", "true_propensity_1", 7
	_, dir := analyze(t, spec)
	spec.Feature, spec.Metric, spec.Band, spec.Groups, spec.Costs, spec.MinEffectGap = "anchored", "1,0;0,4", "fieller", []int{2}, "1=0.1", 0.5
	_, want := analyze(t, spec)
	_, got := infer(t, filepath.Join(dir, "scores"), func(s *schemas.InferSpec) { s.Inference = spec.Inference })
	for _, name := range []string{"summary.json", "scores/part-00001.parquet", "memberships/part-00000.parquet", "model/model.json", "report.html"} {
		if fileText(t, got, name) != fileText(t, want, name) {
			t.Errorf("%s differs", name)
		}
	}

	alone := copyOf(t, filepath.Join(dir, "scores"))
	if s, _ := infer(t, alone, func(*schemas.InferSpec) {}); !warned(s.Warnings, "no_model") || !warned(s.Warnings, "no_segments") {
		t.Errorf("scores on their own gave the warnings %v", s.Warnings)
	}
	check(t, os.Remove(filepath.Join(alone, "part-00001.parquet")))
	if _, err := pipeline.NewInferSpec(t.Context(), alone); !errors.Is(err, schemas.ErrInvalid) {
		t.Errorf("scores that lack a file gave %v", err)
	}
}

func TestAssignFindsTheTrueGroups(t *testing.T) {
	heavy(t)
	d := simulate.New("A")
	spec := quickSpec(simulated(t, d, 1, 50000))
	spec.Learner, spec.Propensity, spec.WorkingGamma, spec.UnitID = "auto", "estimate", 0.9, "id"
	_, dir := analyze(t, spec)
	fresh := simulated(t, d, 2, 10000)
	assigned, out, err := assign(t, dir, fresh)
	check(t, err)
	columns, right := columnsOf(t, out), 0.0
	for i, group := range columnsOf(t, fresh)["true_group"].Numbers {
		if columns["subgroup"].Numbers[i] == 4-group && columns["id"].Numbers[i] == float64(i) { // Subgroups go by falling effect.
			right += 1e-4
		}
	}
	t.Logf("%.4f of fresh rows are in their true group", right)
	if right < 0.85 || len(assigned.Warnings) > 0 {
		t.Errorf("%v of rows are in their true group, with warnings %v", right, assigned.Warnings)
	}
}

func TestAssignWithoutSubgroupsAssignsNone(t *testing.T) {
	input := simulated(t, simulate.New("null"), 1, 2000)
	_, dir := analyze(t, quickSpec(input))
	assigned, out, err := assign(t, dir, input)
	check(t, err)
	subgroup := columnsOf(t, out)["subgroup"]
	if !warned(assigned.Warnings, "no_subgroups") || !subgroup.Missing(0) || assigned.BestArms[1].Rows != 2000 {
		t.Errorf("got %+v", assigned)
	}
}

// testdata/format1 holds a result that format version 1 wrote, new rows, and what it assigned them.
// Every later release must pass these tests on those very files.
const format1 = "testdata/format1"

func TestFormat1ScoresOpen(t *testing.T) {
	s, dir := infer(t, filepath.Join(format1, "result"), func(*schemas.InferSpec) {})
	stored := columnsOf(t, format1, "result", "path.parquet")["w"].Numbers[0]
	near(t, "W(1)", s.Path[0].W, stored, 1e-9*stored)
	if s.Rows != 4000 || s.Subgroups[0].Segments == nil || warned(s.Warnings, "no_model") {
		t.Errorf("%d rows, warnings %v", s.Rows, s.Warnings)
	}
	if ids := columnsOf(t, dir, "scores")["customer_id"].Numbers; ids[0] != 100001 {
		t.Errorf("the first id is %v", ids[0])
	}
}

func TestFormat1ModelAssignsAsItDid(t *testing.T) {
	assigned, out, err := assign(t, filepath.Join(format1, "result", "model"), filepath.Join(format1, "new.csv"))
	check(t, err)
	got := columnsOf(t, out)
	for name, want := range columnsOf(t, format1, "assignments") {
		same := floats.EqualFunc(got[name].Numbers, want.Numbers, func(a, b float64) bool { return math.IsNaN(a) && math.IsNaN(b) || math.Abs(a-b) < 1e-9 })
		if !same || !slices.Equal(got[name].Codes, want.Codes) || !slices.Equal(got[name].Levels, want.Levels) {
			t.Errorf("column %s differs", name)
		}
	}
	for _, code := range []string{"unseen_levels", "covariate_drift"} {
		if !warned(assigned.Warnings, code) {
			t.Errorf("no %s among %v", code, assigned.Warnings)
		}
	}
}

func TestAssignRefusesWhatItCannotTrust(t *testing.T) {
	edited := func(dir, name, old, replacement string) string {
		dir = copyOf(t, dir)
		text := fileText(t, dir, name)
		check(t, os.WriteFile(filepath.Join(dir, name), []byte(strings.Replace(text, old, replacement, 1)), 0o600))
		return dir
	}
	model, rows := filepath.Join(format1, "result", "model"), filepath.Join(format1, "new.csv")
	for want, paths := range map[string][2]string{
		"upgrade kstar":      {edited(model, "model.json", `"format_version": 1`, `"format_version": 4`), rows},
		"fails its checksum": {edited(model, "fold-1.bin", "0", "1"), rows},
		"km_to_store":        {model, filepath.Join(edited(format1, "new.csv", "km_to_store", "distance"), "new.csv")},
		"holds no model":     {t.TempDir(), rows},
	} {
		if _, _, err := assign(t, paths[0], paths[1]); !errors.Is(err, schemas.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want bad input with %q", err, want)
		}
	}
}
