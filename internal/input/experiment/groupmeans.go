package experiment

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kstar/kstar/internal/numeric/cores"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/numeric/order"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/kernels/keyed"
)

// A covariate such as "the town's conversion rate" is harmless if it was computed before the experiment. If it
// was computed from this very table, it carries each row's own outcome to the learners. Then the mean outcome
// of the rows that share a value of it follows that value far more closely than chance would allow.
const (
	// groupMeanLevel bounds the chance that an honest covariate is taken for such a mean.
	groupMeanLevel = 0.001
	// keptValues bounds the values of a covariate that are summed: those with the lowest hashes, each in full.
	keptValues = 256
	// closeFit is the least fraction of the variance between the groups' means that the values must explain.
	closeFit = 0.9
	// It takes this many groups to tell the means themselves, and a linear function of them such as a percentage.
	leastForEqual, leastForLine = 2, 5
)

// ValueSums sums the outcomes of the rows that share a value of one covariate, by the hash of the value.
type ValueSums map[uint64]valueGroup

type valueGroup struct {
	Value float64
	ByArm []moments
}

// moments counts some people, and sums their outcomes and the squares of those.
type moments struct{ People, Sum, Squares float64 }

func (m moments) plus(other moments) moments {
	return moments{m.People + other.People, m.Sum + other.Sum, m.Squares + other.Squares}
}

// groupMean is a mean with its variance and its weight in a fit. The zero value has no people.
type groupMean struct{ mean, variance, weight float64 }

func (m moments) mean() groupMean {
	if m.People == 0 {
		return groupMean{}
	}
	mean := m.Sum / m.People
	spread := m.Squares - m.Sum*mean
	if spread <= 1e-12*m.Squares { // All outcomes are equal, but for rounding.
		spread = 0
	}
	return groupMean{mean, spread / max(m.People-1, 1) / m.People, m.People}
}

func (g groupMean) minus(other groupMean) groupMean {
	if g.weight == 0 || other.weight == 0 {
		return groupMean{}
	}
	return groupMean{g.mean - other.mean, g.variance + other.variance, 1 / (1/g.weight + 1/other.weight)}
}

// SumByValue returns the sums of some units for each of the covariates at the indices.
func (e *Experiment) SumByValue(u *Units, columns []frame.Column, indices []int) []ValueSums {
	outcomes := columns[e.Roles.Outcome].Numbers // As the table has them, before any cap.
	return cores.Map(len(indices), func(c int) ValueSums {
		sums, values, highest := ValueSums{}, columns[indices[c]].Numbers, uint64(math.MaxUint64)
		for i, row := range u.Index {
			hash := uint64(keyed.Key(0).With(math.Float64bits(values[row] + 0)))
			if hash > highest || math.IsNaN(values[row]) {
				continue
			}
			group, seen := sums[hash]
			if !seen {
				group = valueGroup{values[row], make([]moments, len(e.Labels))}
				sums[hash] = group
			}
			y, people := outcomes[row], dense.WeightAt(u.Count, i)
			group.ByArm[u.Arm[i]] = group.ByArm[u.Arm[i]].plus(moments{people, people * y, people * y * y})
			if len(sums) == 2*keptValues {
				highest = sums.trim()
			}
		}
		sums.trim()
		return sums
	})
}

// trim keeps the lowest hashes, and returns the highest of them.
func (v ValueSums) trim() uint64 {
	if len(v) < keptValues {
		return math.MaxUint64
	}
	hashes := slices.Sorted(maps.Keys(v))
	for _, hash := range hashes[keptValues:] {
		delete(v, hash)
	}
	return hashes[keptValues-1]
}

// MergeValueSums returns the sums of two sets of rows. The first may be nil.
func MergeValueSums(total, other []ValueSums) []ValueSums {
	if total == nil {
		return other
	}
	for c, sums := range total {
		for hash, group := range other[c] {
			for arm, earlier := range sums[hash].ByArm {
				group.ByArm[arm] = earlier.plus(group.ByArm[arm])
			}
			sums[hash] = group
		}
		sums.trim()
	}
	return total
}

// CheckGroupMeans takes the sums of all rows for the covariates at the indices.
func (e *Experiment) CheckGroupMeans(indices []int, sums []ValueSums) warning.List {
	var names []string
	for c, own := range sums {
		if own.areMeans(len(e.Labels), groupMeanLevel/float64(len(indices))) {
			names = append(names, e.Roles.Name(indices[c]))
		}
	}
	if names == nil {
		return nil
	}
	return warning.CovariatesAreGroupMeans(e.Roles.Name(e.Roles.Outcome), names)
}

// areMeans tries the groups' means over all arms and in each arm, and each arm's difference from the control.
func (v ValueSums) areMeans(arms int, level float64) bool {
	var values []float64
	targets := make([][]groupMean, 2*arms)
	for _, hash := range slices.Sorted(maps.Keys(v)) {
		group, all := v[hash], moments{}
		values = append(values, group.Value)
		for arm, own := range group.ByArm {
			all = all.plus(own)
			targets[arm] = append(targets[arm], own.mean())
			if arm > 0 {
				targets[arms+arm] = append(targets[arms+arm], own.mean().minus(group.ByArm[0].mean()))
			}
		}
		targets[arms] = append(targets[arms], all.mean())
	}
	return len(values) >= leastForEqual && slices.ContainsFunc(targets, func(means []groupMean) bool {
		return fitsTooWell(values, means, level/float64(2*len(targets)))
	})
}

// fitsTooWell reports whether means lie so near the values, or a line through them, that the χ² of their
// misses is in its lower tail.
func fitsTooWell(values []float64, groups []groupMean, level float64) bool {
	var means, weights []float64
	for _, g := range groups {
		means, weights = append(means, g.mean), append(weights, g.weight)
	}
	tooClose := func(intercept, slope float64, fitted, least int) bool {
		statistic, varying := 0.0, 0
		for i, g := range groups {
			if g.variance > 0 {
				miss := g.mean - intercept - slope*values[i]
				statistic += miss * miss / g.variance
				varying++
			}
		}
		return varying >= least && stat.RSquared(values, means, weights, intercept, slope) >= closeFit &&
			distuv.ChiSquared{K: float64(varying - fitted)}.CDF(statistic) < level
	}
	intercept, slope := stat.LinearRegression(values, means, weights, false)
	return tooClose(0, 1, 0, leastForEqual) || tooClose(intercept, slope, 2, leastForLine)
}

// SuspectedMeans lists the covariates that may be a group's mean: those in which a fraction recurs. Where the
// sample is not the whole table, summing them takes another pass. So there a covariate must also average
// what a mean of the outcome would.
func (e *Experiment) SuspectedMeans(s Sample) (indices []int) {
	const lookedAt, leastRecurring = 2048, 4
	for _, index := range s.Covariates {
		column := &s.Columns[index]
		if column.Categorical || s.Dated[index] {
			continue
		}
		var fractions []float64
		for row := 0; row < len(column.Numbers); row += max(len(column.Numbers)/lookedAt, 1) {
			if value := column.Numbers[row]; math.Abs(value-math.Trunc(value)) > 0 {
				fractions = append(fractions, value)
			}
		}
		recurs := len(fractions)-len(slices.Compact(order.Sorted(fractions))) >= leastRecurring
		if recurs && (e.IsWhole(s) || e.averagesLikeTheOutcome(column.Numbers)) {
			indices = append(indices, index)
		}
	}
	return indices
}

// averagesLikeTheOutcome reports whether some values average about an arm's mean or effect, or a percentage of one.
func (e *Experiment) averagesLikeTheOutcome(values []float64) bool {
	mean, deviation := stat.MeanStdDev(slices.DeleteFunc(slices.Clone(values), math.IsNaN), nil)
	arms, overall := e.Summary(nil), 0.0
	var targets []float64
	for arm, own := range arms {
		overall += e.Share(arm) * own.Mean
		targets = append(targets, own.Mean, own.Mean-arms[0].Mean)
	}
	targets[1] = overall // The control has no effect.
	return slices.ContainsFunc(targets, func(target float64) bool {
		return min(math.Abs(mean-target), math.Abs(mean-100*target)) <= deviation/10
	})
}
