package mixture

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// match returns, for each target mean, the candidate that it gets in the matching of least total
// distance. It is the Hungarian method, by shortest augmenting paths.
//
// On a line many matchings tie, so a trace of the squared distance picks the one that keeps order.
func match(targets, candidates []float64, dims int) []int {
	k := len(targets) / dims
	cost := func(candidate, target int) float64 {
		d := floats.Distance(candidates[candidate*dims:][:dims], targets[target*dims:][:dims], 2)
		return d + 1e-6*d*d
	}
	// Slot k is a spare target, from which each new candidate sets out.
	owner := slices.Repeat([]int{-1}, k+1)
	wage, price, from := make([]float64, k), make([]float64, k+1), make([]int, k+1)
	for candidate := range k {
		owner[k] = candidate
		slack, seen, at := slices.Repeat([]float64{math.Inf(1)}, k+1), make([]bool, k+1), k
		for owner[at] >= 0 {
			seen[at] = true
			next := -1
			for t := range k {
				if seen[t] {
					continue
				}
				if reduced := cost(owner[at], t) - wage[owner[at]] - price[t]; !(reduced >= slack[t]) {
					slack[t], from[t] = reduced, at
				}
				if next < 0 || slack[t] < slack[next] {
					next = t
				}
			}
			least := slack[next]
			for t := range k + 1 {
				if seen[t] {
					wage[owner[t]] += least
					price[t] -= least
				} else {
					slack[t] -= least
				}
			}
			at = next
		}
		for ; at != k; at = from[at] {
			owner[at] = owner[from[at]]
		}
	}
	return owner[:k]
}
