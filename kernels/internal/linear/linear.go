// Package linear fits linear models to binned covariates from their sums of products: least squares
// and ridge.
package linear

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kstar/kstar/kernels/internal/binned"
)

// levelTerms bounds the indicator terms of all categories together, since the work grows with the
// cube of the terms. Past it, each category keeps its most frequent levels.
const levelTerms = 600

// Terms maps bins to terms. Term 0 is the intercept; a number has a term for its value and one for
// being missing; a category has one for each level.
type Terms struct {
	Count int
	// entries holds, as [feature][bin], the one term in which a bin is not zero.
	entries [][]entry
}

type entry struct {
	term  int
	value float64
}

// NewTerms returns the terms of some features.
func NewTerms(features []binned.Feature) *Terms {
	t := &Terms{Count: 1}
	levels := levelsKept(features)
	for _, feature := range features {
		entries := make([]entry, len(feature.Values))
		if !feature.Categorical {
			for bin := 1; bin < len(entries); bin++ {
				entries[bin] = entry{t.Count, feature.Values[bin]}
			}
			t.Count++
		}
		for bin := range entries {
			if bin == 0 && feature.HasMissing || bin > 0 && feature.Categorical && bin <= levels {
				entries[bin] = entry{t.Count, 1}
				t.Count++
			}
		}
		t.entries = append(t.entries, entries)
	}
	return t
}

// levelsKept returns the most levels per category that fit in levelTerms, and at least two.
func levelsKept(features []binned.Feature) int {
	for levels := math.MaxUint8; ; levels-- {
		terms := 0
		for _, feature := range features {
			if feature.Categorical {
				terms += min(len(feature.Values)-1, levels)
			}
		}
		if terms <= levelTerms || levels == 2 {
			return levels
		}
	}
}

// Table is a linear model as a value for each bin: a prediction is the intercept plus one value per feature.
type Table struct {
	Intercept float64
	Values    [][]float64
}

// Table returns the model with the given coefficients.
func (t *Terms) Table(beta []float64) Table {
	table := Table{Intercept: beta[0]}
	for _, entries := range t.entries {
		values := make([]float64, len(entries))
		for bin, e := range entries {
			values[bin] = beta[e.term] * e.value
		}
		table.Values = append(table.Values, values)
	}
	return table
}

// Add adds the model's prediction to out at the given rows.
func (t Table) Add(out []float64, bins [][]uint8, rows []int32) {
	for _, row := range rows {
		out[row] += t.Intercept
	}
	for f, values := range t.Values {
		column := bins[f]
		for _, row := range rows {
			out[row] += values[column[row]]
		}
	}
}

// Moments holds the weighted sums XᵀX, by rows, and Xᵀy.
type Moments struct{ XX, XY []float64 }

// Moments sums the given rows.
func (t *Terms) Moments(bins [][]uint8, y, weight []float64, rows []int32) Moments {
	p := t.Count
	m := Moments{make([]float64, p*p), make([]float64, p)}
	nonzero := make([]entry, len(t.entries)+1)
	nonzero[0] = entry{0, 1}
	for _, row := range rows {
		for f, entries := range t.entries {
			nonzero[f+1] = entries[bins[f][row]]
		}
		for i, a := range nonzero {
			scaled, line := weight[row]*a.value, m.XX[a.term*p:(a.term+1)*p]
			m.XY[a.term] += scaled * y[row]
			for _, b := range nonzero[i:] {
				line[b.term] += scaled * b.value
			}
		}
	}
	for i := range p { // Terms rise with the feature, so only the upper triangle has been filled.
		for j := range i {
			m.XX[i*p+j] = m.XX[j*p+i]
		}
	}
	return m
}

// Sum adds the moments of parts, leaving out the one at index `except`, if any.
func Sum(parts []Moments, except int) Moments {
	total := Moments{make([]float64, len(parts[0].XX)), make([]float64, len(parts[0].XY))}
	for i, part := range parts {
		if i != except {
			floats.Add(total.XX, part.XX)
			floats.Add(total.XY, part.XY)
		}
	}
	return total
}

// Ridge minimizes the squared error plus λ‖β‖², with a free intercept. A trace of penalty is always
// added, so that λ = 0 gives the shortest least-squares solution where terms are collinear.
func (m Moments) Ridge(lambda float64) []float64 {
	p := len(m.XY)
	beta := make([]float64, p)
	for jitter := 1e-7 * (m.XX[0] + 1); !math.IsInf(jitter, 0); jitter *= 100 {
		gram := mat.NewSymDense(p, append([]float64(nil), m.XX...))
		gram.SetSym(0, 0, m.XX[0]+1e-6*jitter)
		for j := 1; j < p; j++ {
			gram.SetSym(j, j, gram.At(j, j)+lambda+jitter)
		}
		var cholesky mat.Cholesky
		if cholesky.Factorize(gram) && cholesky.SolveVecTo(mat.NewVecDense(p, beta), mat.NewVecDense(p, m.XY)) == nil {
			break
		}
	}
	return beta
}

// Gain returns by how much the coefficients lower the squared error of these rows: 2βᵀXᵀy − βᵀXᵀXβ.
func (m Moments) Gain(beta []float64) float64 {
	p, gain := len(beta), 2*floats.Dot(beta, m.XY)
	for j, b := range beta {
		if b != 0 {
			gain -= b * floats.Dot(m.XX[j*p:(j+1)*p], beta)
		}
	}
	return gain
}
