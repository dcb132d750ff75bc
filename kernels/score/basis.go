package score

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kstar/kstar/internal/numeric/dense"
)

// Basis gives a vector of arm means standard coordinates: those of its feature, and the rest,
// which the feature map does not see.
//
// Standard features have mean zero and total variance one. Their axes are in order of falling
// variance, each pointing along its skew. So they do not depend on the outcome's unit, sign or
// origin, or on the order of the arms, and neither does anything computed from them.
type Basis struct {
	// Center is the vector of arm means at the origin.
	Center []float64
	// Scale is the length, under the metric, of one standard unit.
	Scale float64
	// Feature and Rest take arm means less Center to the two kinds of coordinate.
	Feature, Rest [][]float64
	// FromFeature and FromRest have a row per arm, and together undo Feature and Rest.
	FromFeature, FromRest [][]float64
	// Axes is the signed permutation from standard axes to those of M^½H.
	Axes [][]float64
	// Resolution is the least standard distance that is not rounding error of the predictions.
	Resolution float64
}

// NewBasis fits a basis to predictions indexed [arm][row]. A nil weight means equal weights.
func NewBasis(m *Map, mu [][]float64, weight []float64) *Basis {
	b := &Basis{Center: make([]float64, len(mu))}
	centered, size := make([][]float64, len(mu)), 0.0
	for arm, column := range mu {
		centered[arm] = slices.Clone(column)
		floats.AddConst(-column[0], centered[arm])
		mean := moment(centered[arm], weight, 1)
		floats.AddConst(-mean, centered[arm])
		b.Center[arm] = column[0] + mean
		size = max(size, math.Abs(b.Center[arm])+math.Sqrt(moment(centered[arm], weight, 2)))
	}
	g := m.Weighted()
	norm := floats.Norm(slices.Concat(g...), 2)
	b.orient(product(g, centered), weight)
	rounding := 1e-14 * size * norm
	if b.Scale <= rounding { // The feature is constant, so any scale will do.
		b.Scale = cmp.Or(size, 1) * norm
	}
	b.Resolution = max(rounding/b.Scale, 1e-7)
	b.Feature = dense.Zeros(len(g), len(mu))
	for j, row := range g {
		for axis, sign := range b.Axes[j] {
			floats.AddScaled(b.Feature[axis], sign/b.Scale, row)
		}
	}
	b.invert()
	return b
}

// orient sets Scale and Axes from centered features.
func (b *Basis) orient(features [][]float64, weight []float64) {
	q := len(features)
	variance, order := make([]float64, q), make([]int, q)
	for j, column := range features {
		variance[j], order[j] = moment(column, weight, 2), j
	}
	b.Scale = math.Sqrt(floats.SumCompensated(variance))
	slices.SortStableFunc(order, func(i, j int) int {
		return cmp.Compare(float32(variance[j]/b.Scale/b.Scale), float32(variance[i]/b.Scale/b.Scale))
	})
	b.Axes = dense.Zeros(q, q)
	for axis, j := range order {
		b.Axes[j][axis] = 1
		if variance[j] > 0 {
			floats.Scale(1/math.Sqrt(variance[j]), features[j])
			if moment(features[j], weight, 3) < -1e-6 {
				b.Axes[j][axis] = -1
			}
		}
	}
}

// invert completes the basis from the singular vectors of Feature. A direction that the feature
// barely sees counts among the rest, so that undoing the map magnifies no error.
func (b *Basis) invert() {
	q, arms := len(b.Feature), len(b.Center)
	b.FromFeature, b.FromRest = dense.Zeros(arms, q), make([][]float64, arms)
	var svd mat.SVD
	if !svd.Factorize(mat.NewDense(q, arms, slices.Concat(b.Feature...)), mat.SVDFull) {
		b.Rest, b.FromRest = identity(arms), identity(arms)
		return
	}
	var u, v mat.Dense
	svd.UTo(&u)
	svd.VTo(&v)
	values := svd.Values(nil)
	for k := range arms {
		direction := mat.Col(nil, k, &v)
		if k < len(values) && values[k] > 1e-3*values[0] {
			for arm, x := range direction {
				floats.AddScaled(b.FromFeature[arm], x/values[k], mat.Col(nil, k, &u))
			}
			continue
		}
		for arm, x := range direction {
			b.FromRest[arm] = append(b.FromRest[arm], x/values[0])
		}
		floats.Scale(values[0], direction)
		b.Rest = append(b.Rest, direction)
	}
}

// moment returns the weighted mean of the first, second or third power of x.
func moment(x, weight []float64, power int) float64 {
	var sum, mass float64
	for i, value := range x {
		term := dense.WeightAt(weight, i)
		mass += term
		for range power {
			term *= value
		}
		sum += term
	}
	return sum / mass
}

// Row is one row's scores in standard coordinates.
type Row struct {
	// Feature is Û and Correction is HR.
	Feature, Correction []float64
	// Rest and RestCorrection are the remaining coordinates of μ̂ and R.
	Rest, RestCorrection []float64
	mu, residual         []float64
}

// NewRow returns a row for [Basis.Load] to fill.
func (b *Basis) NewRow() *Row {
	features, rest, arms := dense.Zeros(2, len(b.Feature)), dense.Zeros(2, len(b.Rest)), dense.Zeros(2, len(b.Center))
	return &Row{features[0], features[1], rest[0], rest[1], arms[0], arms[1]}
}

// Load sets r to row i of predictions and residuals indexed [arm][row].
func (b *Basis) Load(r *Row, mu, residual [][]float64, i int) {
	for arm, center := range b.Center {
		r.mu[arm], r.residual[arm] = mu[arm][i]-center, residual[arm][i]
	}
	for j, row := range b.Feature {
		r.Feature[j], r.Correction[j] = dot(row, r.mu), dot(row, r.residual)
	}
	for k, row := range b.Rest {
		r.Rest[k], r.RestCorrection[k] = dot(row, r.mu), dot(row, r.residual)
	}
}

// Features returns the standard features of predictions indexed [arm][row], row after row.
func (b *Basis) Features(mu [][]float64) []float64 {
	q := len(b.Feature)
	out, centered := make([]float64, q*len(mu[0])), make([]float64, len(mu))
	for i := range mu[0] {
		for arm, center := range b.Center {
			centered[arm] = mu[arm][i] - center
		}
		for j, row := range b.Feature {
			out[i*q+j] = dot(row, centered)
		}
	}
	return out
}

// Level returns ‖Ũ‖² − ‖HR‖², the row's corrected squared distance from the origin.
func (r *Row) Level() float64 { return dot(r.Feature, r.Feature) + 2*dot(r.Feature, r.Correction) }

// Offset returns an arm's mean less its Center, for the given coordinates.
func (b *Basis) Offset(arm int, feature, rest []float64) float64 {
	return dot(b.FromFeature[arm], feature) + dot(b.FromRest[arm], rest)
}

// Weighted returns a standard feature as M^½U.
func (b *Basis) Weighted(m *Map, feature []float64) []float64 {
	out := make([]float64, len(feature))
	for j, row := range m.Weighted() {
		out[j] = dot(row, b.Center) + b.Scale*dot(b.Axes[j], feature)
	}
	return out
}

// Original returns a standard feature in the feature's own units.
func (b *Basis) Original(m *Map, feature []float64) []float64 {
	out, offset := make([]float64, len(feature)), make([]float64, len(feature))
	for j, axis := range b.Axes {
		offset[j] = b.Scale * dot(axis, feature)
	}
	for j, row := range m.H {
		out[j] = dot(row, b.Center) + dot(m.InverseRoot[j], offset)
	}
	return out
}
