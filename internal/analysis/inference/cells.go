package inference

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kstar/kstar/internal/analysis/recentre"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/score"
	"github.com/kstar/kstar/kernels/tile"
)

// standard is the map from differences of arm means to standard coordinates.
func (p *Plan) standard() *score.Map { return &score.Map{H: p.Basis.Feature} }

func (p *Plan) padding() *mat.SymDense { return p.Events.Padding(p.armSlopes()) }

// newCells groups a sample's centered features by plain k-means. mean is each arm's mean of μ̂ + R.
func (p *Plan) newCells(sample *Scores, mean []float64) (cells recentre.Cells) {
	offset, q := floats.SubTo(make([]float64, len(mean)), mean, p.Basis.Center), p.dims()
	for _, line := range p.Basis.Feature {
		cells.Mean = append(cells.Mean, floats.Dot(line, offset))
	}
	cells.Oblique = p.Map.Nonlinear != nil
	points := make([]float64, q*sample.rows())
	for j, coordinate := range p.predictors(sample).Centered {
		for i, x := range coordinate {
			points[i*q+j] = x
		}
	}
	solver := plainSolver(tile.Build(points, sample.Weight, q, firstTiles, p.Basis.Resolution))
	for _, fit := range solver.Path(p.Settings.MaxGroups, nil, p.key("cell starts"))[1:] {
		cells.Centers = append(cells.Centers, slices.Collect(slices.Chunk(fit.Centers, q)))
	}
	return cells
}

// sumCells returns a block's sums for the recentred path.
func (p *Plan) sumCells(b *Scores) *recentre.PathSums {
	centered := dense.Map(b.Mu, slices.Clone)
	for arm, center := range p.Basis.Center {
		floats.AddConst(-center, centered[arm])
	}
	rows := recentre.Features{
		Units:      b.units(),
		Predictors: p.predictors(b),
		Feature:    p.standard().Features(centered),
		Pseudo:     p.standard().Features(b.Residual),
	}
	for j, feature := range rows.Feature {
		floats.Add(rows.Pseudo[j], feature)
	}
	return p.Cells.Sum(p.Settings.Seed, rows)
}
