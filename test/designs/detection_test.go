package designs_test

import (
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/testsupport/shareddata"
	"github.com/kstar/kstar/pipeline"
	"github.com/kstar/kstar/schemas"
)

func (tr *trial) detects(s *schemas.Summary, modifier string) {
	tr.t.Helper()
	if s.Gate.Status == schemas.NotDetected || len(s.Modifiers) == 0 || s.Modifiers[0].Covariate != modifier {
		tr.t.Errorf("p = %v, with the modifiers %v", *s.Gate.PValue, s.Modifiers)
	}
}

func TestAConstantLiftOnUnequalRatesIsDetected(t *testing.T) {
	onSeeds(t, 10, "arm,y,loyal,x1", func(tr *trial) {
		for range 8000 {
			treated, loyal := tr.flip(0.5), tr.flip(0.5)
			tr.add(armOf(treated), tr.flip((0.04+0.26*loyal)*(1+treated/2)), loyal, tr.NormFloat64())
		}
		tr.Draws = 24
		tr.detects(tr.analyze(), "loyal")
	})
}

func TestAWeakSignalIsDetected(t *testing.T) {
	onSeeds(t, 10, "arm,y,x1,x2", func(tr *trial) {
		for range 9000 { // The plain interaction has z = 6.
			treated, x := tr.flip(0.5), tr.NormFloat64()
			tr.add(armOf(treated), tr.NormFloat64()+treated*(0.3*one(x > 0)-0.15), x, tr.NormFloat64())
		}
		tr.Draws = 24
		tr.detects(tr.analyze(), "x1")
	})
}

func TestWhatNoCovariateShowsAloneIsDetected(t *testing.T) {
	onSeeds(t, 3, "arm,y,x1,x2", func(tr *trial) {
		for range 4000 {
			treated, a, b := tr.flip(0.5), tr.flip(0.5), tr.flip(0.5)
			tr.add(armOf(treated), tr.NormFloat64()+treated*one(a == b), a, b)
		}
		s := tr.analyze()
		tr.holds("the total", *s.Path[0].WRecentred, 0.25)
		if *s.Gate.PValue > 1e-6 || s.WorkingK != 2 {
			tr.t.Errorf("p = %v, with %d groups", *s.Gate.PValue, s.WorkingK)
		}
	})
}

func TestDifferencesThatCannotBeSizedSaySo(t *testing.T) {
	tr := newTrial(t, 1, "arm,y,x1,x2,x3,x4,x5,x6")
	// Each row has a twin of opposite noise, so the interaction's z-score is 4.2 in any such table.
	for range 1500 {
		treated, noise, x := tr.flip(0.5), tr.NormFloat64(), tr.flip(0.5)
		for _, sign := range []float64{-1, 1} {
			tr.add(armOf(treated), sign*noise+0.31*treated*x, x, tr.Float64(), tr.Float64(), tr.Float64(), tr.Float64(), tr.Float64())
		}
	}
	s := tr.analyze()
	tr.detects(s, "x1")
	verdict := detailsOf(s)
	if messageOf(s.Warnings, "size_unknown") == "" || s.Gate.Status != schemas.Qualified || strings.Contains(verdict, "typically lie") {
		t.Errorf("the verdict is\n%s", verdict)
	}
	for _, entry := range s.Subgroups {
		if entry.K > s.GroupsToldApart {
			t.Errorf("%d subgroups are shown, and %d told apart", entry.K, s.GroupsToldApart)
		}
	}
}

func TestTheEmailDataTellThreeGroupsApart(t *testing.T) {
	t.Parallel()
	tr := newTrial(t, 1, "")
	tr.Input, tr.Output, tr.Draws, tr.MaxGroups = shareddata.Path(t, "hillstrom.csv"), t.TempDir(), 48, 6
	tr.Treatment, tr.Control, tr.Outcome, tr.Exclude = "segment", "No E-Mail", "visit", []string{"conversion", "spend"}
	s, err := pipeline.Run(t.Context(), tr.Spec)
	tr.check(err)
	tr.leadsWithNothing(s)
	tr.detects(s, "womens")
	if s.GroupsToldApart != 3 || s.Path[5].W > 0 || s.Path[5].WRecentred.Lower < 0 {
		t.Errorf("%d groups are told apart, and the path ends at %+v", s.GroupsToldApart, s.Path[5])
	}
}

func TestScoresOfRelease1AreRecentredAsFarAsTheyCanBe(t *testing.T) {
	tr := newTrial(t, 1, "")
	spec, err := pipeline.NewInferSpec(t.Context(), "../../pipeline/testdata/format1/result")
	tr.check(err)
	spec.Output, spec.Band = t.TempDir(), schemas.Recentred
	s, err := pipeline.Infer(t.Context(), spec)
	tr.check(err)
	if messageOf(s.Warnings, "partly_recentred") == "" || s.Diagnostics.Dictionary != nil || s.GroupsToldApart < 2 {
		t.Errorf("%d groups, with the warnings %v", s.GroupsToldApart, s.Warnings)
	}
	// With the best slope on the same predictions, the total can only rise above the paper's.
	if total := s.Path[0].WRecentred.Estimate; total < 0.98*s.Path[0].W || total > s.Path[0].WUpper {
		t.Errorf("the total is %v, beside the paper's %+v", total, s.Path[0])
	}
}
