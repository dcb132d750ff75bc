package score

import (
	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/numeric/dense"
)

func identity(n int) [][]float64 {
	m := dense.Zeros(n, n)
	for i := range m {
		m[i][i] = 1
	}
	return m
}

func product(a, b [][]float64) [][]float64 {
	out := dense.Zeros(len(a), len(b[0]))
	for i, row := range a {
		for k, factor := range row {
			if factor != 0 {
				floats.AddScaled(out[i], factor, b[k])
			}
		}
	}
	return out
}

// dot is for vectors so short that a call to floats.Dot would cost more than the sum.
func dot(a, b []float64) (sum float64) {
	for i, x := range a {
		sum += x * b[i]
	}
	return sum
}
