// Package band turns posterior draws of the path into simultaneous bands and confidence sets.
//
// A path is indexed by K−1, and draws by [draw][K−1]. Nothing here is clamped to [0, 1]: where
// most draws of ρ exceed one, clamped draws would have no spread.
package band

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// normalIQR is the interquartile range of the standard normal law.
const normalIQR = 1.3489795003921634

// precision is the relative precision of a draw. No scale is taken to be smaller, so that a
// coordinate with no spread gets a band of nearly no width and does not widen the others.
const precision = 1e-7

// Band holds a lower and an upper edge for each K.
type Band struct{ Lower, Upper []float64 }

// Quantile returns the p-quantile of ascending values, interpolating as R and NumPy do by default.
func Quantile(sorted []float64, p float64) float64 {
	whole, part := math.Modf(p * float64(len(sorted)-1))
	low := sorted[int(whole)]
	if part == 0 {
		return low
	}
	return low + part*(sorted[int(whole)+1]-low)
}

// EqualTailed returns the α/2 and 1−α/2 quantiles of the values, which it sorts.
func EqualTailed(values []float64, alpha float64) (lower, upper float64) {
	slices.Sort(values)
	return Quantile(values, alpha/2), Quantile(values, 1-alpha/2)
}

func column(draws [][]float64, k int) []float64 {
	values := make([]float64, len(draws))
	for s, draw := range draws {
		values[s] = draw[k]
	}
	return values
}

// Scales returns each coordinate's interquartile range over 1.349, or its standard deviation if
// the middle half of its draws coincide. unit is the size of the quantity, which sets what counts
// as rounding error.
func Scales(draws [][]float64, unit float64) []float64 {
	scales := make([]float64, len(draws[0]))
	for k := range scales {
		values := column(draws, k)
		slices.Sort(values)
		scales[k] = (Quantile(values, 0.75) - Quantile(values, 0.25)) / normalIQR
		if scales[k] <= precision*unit {
			scales[k] = max(stat.PopStdDev(values, nil), precision*unit)
		}
	}
	return scales
}

// Simultaneous returns θ̂ ± qσ̂, where q is the 1−α quantile over the draws of max_K |θ_K − θ̂_K|/σ̂_K.
func Simultaneous(point []float64, draws [][]float64, scales []float64, alpha float64) Band {
	q := supQuantile(point, draws, scales, alpha)
	b := Band{slices.Clone(point), slices.Clone(point)}
	for k, scale := range scales {
		b.Lower[k] -= q * scale
		b.Upper[k] += q * scale
	}
	return b
}

func supQuantile(point []float64, draws [][]float64, scales []float64, alpha float64) float64 {
	sup := make([]float64, len(draws))
	for s, draw := range draws {
		for k, scale := range scales {
			if scale > 0 {
				sup[s] = max(sup[s], math.Abs(draw[k]-point[k])/scale)
			}
		}
	}
	slices.Sort(sup)
	return Quantile(sup, 1-alpha)
}

// Set returns Ĉ(γ) = {K : U(K) ≥ γ, and L(K') < γ for every K' < K} for a band of ρ.
func (b Band) Set(gamma float64) []int {
	set := []int{}
	for k, upper := range b.Upper {
		if upper >= gamma {
			set = append(set, k+1)
		}
		if b.Lower[k] >= gamma {
			break
		}
	}
	return set
}
