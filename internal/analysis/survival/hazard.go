package survival

import (
	"math"

	"github.com/kstar/kstar/internal/numeric/dense"
)

const (
	// The steps are dealt into periods, between which a column's bearing on a hazard may change.
	periods = 6
	// everyArm is the Arm of a term that all arms share.
	everyArm  = -1
	mostTerms = 30
)

// hazard gives the chance that something happens at a step, to a person who is at risk there. It is the arm's
// own rate at that step, times e to the sum of some terms.
type hazard struct {
	// Base is indexed [arm][step].
	Base  [][]float64
	Terms []term
}

// term adds Slope times the product of its factors to the log hazard, in one arm or all, and in the periods
// from From up to To.
type term struct {
	Arm, From, To int
	Factors       []factor
	Slope         float64
}

// factor gives each bin of a column a value.
type factor struct {
	Column int
	Values []float64
}

func (t *term) at(arm int32, bins [][]uint16, row int) float64 {
	if t.Arm != everyArm && t.Arm != int(arm) {
		return 0
	}
	value := 1.0
	for _, f := range t.Factors {
		value *= f.Values[bins[f.Column][row]]
	}
	return value
}

// firstStep returns the step at which a period starts.
func firstStep(period, steps int) int { return period * steps / periods }

// chances sets a row's hazard at each step.
func (h *hazard) chances(to []float64, arm int32, bins [][]uint16, row int) {
	var logs [periods]float64
	for i := range h.Terms {
		t := &h.Terms[i]
		value := t.Slope * t.at(arm, bins, row)
		for p := t.From; p < t.To; p++ {
			logs[p] += value
		}
	}
	for p, log := range logs {
		ratio := math.Exp(log)
		for k := firstStep(p, len(to)); k < firstStep(p+1, len(to)); k++ {
			to[k] = min(h.Base[arm][k]*ratio, 1)
		}
	}
}

// exposures says how long each row was at risk of something, and whether that happened at the last of those steps.
type exposures struct {
	arms, steps int
	arm         []int32
	weight      []float64
	bins        [][]uint16
	atRisk      []int
	happened    []bool
}

func (e *exposures) add(atRisk int, happened bool) {
	e.atRisk = append(e.atRisk, atRisk)
	e.happened = append(e.happened, happened)
}

// byPeriod holds a value for each period.
type byPeriod = [periods]float64

// fitter fits a hazard by Breslow's likelihood.
type fitter struct {
	exposures
	hazard
	// ratio is each row's hazard over its arm's base. expected is the weighted count that this predicts for the
	// row, and excess is what happened beyond that.
	ratio, expected, excess []byPeriod
	// total sums expected by arm.
	total []byPeriod
}

// fitHazard adds terms one by one, for as long as the evidence for one is clear. So a hazard that depends on no
// column stays that of Kaplan and Meier.
func fitHazard(e exposures, shapes [][]shape) hazard {
	const lastRounds = 3
	rows := len(e.arm)
	f := &fitter{exposures: e}
	f.ratio, f.expected, f.excess = make([]byPeriod, rows), make([]byPeriod, rows), make([]byPeriod, rows)
	for i := range f.ratio {
		for p := range periods {
			f.ratio[i][p] = 1
		}
	}
	f.fitBase()
	for len(f.Terms) < mostTerms {
		next, found := f.nextTerm(shapes)
		if !found {
			break
		}
		f.Terms = append(f.Terms, next)
		f.fitSlope(&f.Terms[len(f.Terms)-1])
		f.fitSlopes()
	}
	for range lastRounds {
		f.fitSlopes()
	}
	return f.hazard
}

// span returns the steps of a period at which a row was at risk. There may be none.
func (f *fitter) span(row, period int) (from, to int) {
	return firstStep(period, f.steps), min(firstStep(period+1, f.steps), f.atRisk[row])
}

// fitBase sets the base that fits best beside the terms, and what the rows are then expected to do.
func (f *fitter) fitBase() {
	happened, leaving := dense.Zeros(f.arms, f.steps), dense.Zeros(f.arms, f.steps)
	for i, arm := range f.arm {
		for p := range periods {
			if from, to := f.span(i, p); from < to {
				leaving[arm][to-1] += f.weight[i] * f.ratio[i][p]
			}
		}
		if f.happened[i] {
			happened[arm][f.atRisk[i]-1] += f.weight[i]
		}
	}
	f.Base = dense.Zeros(f.arms, f.steps)
	cumulative := dense.Zeros(f.arms, f.steps+1)
	for arm, base := range f.Base {
		for p := range periods {
			exposed := 0.0
			for k := firstStep(p+1, f.steps) - 1; k >= firstStep(p, f.steps); k-- {
				if exposed += leaving[arm][k]; exposed > 0 {
					base[k] = happened[arm][k] / exposed
				}
			}
		}
		for k, rate := range base {
			cumulative[arm][k+1] = cumulative[arm][k] + rate
		}
	}
	f.expect(cumulative)
}

// expect takes each arm's sums of its base before each step.
func (f *fitter) expect(cumulative [][]float64) {
	f.total = make([]byPeriod, f.arms)
	for i, arm := range f.arm {
		for p := range periods {
			from, to := f.span(i, p)
			if from >= to {
				continue
			}
			expected := f.weight[i] * f.ratio[i][p] * (cumulative[arm][to] - cumulative[arm][from])
			f.expected[i][p], f.excess[i][p] = expected, -expected
			f.total[arm][p] += expected
			if f.happened[i] && to == f.atRisk[i] {
				f.excess[i][p] += f.weight[i]
			}
		}
	}
}

func (f *fitter) fitSlopes() {
	for i := range f.Terms {
		f.fitSlope(&f.Terms[i])
	}
}

// fitSlope takes one step of Newton's method, and bounds it, since a term may part the rows completely.
func (f *fitter) fitSlope(t *term) {
	values, sums := make([]float64, len(f.arm)), make([][periods]moments, f.arms)
	for i, arm := range f.arm {
		values[i] = t.at(arm, f.bins, i)
		for p := t.From; p < t.To; p++ {
			sums[arm][p].addRow(values[i], f.expected[i][p], f.excess[i][p])
		}
	}
	var all evidence
	for arm := range sums {
		for p, sum := range sums[arm] {
			all.add(sum.evidence(f.total[arm][p]))
		}
	}
	if all.information <= 0 {
		return
	}
	step := min(max(all.score/all.information, -1), 1)
	t.Slope += step
	for i, value := range values {
		change := math.Exp(step * value)
		for p := t.From; p < t.To; p++ {
			f.ratio[i][p] *= change
		}
	}
	f.fitBase()
}
