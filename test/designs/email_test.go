package designs_test

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/kstar/kstar/internal/output/report"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/internal/testsupport/shareddata"
	"github.com/kstar/kstar/schemas"
)

// People respond differently to the two e-mails, but the men's is about as good or better for all of them. So
// the estimated gain of targeting falls on either side of zero with the seed, and the action must not follow it.
func TestTheEmailDataGetOneActionOnTenSeeds(t *testing.T) {
	onSeeds(t, 10, "", func(tr *trial) {
		spec := schemas.NewSpec()
		spec.Input, spec.Output = shareddata.Path(tr.t, "hillstrom.csv"), filepath.Join(tr.t.TempDir(), "result")
		spec.Treatment, spec.Control, spec.Outcome = "segment", "No E-Mail", "visit"
		spec.Covariates, spec.Exclude = []string{"*"}, []string{"conversion", "spend"}
		spec.Seed, spec.Draws, spec.MaxGroups = tr.Seed, 100, 3
		sequence := slices.Concat(stages.Read, stages.Profile, stages.Score, stages.Infer)
		finished, err := schedule.Run(tr.t.Context(), job.New("analyze", spec, ""), sequence...)
		tr.check(err)
		s, err := stages.Summary(tr.t.Context(), finished)
		tr.check(err)
		if s.Targeting.Policy.Targeted || s.Targeting.BestSingleArm != "Mens E-Mail" || s.Segments.Gain.Lower > 0 {
			tr.t.Errorf("the verdict is:\n%s", report.Verdict(s))
		}
	})
}
