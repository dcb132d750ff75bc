package inference

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/band"
	"github.com/kstar/kstar/kernels/penalty"
	"github.com/kstar/kstar/schemas"
)

// gridPrices is the number of prices at which the penalized profile is tabulated.
const gridPrices = 41

func (pt *Point) mergeScales(w band.Band, paths [][]float64) []schemas.MergeScale {
	active, matched, scales := penalty.Vertices(pt.W), penalty.Matched(paths), []schemas.MergeScale{}
	for i, tau := range penalty.Scales(pt.W) {
		m := schemas.MergeScale{From: active[i], To: active[i+1]}
		m.BandLower, m.BandUpper = penalty.Bracket(w.Lower, w.Upper, m.From, m.To)
		// With no matched draw there are no quantiles, and the band's interval stands in.
		m.Interval = schemas.Interval{Estimate: tau, Lower: m.BandLower, Upper: m.BandUpper}
		if draws := matched[[2]int{m.From, m.To}]; len(draws) > 0 {
			m.Interval, m.MatchRate = pt.interval(tau, draws), float64(len(draws))/float64(len(paths))
		}
		scales = append(scales, m)
	}
	return scales
}

func (pt *Point) penalized(w band.Band, paths [][]float64) schemas.Penalized {
	at := func(tau float64) schemas.Price {
		value := func(path []float64) float64 { return penalty.Value(path, tau) }
		q := pt.interval(value(pt.W), dense.Map(paths, value))
		return schemas.Price{
			Tau: tau, K: penalty.Best(pt.W, tau), Set: penalty.Set(w.Lower, w.Upper, tau),
			Q: q.Estimate, QLower: &q.Lower, QUpper: &q.Upper, QBandLower: new(value(w.Lower)), QBandUpper: new(value(w.Upper)),
		}
	}
	scales := penalty.Scales(pt.W)
	out := schemas.Penalized{Prices: dense.Map(priceGrid(scales, w), at)}
	for i, k := range penalty.Vertices(pt.W) {
		order := schemas.ActiveOrder{K: k}
		if i < len(scales) {
			order.TauLower = scales[i]
		}
		if i > 0 {
			order.TauUpper = &scales[i-1]
		}
		out.Active = append(out.Active, order)
	}
	if gap := pt.Settings.MinEffectGap; gap > 0 {
		out.Reference = new(at(penalty.Price(gap)))
	}
	return out
}

// priceGrid returns prices in equal ratios, from below the least merge scale to above the price
// at which the set is {1}. It spans two to six powers of ten, and is empty for a path of zeros.
func priceGrid(scales []float64, w band.Band) []float64 {
	var top float64
	for k := 2; k <= len(w.Lower); k++ {
		_, high := penalty.Bracket(w.Lower, w.Upper, 1, k)
		top = max(top, 1.5*high)
	}
	if top == 0 {
		return nil
	}
	low := 0.01
	if len(scales) > 0 {
		low = min(low, max(scales[len(scales)-1]/3/top, 1e-6))
	}
	grid := floats.Span(make([]float64, gridPrices), math.Log(low), 0)
	return dense.Map(grid, func(x float64) float64 { return top * math.Exp(x) })
}
