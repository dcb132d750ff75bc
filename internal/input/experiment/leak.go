package experiment

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/internal/numeric/cores"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/numeric/order"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/schemas"
)

// How well one column determines another is measured by sorting on the first, and comparing the
// second's ranks in neighbouring rows. That sees any transform, and no single huge value moves it.
const (
	// leakRows bounds the rows that are checked, and leastLeakRows is the least that can tell.
	leakRows, leastLeakRows = 10_000, 50
	// exactly is the share of variance left by a transform, and nearly that by a noisy copy: a rank
	// correlation of 0.987.
	exactly, nearly = 0.001, 0.025
	// clearEffect is the z-score past which an arm has an effect that a covariate lacks.
	clearEffect = 5
	// fewValues is the most values of a covariate that can be a band of the outcome.
	fewValues = 20
)

// checkLeaks warns of covariates that are the outcome in another form, and notes those that only come close.
// A time is checked as the table has it, and so is its event.
func (e *Experiment) checkLeaks(s Sample, units []int32) warning.List {
	if e.Censoring == nil {
		return e.checkLeaksOf(e.Roles.Outcome, s.Units.Outcome, s, units)
	}
	return slices.Concat(
		e.checkLeaksOf(e.Roles.Outcome, s.Columns[e.Roles.Outcome].Numbers, s, units),
		e.checkLeaksOf(e.Roles.Event, s.Columns[e.Roles.Event].Numbers, s, units),
	)
}

func (e *Experiment) checkLeaksOf(column int, values []float64, s Sample, units []int32) (warnings warning.List) {
	if len(units) < leastLeakRows {
		return nil
	}
	outcome := newRanked(appendAt(nil, values, units))
	arms := appendAt(nil, s.Units.Arm, units)
	type finding struct {
		leaks bool
		left  float64
	}
	findings := cores.Map(len(s.Covariates), func(c int) finding {
		covariate := newRanked(sortable(s.Columns[s.Covariates[c]].Take(units)))
		if covariate.distinct < 2 || outcome.distinct < 2 {
			return finding{left: math.Inf(1)}
		}
		left := covariate.leaves(outcome, arms)
		return finding{covariate.leaks(outcome, arms, left), left}
	})
	// A constant covariate leaves all that the arms do not explain.
	withinArms := newRanked(make([]float64, len(units))).leaves(outcome, arms)
	var leaks, dominant []string
	for c, index := range s.Covariates {
		if findings[c].leaks {
			leaks = append(leaks, e.Roles.Name(index))
		} else if findings[c].left < withinArms/2 {
			dominant = append(dominant, e.Roles.Name(index))
		}
	}
	if leaks != nil {
		warnings = warning.CovariatesAreTheOutcome(e.Roles.Name(column), leaks)
	}
	if dominant != nil {
		warnings = append(warnings, warning.CovariatesExplainMost(e.Roles.Name(column), dominant)...)
	}
	return warnings
}

// independentUnits returns one unit of each cluster or input row, in a random order. Copies of a row
// would determine each other, and the table's own order may follow the outcome.
func independentUnits(s Sample, g Grouping) (units []int32) {
	u, seen, key := s.Units, map[uint64]bool{}, keyed.New(0, "leak rows")
	for i, cluster := range Keys(u.Ordinal, g.Labels(u, s.Columns)) {
		if !u.startsRow(i) || seen[cluster] || dense.WeightAt(u.Count, i) <= 0 {
			continue
		}
		units = append(units, int32(i))
		if g.By != "" {
			seen[cluster] = true
		}
	}
	key.Rand().Shuffle(len(units), func(a, b int) { units[a], units[b] = units[b], units[a] })
	return units[:min(len(units), leakRows)]
}

// sortable returns a column as numbers, with a null below every value: an amount is often null
// exactly where nothing was bought.
func sortable(column frame.Column) []float64 {
	values := make([]float64, column.Len())
	for i := range values {
		switch {
		case column.Missing(i):
			values[i] = math.Inf(-1)
		case column.Categorical:
			values[i] = float64(column.Codes[i])
		default:
			values[i] = column.Numbers[i]
		}
	}
	return values
}

// ranked is a column with its order.
type ranked struct {
	values []float64
	// order lists the rows by rising value. ranks gives equal values their mean rank.
	order    []int32
	ranks    []float64
	distinct int
}

func newRanked(values []float64) ranked {
	r := ranked{values: values, order: order.Rising(values), ranks: make([]float64, len(values))}
	for from := 0; from < len(values); r.distinct++ {
		to := from + 1
		for to < len(values) && values[r.order[to]] == values[r.order[from]] {
			to++
		}
		for _, row := range r.order[from:to] {
			r.ranks[row] = float64(from+to) / 2
		}
		from = to
	}
	return r
}

// leaks reports whether the covariate determines the outcome, or the outcome the covariate. An
// honest measure from before treatment can come close too, but then the arm still has its effect.
// left is what [ranked.leaves] gives.
func (r ranked) leaks(outcome ranked, arms []int32, left float64) bool {
	switch {
	case left < exactly, left < nearly && !r.leavesAnEffect(outcome, arms):
		return true
	case r.distinct <= fewValues:
		return r.isBandOf(outcome)
	}
	return outcome.leaves(r, make([]int32, len(arms))) < exactly
}

// leaves returns the share of the variance of the target's ranks that is left between neighbours
// of one arm. Where r has few values, only rows with equal ones are neighbours.
func (r ranked) leaves(target ranked, arms []int32) float64 {
	var squares, pairs float64
	previous := slices.Repeat([]int32{None}, schemas.MaxArms)
	for _, row := range r.order {
		before := previous[arms[row]]
		if before != None && (r.distinct > fewValues || r.values[before] == r.values[row]) {
			gap := target.ranks[row] - target.ranks[before]
			squares += gap * gap / 2
			pairs++
		}
		previous[arms[row]] = row
	}
	return squares / pairs / stat.PopVariance(target.ranks, nil)
}

// leavesAnEffect reports whether some arm's outcomes are clearly above, or below, those of their
// neighbours in the control.
func (r ranked) leavesAnEffect(outcome ranked, arms []int32) bool {
	var sums, squares [schemas.MaxArms]float64
	for i := 1; i < len(r.order); i++ {
		treated, control := r.order[i], r.order[i-1]
		if arms[treated] == 0 {
			treated, control = control, treated
		}
		if arm := arms[treated]; arm != 0 && arms[control] == 0 {
			gap := outcome.ranks[treated] - outcome.ranks[control]
			sums[arm] += gap
			squares[arm] += gap * gap
		}
	}
	for arm, sum := range sums {
		if sum*sum > clearEffect*clearEffect*squares[arm] {
			return true
		}
	}
	return false
}

// isBandOf reports whether each of the covariate's values takes one stretch of the outcome, as
// "bought" does of the amount spent. Kinds of people whose outcomes lie far apart do that too, but
// they leave a valley between the stretches.
func (r ranked) isBandOf(outcome ranked) bool {
	n := len(outcome.order)
	at := func(place int) float64 { return outcome.values[outcome.order[min(max(place, 0), n-1)]] }
	window, cuts, sharp := max(n/100, 10), 0, false
	for i := 1; i < n; i++ {
		if r.values[outcome.order[i]] == r.values[outcome.order[i-1]] {
			continue
		}
		cuts++
		if min(i, n-i) < window {
			continue
		}
		across := at(i+window) - at(i-window)
		beside := max(at(i-window)-at(i-3*window), at(i+3*window)-at(i+window))
		tied := at(i-window) == at(i-1) || at(i) == at(i+window-1)
		sharp = sharp || tied || across <= 2*beside
	}
	return sharp && cuts == r.distinct-1
}
