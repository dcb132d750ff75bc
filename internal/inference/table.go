package inference

import (
	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/kernels/score"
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
func (p *Plan) terms(out []float64, row *score.Row, b *Block, i, tile int) {
	p.Basis.Load(row, b.Mu, b.Residual, i)
	q, w, center := len(row.Feature), b.weight(i), p.Tiles.Center(tile)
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

// load fills the table from every stride-th number of the sums, and normalizes it.
func (t *table) load(tiles, overall []float64, stride int) {
	columns := len(t.total)
	clear(t.total)
	for at := 0; at < len(t.tiles); at += columns {
		row, from := t.tiles[at:][:columns], tiles[at*stride:]
		for j := range row {
			row[j] = from[j*stride]
			t.total[j] += row[j]
		}
	}
	scale := 1 / t.total[0]
	floats.Scale(scale, t.tiles)
	floats.Scale(scale, t.total)
	for j := range t.overall {
		t.overall[j] = scale * overall[j*stride]
	}
}

// effects returns each arm's average effect against control.
func (p *Plan) effects(t *table) []float64 {
	q, rest := p.dims(), make([]float64, len(p.Basis.Rest))
	for k := range rest {
		rest[k] = t.total[(1+k)*(1+q)]
	}
	effects := make([]float64, len(p.Settings.Arms)-1)
	for i := range effects {
		offset := p.Basis.Offset(i+1, t.total[1:1+q], rest) - p.Basis.Offset(0, t.total[1:1+q], rest)
		effects[i] = (p.Basis.Center[i+1] - p.Basis.Center[0]) + offset
	}
	return effects
}
