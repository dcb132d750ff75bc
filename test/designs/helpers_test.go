// Package designs_test analyzes experiments as people really run them, each on several seeds.
package designs_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/output/report"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/pipeline"
	"github.com/kstar/kstar/schemas"
)

func TestMain(m *testing.M) {
	pipeline.Worker()
	os.Exit(m.Run())
}

// trial is a table in the making, with the settings of its analysis.
type trial struct {
	schemas.Spec
	*rand.Rand
	t     *testing.T
	lines []string
}

// newTrial begins a table. Its arms are "c" and "t", and its outcome is y.
func newTrial(t *testing.T, seed uint64, header string) *trial {
	tr := &trial{Spec: schemas.NewSpec(), Rand: rand.New(rand.NewPCG(seed, 11)), t: t, lines: []string{header}}
	tr.Treatment, tr.Control, tr.Outcome, tr.Covariates = "arm", "c", "y", []string{"*"}
	tr.Repeats, tr.Draws, tr.MaxGroups, tr.Shards, tr.Seed = 1, 200, 3, 1, seed
	return tr
}

// onSeeds runs a test on each of the first seeds.
func onSeeds(t *testing.T, seeds uint64, header string, test func(tr *trial)) {
	t.Parallel()
	for seed := range seeds {
		t.Run(fmt.Sprint("seed ", seed+1), func(t *testing.T) { test(newTrial(t, seed+1, header)) })
	}
}

// add appends a row. NaN is a null.
func (tr *trial) add(cells ...any) {
	texts := make([]string, len(cells))
	for i, cell := range cells {
		texts[i] = strings.TrimPrefix(fmt.Sprint(cell), "NaN")
	}
	tr.lines = append(tr.lines, strings.Join(texts, ","))
}

// flip returns 1 with the given chance, and else 0.
func (tr *trial) flip(chance float64) float64 { return one(tr.Float64() < chance) }

func one(yes bool) float64 {
	if yes {
		return 1
	}
	return 0
}

func armOf(treated float64) string { return []string{"c", "t"}[int(treated)] }

func (tr *trial) check(err error) {
	tr.t.Helper()
	if err != nil {
		tr.t.Fatal(err)
	}
}

// save writes the table, and gives the job a new output folder.
func (tr *trial) save() {
	dir := tr.t.TempDir()
	tr.Input, tr.Output = filepath.Join(dir, "trial.csv"), filepath.Join(dir, "result")
	tr.check(os.WriteFile(tr.Input, []byte(strings.Join(tr.lines, "\n")), 0o600))
}

func (tr *trial) run(sequences ...[]schedule.AnyStage) (job.Job, error) {
	tr.save()
	return schedule.Run(tr.t.Context(), job.New("analyze", tr.Spec, ""), slices.Concat(sequences...)...)
}

// analyze runs the stages of an analysis up to its summary.
func (tr *trial) analyze() *schemas.Summary {
	tr.t.Helper()
	finished, err := tr.run(stages.Read, stages.Profile, stages.Score, stages.Infer)
	tr.check(err)
	summary, err := stages.Summary(tr.t.Context(), finished)
	tr.check(err)
	return summary
}

// plan runs the stages of `runner validate`.
func (tr *trial) plan() schemas.Plan {
	tr.t.Helper()
	finished, err := tr.run(stages.Read, stages.Profile)
	tr.check(err)
	last, err := job.Load[struct{ Plan schemas.Plan }](tr.t.Context(), finished.ResultPath(finished.Current().Name))
	tr.check(err)
	return last.Plan
}

func messageOf(warnings []schemas.Warning, code string) string {
	if at := slices.IndexFunc(warnings, func(w schemas.Warning) bool { return w.Code == code }); at >= 0 {
		return warnings[at].Message
	}
	return ""
}

// verdictOf returns a summary's verdict on one line, so that a phrase is found wherever the lines break.
func verdictOf(s *schemas.Summary) string {
	return strings.Join(strings.Fields(report.Verdict(s)), " ")
}

// detailsOf is verdictOf under --details.
func detailsOf(s *schemas.Summary) string {
	return strings.Join(strings.Fields(report.Text(s, "report.html", true)), " ")
}

// leadsWith checks that a warning with the given words comes in full before the verdict's action, and that
// the verdict does not reassure. It returns the warning.
func (tr *trial) leadsWith(s *schemas.Summary, code string, phrases ...string) string {
	tr.t.Helper()
	message, verdict := messageOf(s.Warnings, code), verdictOf(s)
	if message == "" || !strings.HasPrefix(verdict, "WARNING. ") || !strings.Contains(verdict, "WARNING. "+message) ||
		!strings.Contains(verdict, "Settle that before you act") {
		tr.t.Errorf("the verdict does not lead with %s:\n%s", code, verdict)
	}
	for _, phrase := range phrases {
		if !strings.Contains(message, phrase) {
			tr.t.Errorf("%q lacks %q", message, phrase)
		}
	}
	return message
}

func (tr *trial) leadsWithNothing(s *schemas.Summary) {
	tr.t.Helper()
	for _, w := range s.Warnings {
		// The balance check errs once in a hundred by design, and has tests of its own.
		if warning.RankIn(s, w) == warning.Leading && w.Code != "covariate_balance" {
			tr.t.Errorf("a sound experiment leads with %v", w)
		}
	}
}

func (tr *trial) near(what string, got, want, tolerance float64) {
	tr.t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		tr.t.Errorf("%s is %.5g, want %.5g ± %.2g", what, got, want, tolerance)
	}
}

func halfWidth(e schemas.Interval) float64 { return (e.Upper - e.Lower) / 2 }

// holds checks an estimate against twice its interval, which a right one fails once in 10,000.
func (tr *trial) holds(what string, e schemas.Interval, truth float64) {
	tr.t.Helper()
	tr.near(what, e.Estimate, truth, 2*halfWidth(e))
}

// findsNothing checks that there is no clear heterogeneity and no clear gain from targeting. A test
// at level 0.05 must err now and then, so the bounds are those of one in 10,000.
func (tr *trial) findsNothing(s *schemas.Summary) {
	tr.t.Helper()
	if gain := s.Targeting.Gain; *s.Gate.PValue < 1e-4 || gain.Estimate > 2*halfWidth(gain) {
		tr.t.Errorf("p = %v and targeting gains %+v, where everyone responds alike", *s.Gate.PValue, gain)
	}
}
