package inference

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/analysis/recentre"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/score"
)

// Under a nonlinear map, a block's μ̂ and R carry T(μ̂) and JR after the arms, and H picks those out. All
// that is linear in the arms then serves as it is. What follows are the parts that need the Jacobian.

func (p *Plan) arms() int { return len(p.Settings.Arms) }

// typicalMap returns H, or a typical Jacobian of a sample, with the metric.
func (p *Plan) typicalMap(sample *Scores) *score.Map {
	typical := &score.Map{H: p.Map.H, Root: p.Map.Root}
	if n := p.Map.Nonlinear; n != nil {
		typical.H = n.At(sample.Mu[:p.arms()]).Typical(sample.Weight)
	}
	return typical
}

// armSlopes returns the map from small differences of the arms' means to standard coordinates.
func (p *Plan) armSlopes() [][]float64 {
	if p.Map.Nonlinear == nil {
		return p.Basis.Feature
	}
	return p.standardize(dense.Map(p.Typical.H, slices.Clone))
}

// standardize takes a table by the nonlinear feature's coordinates, which it overwrites, to standard ones.
func (p *Plan) standardize(table [][]float64) [][]float64 {
	unread := slices.Repeat(table[:1], p.arms())
	return p.standard().Features(p.Map.Nonlinear.Append(unread, table))
}

// predictors returns those that a block has, in standard coordinates.
//
// A nonlinear map takes them through its tangent at μ̂. Fit and Centered are first given their means
// back, since they stand for whole vectors of arm means. The map itself would turn Fit's noise into bias.
func (p *Plan) predictors(b *Scores) (out recentre.Predictors) {
	n, standard := p.Map.Nonlinear, p.standard()
	switch {
	case n == nil && b.Fit == nil:
		return recentre.Predictors{Centered: standard.Features(b.Centered)}
	case n == nil:
		return b.Map(standard)
	}
	arms := p.arms()
	tangent := n.At(b.Mu[:arms])
	about := func(rise [][]float64, center []float64) [][]float64 {
		for j, column := range rise {
			floats.Add(column, tangent.Feature[j])
			floats.AddConst(-center[arms+j]/n.Unit, column)
		}
		return p.standardize(rise)
	}
	foldShifts := shifted(b.Centered, p.Basis.Center)
	for arm, column := range foldShifts {
		floats.Sub(column, b.Mu[arm])
	}
	out.Centered = about(tangent.Times(foldShifts), p.Basis.Center)
	switch {
	case b.Fit == nil:
	case !p.Spanned: // Nothing then corrects the tangent, so all of the prediction must have its slope fitted.
		out.Fit = dense.Map(out.Centered, func(column []float64) []float64 { return make([]float64, len(column)) })
		out.Rest = out.Centered
	default:
		out.Fit = about(tangent.Rise(shifted(b.Fit, p.Means)), p.Means)
		out.Rest = p.standardize(tangent.Times(b.Rest))
	}
	return out
}

// shifted returns a table with a constant added to each of its lines.
func shifted(table [][]float64, by []float64) [][]float64 {
	out := dense.Map(table, slices.Clone)
	for line, values := range out {
		floats.AddConst(by[line], values)
	}
	return out
}
