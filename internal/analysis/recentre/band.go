package recentre

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/band"
	"github.com/kstar/kstar/kernels/keyed"
)

// normalDraws is the number of draws from the estimates' normal law that set the critical values.
const normalDraws = 4000

// Bands holds a path's estimates with their simultaneous bands, by K−1.
type Bands struct {
	// Left is W°(K) = W°(1) − B(K). Like its band, it is cut off at zero.
	Left     []float64
	LeftBand band.Band
	// Captured is B(K)/W°(1). It and its band lie within [0, 1].
	Captured     []float64
	CapturedBand band.Band
	// Sized tells that the band of W°(1) clears zero.
	Sized bool
	// Draws holds draws of W°, as [draw][K−1], not cut off.
	Draws [][]float64
}

// Bands returns the bands at level 1 − alpha.
func (p *Path) Bands(alpha float64, seed uint64) Bands {
	errors := p.drawErrors(keyed.New(seed, "recentred draws"))
	b := Bands{Captured: p.shares()}
	left := remainders(p.Total, p.Between)
	for _, e := range errors {
		draw := remainders(e[0], e)
		floats.Add(draw, left)
		b.Draws = append(b.Draws, draw)
	}
	scales := make([]float64, len(left))
	for k := range scales {
		scales[k] = math.Sqrt(p.contrastVariance(k, 1))
	}
	scales[0] = math.Sqrt(p.Covariance.At(0, 0))
	b.Left, b.LeftBand = left, band.Simultaneous(left, b.Draws, scales, alpha)
	b.Sized = b.LeftBand.Lower[0] > 0
	for _, values := range [][]float64{b.Left, b.LeftBand.Lower, b.LeftBand.Upper} {
		for k := range values {
			values[k] = max(values[k], 0)
		}
	}
	b.CapturedBand = p.fieller(b.Captured, p.critical(b.Captured, errors, alpha))
	return b
}

// remainders returns the total less what each K ≥ 2 captures.
func remainders(total float64, between []float64) []float64 {
	left := slices.Repeat([]float64{total}, len(between))
	floats.Sub(left[1:], between[1:])
	return left
}

// shares returns the captured shares. Where noise leaves no positive total, the most that any
// grouping captures stands in for it.
func (p *Path) shares() []float64 {
	total, shares := p.Total, make([]float64, len(p.Between))
	if total <= 0 {
		total = floats.Max(p.Between)
	}
	for k, between := range p.Between {
		if between > 0 {
			shares[k] = min(between/total, 1)
		}
	}
	return shares
}

// drawErrors draws the errors of the total and of B(K) from their normal law. It multiplies by the
// symmetric root of the covariance, which changes little where the covariance does.
func (p *Path) drawErrors(key keyed.Key) [][]float64 {
	n := len(p.Between)
	errors := dense.Zeros(normalDraws, n)
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(n, p.Covariance.RawMatrix().Data), true) {
		return errors
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	root := mat.NewSymDense(n, nil)
	for j, value := range eigen.Values(nil) {
		root.SymRankOne(root, math.Sqrt(max(value, 0)), vectors.ColView(j))
	}
	rng, normal := key.Rand(), make([]float64, n)
	for _, draw := range errors {
		for j := range normal {
			normal[j] = rng.NormFloat64()
		}
		for a := range draw {
			for b, z := range normal {
				draw[a] += root.At(a, b) * z
			}
		}
	}
	return errors
}

// contrastVariance returns the variance of B(K) − r·W°(1), at index k = K−1.
func (p *Path) contrastVariance(k int, r float64) float64 {
	c := p.Covariance
	return max(c.At(k, k)-2*r*c.At(0, k)+r*r*c.At(0, 0), 0)
}

// critical returns the 1−α/2 quantile of the greatest standardized error of B(K) − share·W°(1).
// The law is symmetric, so each draw also serves with its sign turned.
func (p *Path) critical(shares []float64, errors [][]float64, alpha float64) float64 {
	greatest := make([]float64, 2*len(errors))
	for k := 1; k < len(shares); k++ {
		scale := math.Sqrt(p.contrastVariance(k, shares[k]))
		for s := 0; s < len(errors) && scale > 0; s++ {
			standard := (errors[s][k] - shares[k]*errors[s][0]) / scale
			greatest[2*s] = max(greatest[2*s], standard)
			greatest[2*s+1] = max(greatest[2*s+1], -standard)
		}
	}
	slices.Sort(greatest)
	return max(band.Quantile(greatest, 1-alpha/2), distuv.UnitNormal.Quantile(1-alpha/2))
}

// fieller returns, for each K, the least and the greatest r in [0, 1] that a one-sided test of
// B(K) − r·W°(1) at the critical value does not rule out from its side.
func (p *Path) fieller(shares []float64, critical float64) band.Band {
	b := band.Band{Lower: make([]float64, len(shares)), Upper: make([]float64, len(shares))}
	for k := 1; k < len(shares); k++ {
		gap := func(r float64) (contrast, margin float64) {
			return p.Between[k] - r*p.Total, critical * math.Sqrt(p.contrastVariance(k, r))
		}
		b.Lower[k] = firstAllowed(0, shares[k], func(r float64) bool {
			contrast, margin := gap(r)
			return contrast <= margin
		})
		b.Upper[k] = firstAllowed(1, shares[k], func(r float64) bool {
			contrast, margin := gap(r)
			return -contrast <= margin
		})
	}
	return b
}

// firstAllowed returns the first allowed point on the way from one end to the estimate, or else
// the estimate. The points that are ruled out form one interval, since the margin is convex.
func firstAllowed(end, estimate float64, allowed func(float64) bool) float64 {
	if allowed(end) {
		return end
	}
	for range 50 {
		if middle := (end + estimate) / 2; allowed(middle) {
			estimate = middle
		} else {
			end = middle
		}
	}
	return estimate
}
