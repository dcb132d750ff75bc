package inference

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/analysis/recentre"
	"github.com/kstar/kstar/internal/numeric/dense"
)

// Totals holds what the point fit needs of some rows, in standard coordinates.
type Totals struct {
	// Tiles and Overall are the sums of a draw in which every unit has weight one.
	Tiles, Overall []float64
	// Plugin holds each tile's sums of w and wÛ.
	Plugin []float64
	// FeatureSquares and CorrectionSquares sum w‖Û‖² and w‖HR‖².
	FeatureSquares, CorrectionSquares float64
	// Pseudo and PseudoSquares sum wŨ and w‖Ũ‖².
	Pseudo        []float64
	PseudoSquares float64
	// GreatestCorrection is the greatest ‖HR‖², and Lower and Upper are the range of Û, among the
	// rows of positive weight.
	GreatestCorrection float64
	Lower, Upper       []float64
	// Cells holds the sums of the recentred path. Pool is nil unless the plan is pooled. The point fit
	// keeps neither.
	Cells *recentre.PathSums
	Pool  *Pool
	// Excess holds the sums of the plan's ConstantLift, if it has one. The point fit does not keep them.
	Excess *recentre.PathSums
}

// Reduce returns the totals of a block.
func (p *Plan) Reduce(b *Scores) *Totals {
	q, columns := p.dims(), p.columns()
	t := &Totals{
		Tiles: make([]float64, p.Tiles.Len()*columns), Overall: make([]float64, 1+len(b.Extra)),
		Plugin: make([]float64, p.Tiles.Len()*(1+q)), Pseudo: make([]float64, q),
		Lower: slices.Repeat([]float64{math.Inf(1)}, q), Upper: slices.Repeat([]float64{math.Inf(-1)}, q),
	}
	t.Cells = p.sumCells(b)
	if p.ConstantLift != nil {
		t.Excess = p.ConstantLift.Sum(p.Settings.Seed, b.units(), b.Predictors, b.Mu, b.Residual)
	}
	row, terms := p.Basis.NewRow(), make([]float64, columns+len(t.Overall))
	if p.Pooled {
		t.Pool = p.newPool(len(terms))
	}
	for i, tile := range p.Tiles.Locate(p.Basis.Features(b.Mu)) {
		w := dense.WeightAt(b.Weight, i)
		if w == 0 {
			continue
		}
		p.terms(terms, row, b, i, int(tile))
		floats.Add(t.Tiles[int(tile)*columns:][:columns], terms[:columns])
		floats.Add(t.Overall, terms[columns:])
		if p.Pooled {
			t.Pool.add(b.Key[i], int(tile), terms, b.count(i), heaviness(row, b, i) > p.Heavy)
		}
		plugin, correction := t.Plugin[int(tile)*(1+q):], 0.0
		plugin[0] += w
		for j, u := range row.Feature {
			plugin[1+j] += w * u
			t.FeatureSquares += w * u * u
			t.Lower[j], t.Upper[j] = min(t.Lower[j], u), max(t.Upper[j], u)
			pseudo := u + row.Correction[j]
			t.Pseudo[j] += w * pseudo
			t.PseudoSquares += w * pseudo * pseudo
			correction += row.Correction[j] * row.Correction[j]
		}
		t.CorrectionSquares += w * correction
		t.GreatestCorrection = max(t.GreatestCorrection, correction)
	}
	return t
}

// Merge adds the totals of other rows. The order of merging affects the rounding.
func (t *Totals) Merge(other *Totals) {
	t.Cells.Merge(other.Cells)
	t.Excess = t.Excess.Merge(other.Excess)
	if t.Pool != nil {
		t.Pool.merge(other.Pool)
	}
	floats.Add(t.Tiles, other.Tiles)
	floats.Add(t.Overall, other.Overall)
	floats.Add(t.Plugin, other.Plugin)
	floats.Add(t.Pseudo, other.Pseudo)
	t.PseudoSquares += other.PseudoSquares
	t.FeatureSquares += other.FeatureSquares
	t.CorrectionSquares += other.CorrectionSquares
	t.GreatestCorrection = max(t.GreatestCorrection, other.GreatestCorrection)
	for j := range t.Lower {
		t.Lower[j], t.Upper[j] = min(t.Lower[j], other.Lower[j]), max(t.Upper[j], other.Upper[j])
	}
}

// box returns the range of Û, widened on each side by a share of its length.
func (t *Totals) box(margin float64) (lower, upper []float64) {
	for j, low := range t.Lower {
		room := margin * (t.Upper[j] - low)
		lower, upper = append(lower, low-room), append(upper, t.Upper[j]+room)
	}
	return lower, upper
}
