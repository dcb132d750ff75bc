package campaign

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kstar/kstar/internal/numeric/dense"
)

// negligible is the size of an error, beside the greatest, below which it is taken for rounding.
const negligible = 1e-7

// inEveryArm joins a test of each treated arm into one p-value, with Bonferroni's correction.
func (p *Plan) inEveryArm(pValue func(arm int) float64) float64 {
	joint := 1.0
	for arm := 1; arm < len(p.Arms); arm++ {
		joint = min(joint, pValue(arm)*float64(len(p.Arms)-1))
	}
	return joint
}

// allEqual returns the p-value of the test that two or more estimates are of one value.
func allEqual(estimates []estimate) float64 {
	return allZero(dense.Map(estimates[1:], func(e estimate) estimate { return e.minus(estimates[0]) }), 0)
}

// allZero returns the p-value of the test that some estimates are all of zero. fitted counts the parameters
// that were chosen to bring them near it.
func allZero(estimates []estimate, fitted int) float64 {
	w := newWald(estimates)
	if math.IsInf(w.statistic, 1) {
		return 0
	}
	tested := w.rank - float64(fitted)
	left := w.units - tested + 1
	if tested < 1 || left <= 0 {
		return 1
	}
	return distuv.F{D1: tested, D2: left}.Survival(w.statistic * left / (w.units * tested))
}

// wald is dᵀV⁺d for estimates d with the covariance V, which is itself estimated from the buckets. So it is
// taken as Hotelling's T², and not as a χ².
type wald struct {
	statistic, rank float64
	// units is the degrees of freedom of V: q(q + 2)/Σh², for its rank q and the buckets' leverages h. That is their
	// number where they are normal and alike, and for one estimate it is what [estimate.quantile] takes.
	units float64
}

func newWald(estimates []estimate) (w wald) {
	errors := mat.NewDense(len(estimates[0].errors), len(estimates), nil)
	for i, e := range estimates {
		errors.SetCol(i, e.errors)
	}
	var svd mat.SVD
	if !svd.Factorize(errors, mat.SVDThin) {
		return w
	}
	if svd.Rank(negligible) == 0 { // Without any error, as where all of one group take up and none of another.
		if slices.ContainsFunc(estimates, func(e estimate) bool { return e.value != 0 }) {
			w.statistic = math.Inf(1)
		}
		return w
	}
	var byBucket, byEstimate mat.Dense
	svd.UTo(&byBucket)
	svd.VTo(&byEstimate)
	values := mat.NewVecDense(len(estimates), dense.Map(estimates, func(e estimate) float64 { return e.value }))
	sizes := svd.Values(nil)[:svd.Rank(negligible)]
	for j, size := range sizes {
		along := mat.Dot(byEstimate.ColView(j), values) / size
		w.statistic += along * along
	}
	var squares, used float64
	for b := range estimates[0].errors {
		row := byBucket.RawRowView(b)[:len(sizes)]
		leverage := floats.Dot(row, row)
		squares += leverage * leverage
		if slices.ContainsFunc(errors.RawRowView(b), func(x float64) bool { return x != 0 }) {
			used++
		}
	}
	w.rank = float64(len(sizes))
	w.units = min(w.rank*(w.rank+2)/squares, used-1)
	return w
}
