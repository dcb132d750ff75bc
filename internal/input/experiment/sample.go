package experiment

import (
	"cmp"
	"slices"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/fold"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/kernels/keyed"
)

// Sample is the training sample, with every column of the input.
type Sample struct {
	Units   *Units
	Columns []frame.Column
	// Dated marks the columns whose numbers are days since 1970.
	Dated []bool
	// Covariates lists the columns that the learners use, and then those of --adjust-only.
	Covariates []int
	// Quotas counts its units by arm.
	Quotas []int64
}

// IsWhole reports whether a sample has every unit.
func (e *Experiment) IsWhole(s Sample) bool { return int64(len(s.Units.Arm)) == e.UnitCount }

// CheckSample returns the warnings that the training sample and the sums of the outcome give. It refuses
// counts and costs that are not what their flags mean.
func (e *Experiment) CheckSample(s Sample, g Grouping, o *Outcomes) (warning.List, error) {
	if err := cmp.Or(e.checkCounts(s), e.checkCostColumns(s, g)); err != nil {
		return nil, err
	}
	units := independentUnits(s, g)
	return slices.Concat(e.checkTimeline(s, g), e.checkAvailability(s, units), e.checkLeaks(s, units),
		e.checkAttrition(o), e.checkExtremes(o), e.checkWeights(s)), nil
}

// valueText writes a row's value in one column for a message.
func (s Sample) valueText(index, row int) string {
	switch column := &s.Columns[index]; {
	case column.Missing(row):
		return "missing"
	case column.Categorical:
		return quote(column.Levels[column.Codes[row]])
	case s.Dated[index]:
		return numeral.Date(column.Numbers[row])
	default:
		return numeral.Exact(column.Numbers[row])
	}
}

// Quotas divides a budget of training rows among the arms as evenly as their sizes allow. The
// error of a contrast is mostly its smaller arm's, so a small holdout is kept whole.
func (e *Experiment) Quotas(budget int64) []int64 {
	arms := dense.Every[int](len(e.ByArm))
	slices.SortFunc(arms, func(x, y int) int {
		return cmp.Or(cmp.Compare(e.ByArm[x].Units, e.ByArm[y].Units), cmp.Compare(e.Order[x], e.Order[y]))
	})
	quotas := make([]int64, len(arms))
	for i, arm := range arms {
		quotas[arm] = min(e.ByArm[arm].Units, budget/int64(len(arms)-i))
		budget -= quotas[arm]
	}
	return quotas
}

// Sampled returns the units that are in the training sample: a simple random sample of each arm.
func (e *Experiment) Sampled(quotas []int64, arms []int32, ranks []int64) []int32 {
	var units []int32
	for i, place := range e.shuffled(keyed.New(e.Seed, "training sample"), arms, ranks) {
		if place < quotas[arms[i]] {
			units = append(units, int32(i))
		}
	}
	return units
}

// shuffled returns each unit's place in a random order of its whole arm.
func (e *Experiment) shuffled(key keyed.Key, arms []int32, ranks []int64) []int64 {
	byArm, places := make([][]int64, len(e.ByArm)), make([]int64, len(arms))
	for i, arm := range arms {
		byArm[arm] = append(byArm[arm], ranks[i])
	}
	for arm, own := range byArm {
		fold.ShuffleAll(key.With(uint64(e.Order[arm])), own, e.ByArm[arm].Units)
	}
	next := make([]int, len(byArm))
	for i, arm := range arms {
		places[i] = byArm[arm][next[arm]]
		next[arm]++
	}
	return places
}
