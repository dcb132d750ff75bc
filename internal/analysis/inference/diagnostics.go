package inference

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/internal/numeric/order"
	"github.com/kstar/kstar/kernels/quantize"
	"github.com/kstar/kstar/schemas"
)

// collapsed is the distance, in standard deviations of Û, within which two centers count as one.
const collapsed = 0.01

// correctionQuantiles returns weighted quantiles of ‖HR‖ in a sample.
func (p *Plan) correctionQuantiles(sample *Scores) schemas.Quantiles {
	sizes := make([]float64, sample.rows())
	for _, correction := range p.standard().Features(sample.Residual) {
		for i, x := range correction {
			sizes[i] += x * x
		}
	}
	weight := slices.Clone(sample.Weight)
	if weight == nil {
		sizes = order.Sorted(sizes)
	} else {
		stat.SortWeighted(sizes, weight)
	}
	if len(sizes) == 0 { // They overflowed, which the point fit reports.
		return schemas.Quantiles{}
	}
	at := func(level float64) float64 {
		return math.Sqrt(stat.Quantile(level, stat.Empirical, sizes, weight)) * p.Basis.Scale
	}
	return schemas.Quantiles{Median: at(0.5), P90: at(0.9), P99: at(0.99)}
}

func (pt *Point) diagnostics(draws []Draw) schemas.Diagnostics {
	alpha := pt.Settings.Alpha
	d := schemas.Diagnostics{
		CorrectionRMS:       math.Sqrt(pt.squared(pt.Totals.CorrectionSquares / pt.Mass)),
		CorrectionMax:       math.Sqrt(pt.Totals.GreatestCorrection) * pt.Basis.Scale,
		CorrectionQuantiles: new(pt.Corrections),
		TotalClosedForm:     new(pt.totalClosedForm()),
		LevelError:          new(math.Sqrt(alpha * (1 - alpha) / float64(len(draws)))),
		NonpositiveDraws:    count(draws, func(d Draw) bool { return d.W[0] <= 0 }),
	}
	if !pt.Exact {
		d.Tiles = pt.Tiles.Len()
	}
	bounds := pt.lowerBounds()
	for k := range pt.Codebooks {
		c := pt.codebookFit(k, draws)
		if bounds != nil {
			c.BoundGap = new(max(pt.W[k]-pt.squared(bounds[k]), 0))
		}
		d.Codebooks = append(d.Codebooks, c)
	}
	return d
}

// totalClosedForm returns Var(Ũ) − mean ‖HR‖², from sums that did not go through the tiles.
func (pt *Point) totalClosedForm() float64 {
	t := pt.Totals
	mean := floats.Norm(t.Pseudo, 2) / pt.Mass
	return pt.squared((t.PseudoSquares-t.CorrectionSquares)/pt.Mass - mean*mean)
}

// codebookFit describes the point fit and the draws at the count k+1.
func (pt *Point) codebookFit(k int, draws []Draw) schemas.CodebookFit {
	fit := pt.Codebooks[k]
	drawsWith := func(bits func(Draw) uint64) int {
		return count(draws, func(d Draw) bool { return bits(d)>>k&1 == 1 })
	}
	c := schemas.CodebookFit{
		K: k + 1, Best: pt.squared(fit.Risk), EmptyCells: fit.EmptyCells(), BoxBinds: fit.OnBox,
		EmptyCellDraws:      drawsWith(func(d Draw) uint64 { return d.Empty }),
		BoxDraws:            drawsWith(func(d Draw) uint64 { return d.OnBox }),
		CollapsedDraws:      drawsWith(func(d Draw) uint64 { return d.Collapsed }),
		UnmatchedDraws:      drawsWith(func(d Draw) uint64 { return d.Unmatched }),
		RunningMinimumDraws: drawsWith(func(d Draw) uint64 { return d.Lowered }),
	}
	c.RunningMinimum = pt.W[k] < c.Best
	if k == 0 {
		return c
	}
	c.SecondBest, c.StartSpread = new(pt.squared(fit.SecondBest)), new(pt.squared(fit.Spread))
	c.Separation = new(quantize.Separation(fit.Centers, pt.dims()) * pt.Basis.Scale)
	if finite(fit.Rival) {
		c.RivalGap = new(pt.squared(fit.Rival - fit.Risk))
	}
	return c
}

// lowerBounds returns the dynamic program's bound on each risk, or nil past one dimension.
func (pt *Point) lowerBounds() []float64 {
	if pt.dims() > 1 {
		return nil
	}
	solver, t := pt.newSolver(), pt.table()
	solver.Load(t.overall[0], t.tiles, pt.columns())
	return solver.LowerBound(len(pt.W))
}
