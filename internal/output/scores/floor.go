package scores

import (
	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/kernels/score"
)

// SplitDifference returns D = ½ mean (a − b)(a − b)ᵀ for two models' predictions, indexed [arm][row].
func SplitDifference(a, b [][]float64, weight []float64) [][]float64 {
	gaps := make([][]float64, len(a))
	for arm := range gaps {
		gaps[arm] = floats.SubTo(make([]float64, len(weight)), a[arm], b[arm])
	}
	d, weighted := make([][]float64, len(a)), make([]float64, len(weight))
	for i := range d {
		floats.MulTo(weighted, weight, gaps[i])
		for j := range d {
			d[i] = append(d[i], floats.Dot(weighted, gaps[j])/(2*floats.Sum(weight)))
		}
	}
	return d
}

// NoiseFloor returns Δ̂ = tr(L D Lᵀ) with L = M^½H, or nil for the user's own predictions.
func (h *Header) NoiseFloor(m *score.Map) *float64 {
	if h.SplitDifference == nil {
		return nil
	}
	floor := 0.0
	for _, root := range m.Root {
		row := make([]float64, len(h.SplitDifference))
		for j, factor := range root {
			floats.AddScaled(row, factor, m.H[j])
		}
		for i, factor := range row {
			floor += factor * floats.Dot(h.SplitDifference[i], row)
		}
	}
	floor = max(floor, 0)
	return &floor
}
