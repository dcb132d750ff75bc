// Package penalty reads the path by price per group: Q(τ) = min_K W(K) + τK.
//
// The counts that are best at some positive price are the strict vertices of the greatest convex
// minorant of W, and the prices at which the best count changes are its slopes, the merge scales.
// A path is indexed by K−1.
package penalty

import "math"

// Vertices returns the active counts of a path in rising order. The first is always 1.
func Vertices(w []float64) []int {
	var size float64
	for _, value := range w {
		size = max(size, math.Abs(value))
	}
	rounding := 1e-12 * size
	active := []int{1}
	for {
		from, next, steepest := active[len(active)-1], 0, rounding
		for to := from + 1; to <= len(w); to++ {
			// Of counts on one line, only the last is a strict vertex.
			if slope := Scale(w, from, to); slope > rounding && slope >= steepest-rounding {
				next, steepest = to, max(steepest, slope)
			}
		}
		if next == 0 {
			return active
		}
		active = append(active, next)
	}
}

// Scale returns the price at which two counts, from < to, cost the same.
func Scale(w []float64, from, to int) float64 { return (w[from-1] - w[to-1]) / float64(to-from) }

// Scales returns the merge scales between consecutive active counts. They fall.
func Scales(w []float64) []float64 {
	active := Vertices(w)
	scales := make([]float64, len(active)-1)
	for i := range scales {
		scales[i] = Scale(w, active[i], active[i+1])
	}
	return scales
}

// Matched returns, for each pair (from, to), the merge scales of the draws in which those two
// counts are consecutive active counts.
func Matched(draws [][]float64) map[[2]int][]float64 {
	matched := map[[2]int][]float64{}
	for _, w := range draws {
		active := Vertices(w)
		for i := range len(active) - 1 {
			pair := [2]int(active[i:])
			matched[pair] = append(matched[pair], Scale(w, pair[0], pair[1]))
		}
	}
	return matched
}

// Bracket returns the range of a merge scale over the falling paths within a band of W.
func Bracket(lower, upper []float64, from, to int) (low, high float64) {
	steps := float64(to - from)
	return max(lower[from-1]-upper[to-1], 0) / steps, (upper[from-1] - lower[to-1]) / steps
}

// Best returns K†(τ), the least count that attains Q(τ).
func Best(w []float64, tau float64) int {
	best := 1
	for k := 2; k <= len(w); k++ {
		if Scale(w, best, k) > tau {
			best = k
		}
	}
	return best
}

// Value returns Q(τ).
func Value(w []float64, tau float64) float64 {
	k := Best(w, tau)
	return w[k-1] + tau*float64(k)
}

// Set returns Ĉ†(τ) = {K : L(K) + τK ≤ min_K' U(K') + τK'} for a band of W.
func Set(lower, upper []float64, tau float64) []int {
	best, set := Best(upper, tau), []int{}
	for k, edge := range lower {
		if edge-upper[best-1] <= tau*float64(best-k-1) {
			set = append(set, k+1)
		}
	}
	return set
}

// Price returns τ = δ²/4, the gain from splitting a population into equal halves δ apart.
func Price(gap float64) float64 { return gap * gap / 4 }
