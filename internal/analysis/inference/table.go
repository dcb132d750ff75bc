package inference

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/score"
	"github.com/kstar/kstar/kernels/weights"
)

// A tile with center t keeps these weighted sums, in standard coordinates:
//
//	1                       its mass
//	Ũ                       for the risk and the mixture's loss
//	the rest of μ̂ + R       with Ũ, the corrected arm means
//	(Ũ − t) × the rest of μ̂  for the correction to the subgroups' arm means
//
// The level and the extra columns are summed over all tiles.

// columns returns the number of sums that a tile keeps.
func (p *Plan) columns() int { return (1 + p.dims()) * (1 + len(p.Basis.Rest)) }

// terms loads row i of a block, and sets out to its terms of its tile's sums and then of the
// overall ones.
func (p *Plan) terms(out []float64, row *score.Row, b *Scores, i, tile int) {
	p.Basis.Load(row, b.Mu, b.Residual, i)
	q, w, center := len(row.Feature), dense.WeightAt(b.Weight, i), p.Tiles.Center(tile)
	out[0] = w
	for j, u := range row.Feature {
		out[1+j] = w * (u + row.Correction[j])
	}
	for k, rest := range row.Rest {
		part := out[(1+k)*(1+q):]
		part[0] = w * (rest + row.RestCorrection[k])
		for j, u := range row.Feature {
			part[1+j] = w * rest * (u - center[j] + row.Correction[j])
		}
	}
	overall := out[(1+len(row.Rest))*(1+q):]
	overall[0] = w * row.Level()
	for k, extra := range b.Extra {
		overall[1+k] = w * extra[i]
	}
}

// table holds the sums of the point or of one draw, under weights that sum to one.
type table struct {
	// tiles is laid out as [tile][column], and total holds the sum of each column.
	tiles, total []float64
	// overall holds the level and then the extra columns.
	overall []float64
}

func (p *Plan) newTable(overall int) *table {
	return &table{make([]float64, p.Tiles.Len()*p.columns()), make([]float64, p.columns()), make([]float64, overall)}
}

// batch holds a table for each draw of a batch.
type batch [weights.Batch]*table

func (p *Plan) newBatch(overall int) (b batch) {
	for d := range b {
		b[d] = p.newTable(overall)
	}
	return b
}

// load fills the tables from sums that have the draw as their last index, and normalizes them.
func (b batch) load(tiles, overall []float64) {
	const draws = weights.Batch
	total := make([]float64, draws*len(b[0].total))
	for tile := range slices.Chunk(tiles, len(total)) {
		floats.Add(total, tile)
	}
	var scale [draws]float64
	for d := range scale {
		scale[d] = 1 / total[d]
	}
	unpack := func(sums []float64, part func(*table) []float64) {
		// A stretch of the sums stays in the first-level cache while every table takes its part.
		const stretch = 256
		for from := 0; from < len(sums)/draws; from += stretch {
			for d, t := range b {
				out, in, factor := part(t)[from:min(from+stretch, len(sums)/draws)], sums[from*draws+d:], scale[d]
				for i := range out {
					out[i] = factor * in[i*draws]
				}
			}
		}
	}
	unpack(tiles, func(t *table) []float64 { return t.tiles })
	unpack(total, func(t *table) []float64 { return t.total })
	unpack(overall, func(t *table) []float64 { return t.overall })
}

// offset returns an arm's mean less the basis's center.
func (p *Plan) offset(t *table, arm int) float64 {
	q, rest := p.dims(), make([]float64, len(p.Basis.Rest))
	for k := range rest {
		rest[k] = t.total[(1+k)*(1+q)]
	}
	return p.Basis.Offset(arm, t.total[1:1+q], rest)
}

// effects returns each arm's average effect against control.
func (p *Plan) effects(t *table) []float64 {
	effects, control := make([]float64, p.arms()-1), p.offset(t, 0)
	for i := range effects {
		effects[i] = (p.Basis.Center[i+1] - p.Basis.Center[0]) + (p.offset(t, i+1) - control)
	}
	return effects
}
