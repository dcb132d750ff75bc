// Package score turns predicted arm means and residuals into features and pseudo-features.
//
// With arm means μ̂, residuals R_a = 1{A=a}(Y − μ̂_a)/π̂_a and a feature map H, the feature is
// Û = Hμ̂, the correction is HR and the pseudo-feature is Ũ = Û + HR. Distances under a metric M
// are plain distances after multiplying by M^½. Under a [Smooth] map, its Jacobian takes the place of H.
package score

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kstar/kstar/internal/numeric/dense"
)

// Map is a feature map with its metric.
type Map struct {
	// Names names the coordinates of the feature.
	Names []string
	// H has a row per coordinate and a column per arm.
	H [][]float64
	// Root is the symmetric square root of the metric, and InverseRoot its inverse.
	Root, InverseRoot [][]float64
	// Nonlinear is nil for a linear map. Otherwise H has a further column per coordinate: see [Named].
	Nonlinear *Nonlinear
}

func newMap(names []string, h [][]float64) *Map {
	return &Map{Names: names, H: h, Root: identity(len(h)), InverseRoot: identity(len(h))}
}

// Contrasts returns the map to each arm's mean less that of the control, which is arms[0].
func Contrasts(arms []string) *Map {
	m := Anchored(arms)
	return newMap(m.Names[1:], m.H[1:])
}

// Anchored returns the map to the control's mean followed by the contrasts.
func Anchored(arms []string) *Map {
	h := identity(len(arms))
	for _, row := range h[1:] {
		row[0] = -1
	}
	return newMap(slices.Clone(arms), h)
}

// Profile returns the map to the arm means themselves.
func Profile(arms []string) *Map { return newMap(slices.Clone(arms), identity(len(arms))) }

// Matrix returns the map h, whose coordinates are named by their numbers from 1.
func Matrix(h [][]float64, arms int) (*Map, error) {
	names, size := make([]string, len(h)), 0.0
	for j, row := range h {
		if len(row) != arms {
			return nil, fmt.Errorf("row %d has %d entries, and there are %d arms", j+1, len(row), arms)
		}
		names[j], size = fmt.Sprint(j+1), size+floats.Norm(row, 1)
	}
	if !(size > 0) || math.IsInf(size, 0) {
		return nil, errors.New("its entries must be finite and not all zero")
	}
	return newMap(names, h), nil
}

// Dims returns the number of coordinates of the feature.
func (m *Map) Dims() int { return len(m.H) }

// SetMetric sets the metric, which must be symmetric and positive definite.
func (m *Map) SetMetric(metric [][]float64) error {
	q := m.Dims()
	if len(metric) != q || slices.ContainsFunc(metric, func(row []float64) bool { return len(row) != q }) {
		return fmt.Errorf("it must be %d by %d, as the feature has %d coordinates", q, q, q)
	}
	for i := range q {
		for j := range i {
			if !(math.Abs(metric[i][j]-metric[j][i]) <= 1e-9*math.Abs(metric[i][j])) {
				return fmt.Errorf("it is not symmetric: row %d, column %d differs from row %d, column %d", i+1, j+1, j+1, i+1)
			}
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(q, slices.Concat(metric...)), true) {
		return errors.New("it is not positive definite")
	}
	values := eigen.Values(nil)
	if !(values[0] > 1e-14*values[q-1]) {
		return fmt.Errorf("it is not positive definite: its eigenvalues run from %.3g to %.3g", values[0], values[q-1])
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	m.Root, m.InverseRoot = dense.Zeros(q, q), dense.Zeros(q, q)
	for i := range q {
		for j := range q {
			for k, value := range values {
				outer := vectors.At(i, k) * vectors.At(j, k)
				m.Root[i][j] += outer * math.Sqrt(value)
				m.InverseRoot[i][j] += outer / math.Sqrt(value)
			}
		}
	}
	return nil
}

// Features returns Hv as [coordinate][row], for v indexed [arm][row]. It leaves the metric out.
func (m *Map) Features(byArm [][]float64) [][]float64 { return product(m.H, byArm) }

// Weighted returns M^½H, the map into the space where distances are plain.
func (m *Map) Weighted() [][]float64 { return product(m.Root, m.H) }

// SplitDifference returns Δ̂ = ½ mean ‖M^½H(a − b)‖² for two sets of predictions indexed
// [arm][row]. A nil weight means equal weights.
func (m *Map) SplitDifference(a, b [][]float64, weight []float64) float64 {
	g, gap := m.Weighted(), make([]float64, len(a))
	var sum, mass float64
	for i := range a[0] {
		w := dense.WeightAt(weight, i)
		for arm := range gap {
			gap[arm] = a[arm][i] - b[arm][i]
		}
		for _, row := range g {
			x := dot(row, gap)
			sum += w * x * x
		}
		mass += w
	}
	if mass == 0 {
		return 0
	}
	return sum / mass / 2
}
