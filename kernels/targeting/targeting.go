// Package targeting values a policy that gives each row its own best arm against one that gives
// every row the best single arm.
//
// With corrected outcomes Γ_a = μ̂_a + R_a and costs c_a, row i scores
//
//	(Γ_t − c_t) − (Γ_s − c_s),    t = argmax_a μ̂_a − c_a,
//
// where s is the best single arm among the rows of the other folds. Since μ̂ is out of fold, the
// row's own outcome chooses neither t nor s. The gain is the weighted mean of the scores.
package targeting

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// Tally holds, as [fold][arm], the inverse-probability sums from which single arms are chosen.
// They use no μ̂, because the μ̂ of other folds have seen a row's outcome.
type Tally struct{ Outcome, Mass [][]float64 }

// NewTally returns an empty tally.
func NewTally(folds, arms int) *Tally {
	t := &Tally{}
	for range folds {
		t.Outcome = append(t.Outcome, make([]float64, arms))
		t.Mass = append(t.Mass, make([]float64, arms))
	}
	return t
}

// Add counts a row. Its weight is the sample weight divided by the propensity of its arm.
func (t *Tally) Add(fold, arm int, outcome, weight float64) {
	t.Outcome[fold][arm] += weight * outcome
	t.Mass[fold][arm] += weight
}

// Merge adds the rows of another tally.
func (t *Tally) Merge(other *Tally) {
	for fold := range t.Mass {
		floats.Add(t.Outcome[fold], other.Outcome[fold])
		floats.Add(t.Mass[fold], other.Mass[fold])
	}
}

// SingleArms returns, for each fold, the arm with the highest mean net of costs in the other folds.
func (t *Tally) SingleArms(costs []float64) []int {
	single := make([]int, len(t.Mass))
	for fold := range single {
		best := math.Inf(-1)
		for arm, cost := range costs {
			var outcome, mass float64
			for other := range t.Mass {
				if other != fold {
					outcome += t.Outcome[other][arm]
					mass += t.Mass[other][arm]
				}
			}
			if mass > 0 && outcome/mass-cost > best {
				single[fold], best = arm, outcome/mass-cost
			}
		}
	}
	return single
}

// BestArm returns the arm with the highest mu[arm][row] − costs[arm], the lowest on ties.
func BestArm(mu [][]float64, row int, costs []float64) int {
	best := 0
	for arm := range mu {
		if mu[arm][row]-costs[arm] > mu[best][row]-costs[best] {
			best = arm
		}
	}
	return best
}

// Scores returns each row's score. mu and residual are indexed [arm][row], and single is the
// result of [Tally.SingleArms].
func Scores(mu, residual [][]float64, fold []int32, single []int, costs []float64) []float64 {
	scores := make([]float64, len(fold))
	for i := range scores {
		t, s := BestArm(mu, i, costs), single[fold[i]]
		scores[i] = (mu[t][i] - mu[s][i]) + (residual[t][i] - residual[s][i]) - (costs[t] - costs[s])
	}
	return scores
}

// Interval returns the interval of the gain from its posterior draws: their equal-tailed
// quantiles, moved out from the estimate by a factor of √2.
//
// The draws hold the policy fixed. Where little separates the arms, each fold's noise steers the
// policy that the other folds are scored on, so a pair of rows enters the mean twice and its
// variance is up to twice that of the draws.
func Interval(estimate float64, draws []float64, alpha float64) (lower, upper float64) {
	sorted := slices.Sorted(slices.Values(draws))
	edge := func(p float64) float64 {
		return estimate + math.Sqrt2*(stat.Quantile(p, stat.LinInterp, sorted, nil)-estimate)
	}
	return min(edge(alpha/2), estimate), max(edge(1-alpha/2), estimate)
}
