package study_test

import (
	"math"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/runtime/engine"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/internal/study"
)

func TestMain(m *testing.M) {
	engine.Worker()
	os.Exit(m.Run())
}

var quick = study.Settings{Seed: 1, Folds: 5, Repeats: 1, Draws: 200}

func cell(t testing.TB, name string) study.Cell {
	t.Helper()
	cells, err := study.Select([]string{name})
	if err != nil {
		t.Fatal(err)
	}
	return cells[0]
}

func run(t *testing.T, name string, replications int) map[string]study.Row {
	t.Helper()
	c, all := cell(t, name), make([]study.Measures, replications)
	for index := range all {
		var err error
		if all[index], err = study.Replicate(t.Context(), c, quick, index); err != nil {
			t.Fatal(err)
		}
	}
	rows := map[string]study.Row{}
	for _, row := range study.Summarize(c, all) {
		rows[row.Measure] = row
	}
	return rows
}

// atLeast fails where a rate is so far under its target that a true rate at the target would be
// there about once in a thousand runs: three binomial standard errors and half a count.
func atLeast(t *testing.T, row study.Row, rate, target float64) {
	t.Helper()
	n := float64(row.Replications)
	if least := target - 3*math.Sqrt(target*(1-target)/n) - 0.5/n; n == 0 || rate < least {
		t.Errorf("%s, %s: %.3f in %v replications, want %.3f or more", row.Cell, row.Measure, rate, n, least)
	}
}

func TestCoverageWithTrueNuisances(t *testing.T) {
	t.Parallel()
	rows := run(t, "A/4000/true", 50)
	for measure, target := range map[string]float64{
		"paper rho band covers": 0.93, "rho(3) covered": 0.92, "paper sets all cover": 0.95,
		"subgroup effect 2 covered": 0.92, "average effect covered": 0.95, "merge scale by band covered": 0.95,
	} {
		atLeast(t, rows[measure], rows[measure].Mean, target)
	}
}

func TestSetsCoverAtTheKnot(t *testing.T) {
	t.Parallel()
	row := run(t, "tilt:u=-0.5/2000/true", 60)["paper set(0.9) covers"]
	atLeast(t, row, row.Mean, 0.95)
}

func TestGateStaysShutWithoutHeterogeneity(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"null/2000/auto", "null:clusters/2000/linear"} {
		rows := run(t, name, 40)
		for _, measure := range []string{"detected", "targeting interval excludes zero"} {
			atLeast(t, rows[measure], 1-rows[measure].Mean, 0.95)
		}
	}
}

func TestEveryKindOfCellRuns(t *testing.T) {
	t.Parallel()
	for name, measure := range map[string]string{
		"A/500/structural+flexible": "feature error", "A/500/super+constant": "fixed-partition effect 2 covered",
		"C/1000/true": "gap statistic gives 4", "drift:h=2/1000/true": "paper set(0.9) size", "E:theta=4/1000/auto": "shift",
	} {
		if row := run(t, name, 2)[measure]; row.Replications != 2 || math.IsNaN(row.Mean) {
			t.Errorf("%s: %q is %+v", name, measure, row)
		}
	}
}

func TestRunResumesAndExtends(t *testing.T) {
	dir, cells := t.TempDir(), []study.Cell{cell(t, "null/2000/linear")}
	runTo := func(dir string, replications int) []study.Row {
		rows, err := study.Run(t.Context(), cells, quick, replications, dir, engine.Options{})
		if err != nil {
			t.Fatal(err)
		}
		return rows
	}
	runTo(dir, 3)
	before, _ := storage.List(t.Context(), dir)
	extended := runTo(dir, 6)
	after, _ := storage.List(t.Context(), dir)
	if len(before) != 3 || len(after) != 6 || !slices.Equal(before, after[:3]) {
		t.Errorf("the first replications were not kept as they were:\n%v\n%v", before, after)
	}
	if whole := runTo(t.TempDir(), 6); !reflect.DeepEqual(extended, whole) {
		t.Errorf("an extended run differs from a whole one:\n%v\n%v", extended, whole)
	}
}

func BenchmarkReplicate(b *testing.B) {
	settings := quick
	settings.Draws = 1000
	for _, name := range []string{"B:s=0.3/4000/true", "A/4000/super+estimate", "null/2000/auto", "E:theta=4/4000/auto"} {
		b.Run(strings.ReplaceAll(name, "/", ","), func(b *testing.B) {
			for index := 0; b.Loop(); index++ {
				if _, err := study.Replicate(b.Context(), cell(b, name), settings, index); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
