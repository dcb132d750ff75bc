package score

import "gonum.org/v1/gonum/floats"

func zeros(rows, columns int) [][]float64 {
	m := make([][]float64, rows)
	for i := range m {
		m[i] = make([]float64, columns)
	}
	return m
}

func identity(n int) [][]float64 {
	m := zeros(n, n)
	for i := range m {
		m[i][i] = 1
	}
	return m
}

func product(a, b [][]float64) [][]float64 {
	out := zeros(len(a), len(b[0]))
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

func weightAt(weight []float64, i int) float64 {
	if weight == nil {
		return 1
	}
	return weight[i]
}
