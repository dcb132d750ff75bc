package band

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/internal/numeric/fieller"
)

// Rho returns the explained shares ρ(K) = 1 − W(K)/W(1), or zeros where W(1) is zero.
func Rho(w []float64) []float64 {
	rho := make([]float64, len(w))
	for k := 1; k < len(w) && w[0] != 0; k++ {
		rho[k] = 1 - w[k]/w[0]
	}
	return rho
}

// Count returns K*(γ) = min{K : ρ(K) ≥ γ}, or zero if no K reaches γ.
func Count(rho []float64, gamma float64) int {
	return 1 + slices.IndexFunc(rho, func(share float64) bool { return share >= gamma })
}

func rhoDraws(draws [][]float64) [][]float64 {
	rho := make([][]float64, len(draws))
	for s, w := range draws {
		rho[s] = Rho(w)
	}
	return rho
}

// Paper returns the simultaneous band of ρ over K ≥ 2 from the path W and its draws. Both edges
// are zero at K = 1.
func Paper(w []float64, draws [][]float64, alpha float64) Band {
	rho := rhoDraws(draws)
	scales := Scales(rho, 1)
	scales[0] = 0
	return Simultaneous(Rho(w), rho, scales, alpha)
}

// Pointwise returns the equal-tailed interval of ρ at each K, from draws of W.
func Pointwise(draws [][]float64, alpha float64) Band {
	rho, n := rhoDraws(draws), len(draws[0])
	b := Band{make([]float64, n), make([]float64, n)}
	for k := range n {
		b.Lower[k], b.Upper[k] = EqualTailed(column(rho, k), alpha)
	}
	return b
}

// Fieller returns the band of all r with |(1−r)Ŵ(1) − Ŵ(K)| ≤ q·σ̂(r, K). σ̂ is the standard
// deviation of that contrast over the draws, and q the 1−α quantile of its greatest standardized
// error at r = ρ̂. The edges are the roots of a quadratic. Where Ŵ(1) is within q standard
// deviations of zero the set is unbounded, and the edges are ±MaxFloat64.
func Fieller(w []float64, draws [][]float64, alpha float64) Band {
	n := len(w)
	b := Band{make([]float64, n), make([]float64, n)}
	if w[0] == 0 {
		return b
	}
	// In units of Ŵ(1), with r = ρ̂ + d, the contrast is −d at the point and e − d·t in a draw.
	rho, total, errors := Rho(w), make([]float64, len(draws)), make([][]float64, len(draws))
	for s, draw := range draws {
		total[s], errors[s] = draw[0]/w[0], make([]float64, n)
		for k := 1; k < n; k++ {
			errors[s][k] = (1-rho[k])*total[s] - draw[k]/w[0]
		}
	}
	scales := make([]float64, n)
	for k := 1; k < n; k++ {
		scales[k] = max(stat.StdDev(column(errors, k), nil), precision)
	}
	q := supQuantile(make([]float64, n), errors, scales, alpha)
	variance := stat.Variance(total, nil)
	for k := 1; k < n; k++ {
		b.Lower[k], b.Upper[k] = -math.MaxFloat64, math.MaxFloat64
		covariance := stat.Covariance(column(errors, k), total, nil)
		if lower, upper, bounded := fieller.Interval(0, scales[k]*scales[k], covariance, variance, q); bounded {
			b.Lower[k], b.Upper[k] = rho[k]+lower, rho[k]+upper
		}
	}
	return b
}

// Posterior returns the share of the draws of W whose K*(γ) is each K, and the share in which no
// K reaches γ. A draw with W(1) ≤ 0 has no heterogeneity to explain and counts among the latter.
func Posterior(draws [][]float64, gamma float64) (shares []float64, unreached float64) {
	counts := make([]float64, 1+len(draws[0]))
	for _, w := range draws {
		if w[0] <= 0 {
			counts[0]++
		} else {
			counts[Count(Rho(w), gamma)]++
		}
	}
	for k := range counts {
		counts[k] /= float64(len(draws))
	}
	return counts[1:], counts[0]
}
