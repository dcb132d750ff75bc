package designs_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/schemas"
)

// addKinds adds equal numbers of each kind, which is a control mean and a lift, with their true means as
// the predictions. Arms and noise are balanced within a kind, so every mean is exact.
func (tr *trial) addKinds(kinds ...[2]float64) {
	tr.Feature, tr.Predictions = "lift", "c=control,t=treated"
	for i := range 400 {
		for kind, k := range kinds {
			means, noise := []float64{k[0], k[0] * (1 + k[1])}, 0.1*float64(i/2%2*2-1)*k[0]
			tr.add(armOf(float64(i%2)), means[i%2]+noise, kind, means[0], means[1])
		}
	}
}

func TestLiftsOfTwoKindsAreExact(t *testing.T) {
	tr := newTrial(t, 1, "arm,y,kind,control,treated")
	tr.addKinds([2]float64{2, 1}, [2]float64{10, 0.25})
	s := tr.analyze()
	tr.near("W(1)", s.Path[0].W, 0.375*0.375, 1e-9)
	tr.near("W(2)", s.Path[1].W, 0, 1e-9)
	tr.holds("the recentred W(1)", *s.Path[0].WRecentred, 0.375*0.375)
	tr.near("the average effect", s.AverageEffects[0].Estimate, 2.25, 1e-9)
	tr.near("the overall lift", s.AverageLifts[0].Estimate, 2.25/6, 1e-9)
	if s.WorkingK != 2 || len(s.Modifiers) != 1 || s.BaseRate != nil {
		t.Fatalf("%d working groups, modifiers %v, base rate %v", s.WorkingK, s.Modifiers, s.BaseRate)
	}
	for h, want := range []float64{0.25, 1} { // The greater effect comes first.
		group := s.Subgroups[0].Groups[h]
		tr.near("a subgroup's lift", group.Lifts[0].Estimate, want, 1e-6)
		tr.near("its center", group.Center[0], want, 1e-4)
		if lift := group.Lifts[0]; !(lift.Lower < want && want < lift.Upper) {
			t.Errorf("the interval of a lift of %v is %+v", want, lift)
		}
	}
	for _, phrase := range []string{"People differ in lift", "the lift is +37.5%", "Their lifts over"} {
		if verdict := detailsOf(s); !strings.Contains(verdict, phrase) {
			t.Errorf("the verdict lacks %q:\n%s", phrase, verdict)
		}
	}
}

// The predicted lifts are twice as far apart as the true ones, and there are no covariates to correct them.
func TestRecentredLiftOutlastsExaggeratedPredictions(t *testing.T) {
	tr := newTrial(t, 1, "arm,y,control,treated")
	tr.Feature, tr.Covariates, tr.Predictions = "lift", nil, "c=control,t=treated"
	for i := range 8000 {
		treated, kind := float64(i%2), float64(i/2%2)
		control, lift := 10-8*kind, 0.25+0.75*kind
		tr.add(armOf(treated), control*(1+treated*lift), control, control*(1+2*lift-0.625))
	}
	tr.holds("the recentred W(1)", *tr.analyze().Path[0].WRecentred, 0.375*0.375)
}

func TestLiftNeedsAPositiveControl(t *testing.T) {
	for code, kind := range map[string][2]float64{"lift_floored": {0, 0}, "lift_negative_outcomes": {-1, 0}} {
		tr := newTrial(t, 1, "arm,y,kind,control,treated")
		tr.addKinds(kind, [2]float64{10, 0.25})
		if s := tr.analyze(); messageOf(s.Warnings, code) == "" {
			t.Errorf("a control mean of %v gives %v, want %s", kind[0], s.Warnings, code)
		}
	}
	for _, mean := range []float64{-20, -9.5} { // Everyone's mean is negative, and then about one standard error.
		tr := newTrial(t, 1, "arm,y,kind,control,treated")
		tr.addKinds([2]float64{mean, 0}, [2]float64{10, 0.25})
		_, err := tr.run(stages.Read, stages.Profile, stages.Score, stages.Infer)
		if !errors.Is(err, schemas.ErrInvalid) || !strings.Contains(err.Error(), "clearly above zero") {
			t.Errorf("got %v, want a refusal of the control's mean", err)
		}
	}
}

// addBuyers adds people who buy at 4% or, if loyal, at 30%. The arm multiplies each rate by its own factor.
func (tr *trial) addBuyers(rows int, factors [2]float64) {
	tr.Learner = "linear"
	for range rows {
		treated, loyal := tr.flip(0.5), tr.flip(0.5)
		rate := (0.04 + 0.26*loyal) * math.Pow(factors[int(loyal)], treated)
		tr.add(armOf(treated), tr.flip(rate), loyal, tr.NormFloat64())
	}
}

func TestConstantLiftIsNotHeterogeneity(t *testing.T) {
	onSeeds(t, 2, "arm,y,loyal,x", func(tr *trial) {
		tr.addBuyers(20000, [2]float64{1.5, 1.5})
		tr.Alpha, tr.Groups = 0.001, []int{1} // The statement is withheld by chance at the rate alpha.
		s := tr.analyze()
		verdict := verdictOf(s)
		if s.BaseRate == nil || !s.BaseRate.Explains || !strings.Contains(verdict, "base rates") {
			tr.t.Fatalf("under contrasts, the base rate is %+v:\n%s", s.BaseRate, verdict)
		}
		tr.Feature = "lift"
		lifts := tr.analyze()
		tr.holds("the overall lift", lifts.AverageLifts[0].Interval, 0.5)
		tr.near("the p-value", *lifts.Gate.PValue, s.BaseRate.PValue, 1e-6)
		if !strings.Contains(verdictOf(lifts), "No difference in lift was detected") {
			tr.t.Errorf("the verdict is:\n%s", verdictOf(lifts))
		}
	})
}

func TestBaseRateIsNotBlamedWhereLiftVaries(t *testing.T) {
	for _, factors := range [][2]float64{{1, 1.6}, {4, 1.1}, {2.2, 1.6}} {
		tr := newTrial(t, 1, "arm,y,loyal,x")
		tr.addBuyers(40000, factors)
		tr.Groups = []int{1}
		s := tr.analyze()
		if s.BaseRate == nil || s.BaseRate.Explains || strings.Contains(verdictOf(s), "base rate") {
			t.Errorf("with factors %v, the base rate is %+v", factors, s.BaseRate)
		}
	}
}

// The predictions of the control's mean are twice the truth for one kind and half of it for the other, so
// the pseudo-features of the two kinds have means that lie many standard errors apart.
func TestWrongPredictionsDoNotMakeLiftVary(t *testing.T) {
	onSeeds(t, 2, "arm,y,kind,control,treated", func(tr *trial) {
		tr.Feature, tr.Predictions, tr.Groups = "lift", "c=control,t=treated", []int{1}
		for range 4000 {
			treated, kind := tr.flip(0.5), tr.flip(0.5)
			mean := 4 + 6*kind
			tr.add(armOf(treated), mean*(1+0.5*treated)+0.5*tr.NormFloat64(), kind, mean*(2-1.5*kind), 1.5*mean)
		}
		s := tr.analyze()
		if p := *s.Gate.PValue; p < 1e-4 {
			tr.t.Errorf("p = %v, where everyone has the same lift", p)
		}
		if message := messageOf(s.Warnings, "predictions_unreliable"); message != "" {
			tr.t.Error(message)
		}
	})
}
