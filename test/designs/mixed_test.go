package designs_test

import (
	"fmt"
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kstar/kstar/internal/warning"
)

// addMixed fills a trial with a sound experiment of a random kind: its arms and their shares, its outcome, its
// effects, its rows for each person and its columns of dates are all drawn.
func (tr *trial) addMixed() {
	shares := [][]float64{{1, 1}, {1, 1}, {1, 1, 1}, {1, 9}, {2, 1, 1}, {1, 1, 1, 1}}[tr.IntN(6)]
	outcome := []func(mean float64) float64{
		func(mean float64) float64 { return mean + tr.NormFloat64()/3 },
		func(mean float64) float64 { return tr.flip(mean / 3) },
		func(mean float64) float64 { return tr.flip(mean/3) * math.Exp(3+tr.NormFloat64()/2) },
	}
	kind, varies := tr.IntN(len(outcome)), tr.flip(0.5)
	repeats, clustered, ramped := tr.flip(0.25), tr.flip(0.2), tr.flip(0.2)
	var townRates [30]float64 // Last year's, which do predict the outcome.
	for town := range townRates {
		townRates[town] = math.Round(2000+3000*tr.Float64()) / 1e4
	}
	arm, day, shock := 0, 0.0, 0.0
	for person := range 2000 + tr.IntN(3000) {
		if clustered == 0 || person%20 == 0 {
			day, shock = 28*tr.Float64(), 0.1*clustered*tr.Float64()
			weights := slices.Clone(shares)
			weights[0] *= 1 + 2*ramped*one(day < 14)
			arm = int(distuv.NewCategorical(weights, tr.Rand).Rand())
		}
		x, rate, signedUp := tr.Float64(), townRates[tr.IntN(len(townRates))], -2000*tr.Float64()
		region, price := fmt.Sprint("r", tr.IntN(8)), float64(tr.IntN(3))/100
		for range 1 + int(repeats)*tr.IntN(3) {
			y := outcome[kind](rate + shock + 0.005*day + one(arm > 0)*(0.05+0.3*varies*x))
			tr.add(person, person/20, fmt.Sprint("a", arm), moment(day, time.DateTime), int(day/7),
				moment(signedUp, time.DateOnly), x, rate, region, price, y)
		}
	}
	tr.Control, tr.UnitID, tr.Covariates = "a0", "id", []string{"x", "town_rate", "region", "signed_up"}
	if tr.flip(0.5) == 1 {
		tr.Covariates = append(tr.Covariates, "entered_at")
	}
	if tr.flip(0.3) == 1 {
		tr.Costs, tr.OutcomeValue = "a1=price", 1
	}
	if clustered == 1 {
		tr.Cluster = "store"
	}
	if ramped == 1 {
		tr.Strata, tr.DropIncompleteStrata = "week", true
	}
}

// Each check is set to err less than once in a hundred, so five false warnings in 200 would show a fault.
func TestSoundExperimentsOfMixedKindsSeldomLead(t *testing.T) {
	t.Parallel()
	const experiments, allowed = 200, 4
	counts := map[string]int{}
	for seed := range uint64(experiments) {
		tr := newTrial(t, 1000+seed, "id,store,arm,entered_at,week,signed_up,x,town_rate,region,price,y")
		tr.addMixed()
		tr.Learner, tr.Draws, tr.MaxGroups = "linear", 20, 2
		for _, w := range warning.Ranked(tr.analyze(), warning.Leading) {
			counts[w.Code]++
			t.Log(tr.Seed, w.Message)
		}
	}
	for _, kind := range []warning.Kind{
		warning.AllocationChanged, warning.ArmUnavailable, warning.CostsWithoutValue, warning.EffectFollowsDate,
		warning.OutcomeLeak, warning.RowsFollowArm, warning.SampleRatio,
	} {
		if counts[kind.Code] > allowed {
			t.Errorf("%s leads in %d of %d sound experiments", kind.Code, counts[kind.Code], experiments)
		}
	}
}
