package quantize

import (
	"cmp"
	"math"
	"slices"
)

// Optimal1D returns the least mean squared distance from the values to K centers, for K = 1 to
// maxGroups, exactly. A nil weight means equal weights, and some weight must be positive.
func Optimal1D(values, weight []float64, maxGroups int) []float64 {
	type point struct{ x, w float64 }
	points := make([]point, 0, len(values))
	var mass, mean, level float64
	for i, x := range values {
		p := point{x, 1}
		if weight != nil {
			p.w = weight[i]
		}
		if p.w > 0 {
			points, mass, mean = append(points, p), mass+p.w, mean+p.w*x
		}
	}
	slices.SortFunc(points, func(a, b point) int { return cmp.Compare(a.x, b.x) })
	r := runningSums{make([]float64, len(points)+1), make([]float64, len(points)+1)}
	for i, p := range points {
		w, x := p.w/mass, p.x-mean/mass
		r.mass[i+1], r.sum[i+1], level = r.mass[i]+w, r.sum[i]+w*x, level+w*x*x
	}
	risks := r.solve(level, maxGroups, r.extendAscending)
	for k, risk := range risks {
		risks[k] = max(risk, 0)
	}
	return risks
}

// LowerBound returns, for points in one dimension, the least risk of any K intervals with a
// center each in the box, for K = 1 to maxGroups. The intervals need not be the cells of their
// centers, so this bounds the risk of a codebook from below.
func (s *Solver) LowerBound(maxGroups int) []float64 {
	r := runningSums{[]float64{0}, []float64{0}}
	ascending, last := true, math.Inf(-1)
	for i := range s.n {
		mass, sum := s.prefix[2*i+2]-s.prefix[2*i], s.prefix[2*i+3]-s.prefix[2*i+1]
		if mass > 0 {
			r.mass, r.sum = append(r.mass, s.prefix[2*i+2]), append(r.sum, s.prefix[2*i+3])
			ascending, last = ascending && sum/mass >= last-1e-9, sum/mass
		}
	}
	if ascending {
		return r.solve(s.level, maxGroups, r.extendAscending)
	}
	return r.solve(s.level, maxGroups, func(next, previous []float64) {
		r.extendInBox(next, previous, s.lower[0], s.upper[0])
	})
}

// runningSums holds the sums of w and of wx over the first i points.
type runningSums struct{ mass, sum []float64 }

// solve runs the dynamic program. extend is given the least cost of each prefix in K−1 segments,
// and sets that in K.
func (r runningSums) solve(level float64, maxGroups int, extend func(next, previous []float64)) []float64 {
	n := len(r.mass) - 1
	previous, next, risks := make([]float64, n+1), make([]float64, n+1), make([]float64, maxGroups)
	for i := range n {
		previous[i+1] = math.Inf(1)
	}
	for k := range risks {
		extend(next, previous)
		risks[k] = level + next[n]
		previous, next = next, previous
	}
	return risks
}

// extendAscending divides and conquers: where the values ascend, the best start of the last
// segment does too.
func (r runningSums) extendAscending(next, previous []float64) {
	var fill func(low, high, first, last int)
	fill = func(low, high, first, last int) {
		if low > high {
			return
		}
		end, best := (low+high)/2, first
		next[end] = math.Inf(1)
		for start := first; start <= min(last, end-1); start++ {
			cost := previous[start]
			if mass, sum := r.mass[end]-r.mass[start], r.sum[end]-r.sum[start]; mass > 0 {
				cost -= sum * sum / mass
			}
			if cost < next[end] {
				next[end], best = cost, start
			}
		}
		fill(low, end-1, first, best)
		fill(end+1, high, best, last)
	}
	fill(1, len(next)-1, 0, len(next)-2)
}

// piece says that, for a last center from low to high, the last segment best begins at start.
type piece struct {
	low, high float64
	start     int
}

// extendInBox suits values in any order. It keeps the cost as a piecewise quadratic function of
// the last center, and drops each start once it is best for no center.
func (r runningSums) extendInBox(next, previous []float64, lower, upper float64) {
	pieces, kept := []piece{{lower, upper, 0}}, []piece(nil)
	for end := 1; end < len(next); end++ {
		next[end], kept = math.Inf(1), kept[:0]
		yield := func(low, high float64) {
			if n := len(kept); n > 0 && kept[n-1].start == end {
				kept[n-1].high = high
			} else if low < high || lower == upper {
				kept = append(kept, piece{low, high, end})
			}
		}
		for _, p := range pieces {
			mass := r.mass[end] - r.mass[p.start]
			mean := (r.sum[end] - r.sum[p.start]) / mass
			least, miss := previous[p.start]-mass*mean*mean, min(max(mean, p.low), p.high)-mean
			cost := least + mass*miss*miss
			next[end] = min(next[end], cost)
			if cost >= previous[end] {
				yield(p.low, p.high)
				continue
			}
			reach := math.Sqrt((previous[end] - least) / mass)
			if mean-reach > p.low {
				yield(p.low, mean-reach)
			}
			kept = append(kept, piece{max(p.low, mean-reach), min(p.high, mean+reach), p.start})
			if mean+reach < p.high {
				yield(mean+reach, p.high)
			}
		}
		pieces, kept = kept, pieces
	}
}
