package survival

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kstar/kstar/internal/analysis/describe"
	"github.com/kstar/kstar/internal/numeric/cores"
	"github.com/kstar/kstar/internal/numeric/dense"
)

// This file searches for the next term of a hazard.

// A term is taken if its χ² passes leastEvidence, and a price for each choice that went into it. A choice among n
// independent things costs 2 log n. The others overlap, and cost less.
const (
	leastEvidence = 7
	priceOfCut    = 4
	priceOfSpan   = 4
	// The columns of the first few terms are also tried in products with every other.
	productTerms = 3
	// pairCells bounds the rows times the pairs of columns in the search for a pair of which neither matters alone.
	pairCells = 20_000_000
)

// shape is a way in which a column may bear on a hazard: a value for each bin.
type shape struct {
	values []float64
	price  float64
}

// shapesOf lists the shapes of a column: each level or cut, having no value, and a trend in a number's rank.
// The plainest comes last: that trend, or the commonest level.
func shapesOf(scale *describe.Scale, bins []uint16, weights []float64) []shape {
	missing := scale.Missing()
	indicator := func(from, to int, price float64) shape {
		values := make([]float64, missing+1)
		floats.AddConst(1, values[from:to])
		return shape{values, price}
	}
	shapes := []shape{indicator(missing, missing+1, 0)}
	if scale.Categorical {
		for bin := missing - 1; bin >= 0; bin-- {
			shapes = append(shapes, indicator(bin, bin+1, priceAmong(max(missing-2, 1))))
		}
		return shapes
	}
	for bin := 1; bin < missing; bin++ {
		shapes = append(shapes, indicator(bin, missing, priceOfCut))
	}
	return append(shapes, shape{values: normalScores(missing, bins, weights)})
}

// normalScores returns the normal quantile at the middle of each bin, and zero for the missing.
func normalScores(missing int, bins []uint16, weights []float64) []float64 {
	const tail = 1e-3
	mass, scores := make([]float64, missing+1), make([]float64, missing+1)
	for row, bin := range bins {
		mass[bin] += weights[row]
	}
	below, total := 0.0, floats.Sum(mass[:missing])
	for bin := 0; bin < missing && total > 0; bin++ {
		scores[bin] = distuv.UnitNormal.Quantile(min(max((below+mass[bin]/2)/total, tail), 1-tail))
		below += mass[bin]
	}
	return scores
}

func priceAmong(choices int) float64 { return 2 * math.Log(float64(choices)) }

// moments sums a value z over some rows of one arm and period: z times their excess, and z and z² times
// their expected counts.
type moments struct{ excess, first, second float64 }

func (m *moments) addRow(z, expected, excess float64) {
	m.excess += z * excess
	m.first += z * expected
	m.second += z * z * expected
}

// addTimes adds the moments of other rows, with their values multiplied by z.
func (m *moments) addTimes(z float64, other moments) {
	m.excess += z * other.excess
	m.first += z * other.first
	m.second += z * z * other.second
}

// evidence takes the expected count of the whole arm and period, whose base takes up the mean of z.
func (m moments) evidence(total float64) evidence {
	if total <= 0 {
		return evidence{}
	}
	return evidence{m.excess, max(m.second-m.first*m.first/total, 0)}
}

// evidence holds the first and second derivatives of the log likelihood in a slope.
type evidence struct{ score, information float64 }

func (e *evidence) add(other evidence) {
	e.score += other.score
	e.information += other.information
}

// chiSquared has Bernstein's correction, without which one event where few were expected would look certain.
func (e evidence) chiSquared() float64 {
	if e.score == 0 {
		return 0
	}
	return e.score * e.score / (e.information + math.Abs(e.score)*2/3)
}

// candidate is a term, and its χ² less its prices.
type candidate struct {
	term
	gain float64
}

// nextTerm returns the term with the best evidence, if that is enough. It tries products only where no single
// column will do: first with the columns that matter already, and then with any.
func (f *fitter) nextTerm(shapes [][]shape) (term, bool) {
	partners := [][]factor{nil}
	for _, t := range f.Terms[:min(len(f.Terms), productTerms)] {
		partners = append(partners, t.Factors[:1])
	}
	for _, partner := range partners {
		if best := f.bestWith(shapes, partner); best.gain > 0 {
			return best.term, true
		}
	}
	tried := min(len(shapes), pairCells/max(len(shapes)*len(f.arm), 1))
	best := candidate{gain: priceAmong(max(tried, 1))}
	for column, own := range shapes[:tried] {
		if c := f.bestWith(shapes, []factor{{column, f.centered(column, own)}}); c.gain > best.gain {
			best = c
		}
	}
	return best.term, best.Factors != nil
}

// bestWith returns the best term in any column, times the given factors. Its gain is beyond what it needs.
func (f *fitter) bestWith(shapes [][]shape, partner []factor) (best candidate) {
	for _, c := range cores.Map(len(shapes), func(c int) candidate { return f.bestOf(c, shapes[c], partner) }) {
		if c.gain > best.gain {
			best = c
		}
	}
	best.gain -= leastEvidence + priceAmong(max(len(shapes), 1))
	return best
}

// centered returns a column's plainest shape less its mean.
func (f *fitter) centered(column int, shapes []shape) []float64 {
	values := slices.Clone(shapes[len(shapes)-1].values)
	byRow := dense.Map(f.bins[column], func(bin uint16) float64 { return values[bin] })
	floats.AddConst(-stat.Mean(byRow, f.weight), values)
	return values
}

// bestOf returns the best term in one column, times the given factors.
func (f *fitter) bestOf(column int, shapes []shape, partner []factor) (best candidate) {
	width, whole := len(shapes[0].values), term{Arm: everyArm, Factors: partner}
	byBin := make([][periods]moments, f.arms*width)
	for i, arm := range f.arm {
		z, sums := whole.at(arm, f.bins, i), &byBin[int(arm)*width+int(f.bins[column][i])]
		for p := range periods {
			sums[p].addRow(z, f.expected[i][p], f.excess[i][p])
		}
	}
	for _, s := range shapes {
		consider := func(arm int, found [periods]evidence, price float64) {
			if from, to, gain := bestSpan(found); gain-price > best.gain {
				factors := append([]factor{{column, s.values}}, partner...)
				best = candidate{term{Arm: arm, From: from, To: to, Factors: factors}, gain - price}
			}
		}
		var pooled [periods]evidence
		for arm := range f.arms {
			own := f.evidenceOf(s, arm, byBin[arm*width:][:width])
			consider(arm, own, s.price+priceAmong(f.arms+1))
			for p := range periods {
				pooled[p].add(own[p])
			}
		}
		consider(everyArm, pooled, s.price)
	}
	return best
}

func (f *fitter) evidenceOf(s shape, arm int, byBin [][periods]moments) (found [periods]evidence) {
	var sums [periods]moments
	for bin, z := range s.values {
		for p := 0; p < periods && z != 0; p++ {
			sums[p].addTimes(z, byBin[bin][p])
		}
	}
	for p, sum := range sums {
		found[p] = sum.evidence(f.total[arm][p])
	}
	return found
}

// bestSpan returns the run of periods with the best evidence.
func bestSpan(found [periods]evidence) (from, to int, gain float64) {
	for first := range periods {
		var sum evidence
		for last := first; last < periods; last++ {
			sum.add(found[last])
			own := sum.chiSquared()
			if last-first+1 < periods {
				own -= priceOfSpan
			}
			if own > gain {
				from, to, gain = first, last+1, own
			}
		}
	}
	return from, to, gain
}
