package experiment

import (
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/balance"
	"github.com/kstar/kstar/kernels/keyed"
)

const (
	// timelineLevel bounds the chance of each of the two warnings, where nothing changed over time.
	timelineLevel = 0.002
	// The rows are cut into periods of equal size, and about timelineRows of them are checked.
	periods      = 24
	timelineRows = 100_000
)

// timeline holds some units of the sample, ready for tests of whether their arms differ.
type timeline struct {
	*Experiment
	sample Sample
	units  []int32
	arm    []int32
	// people holds the number of people in the whole table that each unit stands for.
	people []float64
	design *balance.Design
}

// checkTimeline warns if the arms' shares changed over time, beyond what the design says. Where they did
// not, it warns if the effect changed with a column that is no covariate. The analysis tests the covariates.
func (e *Experiment) checkTimeline(s Sample, g Grouping) (warnings warning.List) {
	columns := e.entryColumns(s)
	if len(columns) == 0 {
		return nil
	}
	t, level := e.newTimeline(s, g), timelineLevel/float64(len(columns))
	strongest := warning.ChangedSplit{P: level}
	for _, index := range columns {
		isCovariate := slices.Contains(s.Covariates, index) && !slices.Contains(e.Roles.AdjustOnly, index)
		if isCovariate && e.Estimated { // The estimated propensities follow it.
			continue
		}
		ranks := newRanked(sortable(s.Columns[index].Take(t.units)))
		if change := t.splitChange(index, ranks); change.P < strongest.P {
			strongest = change
		}
		if !isCovariate && warnings == nil && t.effectChangeP(index, ranks) < level {
			warnings = warning.EffectChangesWithEntry(e.Roles.Name(index))
		}
	}
	if strongest.P < level {
		return warning.SplitChanged(strongest)
	}
	return warnings
}

func (e *Experiment) newTimeline(s Sample, g Grouping) *timeline {
	u, t := s.Units, &timeline{Experiment: e, sample: s}
	keys, draw := Keys(u.Ordinal, g.Labels(u, s.Columns)), keyed.New(0, "timeline rows")
	propensities := e.DesignPropensities(u)
	var own []float64
	for i, arm := range u.Arm {
		if draw.With(keys[i]).Uniform() < timelineRows/float64(len(keys)) {
			t.units, t.arm, own = append(t.units, int32(i)), append(t.arm, arm), append(own, propensities[arm][i])
			t.people = append(t.people, dense.WeightAt(u.Count, i)*float64(e.ByArm[arm].Units)/float64(s.Quotas[arm]))
		}
	}
	t.design = balance.NewDesign(t.arm, own, appendAt(nil, Mass(u.Weight, u.Count), t.units), appendAt(nil, keys, t.units))
	return t
}

// splitChange compares the arms on each period, and on all the time up to each. It describes the stretch
// in which they differ most clearly, with Bonferroni's correction for the search.
func (t *timeline) splitChange(index int, ranks ranked) warning.ChangedSplit {
	period := func(place int) int { return int(ranks.ranks[ranks.order[place]]) * periods / len(ranks.order) }
	var stretches [][]int32
	for from, to := 0, 1; to <= len(ranks.order); to++ {
		if to < len(ranks.order) && period(to) == period(from) {
			continue
		}
		stretches = append(stretches, ranks.order[from:to])
		if from > 0 && to < len(ranks.order) && !t.sample.Columns[index].Categorical {
			stretches = append(stretches, ranks.order[:to])
		}
		from = to
	}
	worst, inside := warning.ChangedSplit{P: 1}, make([]float64, len(t.units))
	for _, stretch := range stretches {
		clear(inside)
		for _, unit := range stretch {
			inside[unit] = 1
		}
		result := t.design.Test(inside)
		if p := result.P * float64(len(stretches)); p < worst.P {
			worst = t.describe(index, stretch, inside, result.Arm)
			worst.P = p
		}
	}
	return worst
}

func (t *timeline) describe(index int, stretch []int32, inside []float64, arm int) warning.ChangedSplit {
	var ofArm, all [2]float64
	for unit, people := range t.people {
		all[int(inside[unit])] += people
		if int(t.arm[unit]) == arm {
			ofArm[int(inside[unit])] += people
		}
	}
	value := func(unit int32) string { return t.sample.valueText(index, int(t.units[unit])) }
	return warning.ChangedSplit{
		Column: t.Roles.Name(index), From: value(stretch[0]), To: value(stretch[len(stretch)-1]),
		Arm: t.Labels[arm], Inside: ofArm[1] / all[1], Outside: ofArm[0] / all[0],
		Stated: t.Stated != nil, Estimated: t.Estimated, Stratified: t.Roles.Strata != None,
	}
}

// effectChangeP tests whether the effects follow the order of entry, or differ for the last fifth to enter.
// An effect changes with time just where the outcome's covariance with time differs between the arms.
func (t *timeline) effectChangeP(index int, ranks ranked) float64 {
	column := &t.sample.Columns[index]
	if column.Categorical || t.sample.Dated[index] && !SpansAnExperiment(column.Numbers) {
		return 1
	}
	late := make([]float64, len(t.units))
	for unit, rank := range ranks.ranks {
		if rank >= 0.8*float64(len(late)) {
			late[unit] = 1
		}
	}
	arms, least := t.Summary(nil), 1.0
	for _, when := range [][]float64{ranks.ranks, late} {
		mean, products := stat.Mean(when, t.people), make([]float64, len(when))
		for unit, row := range t.units {
			products[unit] = (t.sample.Units.Outcome[row] - arms[t.arm[unit]].Mean) * (when[unit] - mean)
		}
		least = min(least, 2*t.design.Test(products).P)
	}
	return least
}
