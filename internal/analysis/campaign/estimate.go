package campaign

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kstar/kstar/internal/analysis/sketch"
	"github.com/kstar/kstar/internal/numeric/fieller"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/schemas"
)

// bandDraws is the number of normal vectors from which a band's critical value is taken.
const bandDraws = 4000

// estimate is a value with its error split among the independent buckets of a sketch. Estimates from
// one sketch can be added, since their errors then add.
type estimate struct {
	value  float64
	errors []float64
}

// ratio estimates one column's sum over another's, which must not be zero. With G buckets in use, its
// variance is raised by G/(G − 1), as a sample's is.
func ratio(s *sketch.Sketch, top, bottom int) estimate {
	e := estimate{s.Total[top] / s.Total[bottom], make([]float64, len(s.Buckets))}
	used := 0.0
	for b, sums := range s.Buckets {
		e.errors[b] = (sums[top] - e.value*sums[bottom]) / s.Total[bottom]
		if sums[bottom] != 0 {
			used++
		}
	}
	floats.Scale(math.Sqrt(used/max(used-1, 1)), e.errors)
	return e
}

// measurable reports whether a column has sums in two buckets, the least that show any error.
func measurable(s *sketch.Sketch, column int) bool {
	return bucketsWith(s, column) >= 2 && s.Total[column] > 0
}

// bucketsWith counts the buckets that have sums in a column.
func bucketsWith(s *sketch.Sketch, column int) (used int) {
	for _, sums := range s.Buckets {
		if sums[column] != 0 {
			used++
		}
	}
	return used
}

func zero(s *sketch.Sketch) estimate { return estimate{0, make([]float64, len(s.Buckets))} }

// plus returns e + factor·other.
func (e estimate) plus(factor float64, other estimate) estimate {
	errors := floats.AddScaledTo(make([]float64, len(e.errors)), e.errors, factor, other.errors)
	return estimate{e.value + factor*other.value, errors}
}

func (e estimate) minus(other estimate) estimate { return e.plus(-1, other) }

func (e estimate) times(factor float64) estimate {
	return estimate{factor * e.value, floats.ScaleTo(make([]float64, len(e.errors)), factor, e.errors)}
}

// crossFitted doubles the variance, for a decision that was made from other folds' outcomes. Package
// targeting says why.
func (e estimate) crossFitted() estimate { return estimate{e.value, e.times(math.Sqrt2).errors} }

// quantile returns Student's two-sided critical value. Its degrees of freedom are Satterthwaite's, so they
// are few where a few buckets hold most of the error, as with few clusters or rare events.
func (e estimate) quantile(alpha float64) float64 {
	size, fourth, used := floats.Norm(e.errors, 2), 0.0, 0.0
	for _, x := range e.errors {
		if x != 0 {
			share := (x / size) * (x / size)
			fourth += share * share
			used++
		}
	}
	return distuv.StudentsT{Sigma: 1, Nu: max(min(3/fourth, used-1), 1)}.Quantile(1 - alpha/2)
}

func (e estimate) interval(alpha float64) schemas.Interval {
	half := e.quantile(alpha) * floats.Norm(e.errors, 2)
	return schemas.Interval{Estimate: e.value, Lower: e.value - half, Upper: e.value + half}
}

// over returns Fieller's interval for e/other, or nil unless other is clearly positive.
func (e estimate) over(other estimate, alpha float64) *schemas.Interval {
	if other.interval(alpha).Lower <= 0 {
		return nil
	}
	return e.fieller(other, other.quantile(alpha))
}

// fieller returns Fieller's interval for e/other at a critical value, or nil if it has no bounds.
func (e estimate) fieller(other estimate, critical float64) *schemas.Interval {
	top, bottom := e.times(1/other.value), other.times(1/other.value)
	lower, upper, bounded := fieller.Interval(top.value, floats.Dot(top.errors, top.errors),
		floats.Dot(top.errors, bottom.errors), floats.Dot(bottom.errors, bottom.errors), critical)
	if !bounded {
		return nil
	}
	return &schemas.Interval{Estimate: top.value, Lower: min(lower, top.value), Upper: max(upper, top.value)}
}

// pointwiseAlpha returns the level at which intervals must be taken one by one to hold all at once.
func pointwiseAlpha(estimates []estimate, alpha float64, key keyed.Key) float64 {
	n := len(estimates)
	standard := mat.NewDense(n, len(estimates[0].errors), nil)
	for i, e := range estimates {
		if size := floats.Norm(e.errors, 2); size > 0 {
			standard.SetRow(i, e.times(1/size).errors)
		}
	}
	var correlation mat.SymDense
	correlation.SymOuterK(1, standard)
	for i := range n {
		correlation.SetSym(i, i, correlation.At(i, i)+1e-9)
	}
	var cholesky mat.Cholesky
	if !cholesky.Factorize(&correlation) {
		return alpha / float64(n)
	}
	var root mat.TriDense
	cholesky.LTo(&root)
	rng, noise, draw := key.Rand(), mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
	greatest := make([]float64, bandDraws)
	for d := range greatest {
		for i := range n {
			noise.SetVec(i, rng.NormFloat64())
		}
		draw.MulVec(&root, noise)
		greatest[d] = mat.Norm(draw, math.Inf(1))
	}
	slices.Sort(greatest)
	critical := stat.Quantile(1-alpha, stat.Empirical, greatest, nil)
	if alpha*bandDraws < 20 { // The draws do not reach so far into the tail.
		return alpha / float64(n)
	}
	return min(2*distuv.UnitNormal.Survival(critical), alpha)
}
