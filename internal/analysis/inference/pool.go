package inference

import (
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/numeric/order"
	"github.com/kstar/kstar/kernels/score"
	"github.com/kstar/kstar/kernels/weights"
)

// Given the data, the sums of a tile of independent rows x have the mean Σx and the covariance Σxxᵀ,
// and tiles are independent. Any rows with the same Σxxᵀ, plus a constant, give sums with the same
// mean and covariance. So a large table's draws weigh a few such stand-ins in place of its rows.
//
// What remains is the shape of the law. That of the rows is near normal once the heaviest are left
// out, so those are kept as they are. That of the stand-ins is near normal because they are many.
const (
	// leastPooled is the number of rows up to which every row has its own weight.
	leastPooled = 1 << 18
	// keptRows is about the number of heavy rows that keep their own weights.
	keptRows = 1 << 13
	// A tile's share of standIns is the number of parts into which each of its factors is cut. The parts
	// alternate in sign, which cancels the skew of their weights. Those of the mass cannot, if it is to
	// stay positive, so they are more.
	standIns, massStandIns = 1 << 12, 1 << 14
	// maxFactors bounds the numbers in the tiles' factors: 64 MB.
	maxFactors = 1 << 23
)

// Pool holds what the draws need of some independent rows.
type Pool struct {
	// Width is the number of a row's terms.
	Width int
	// Mass and Products hold each tile's sum of weights, and the lower triangle of its Σxxᵀ, over the
	// rows that are not kept.
	Mass, Products []float64
	Kept           looseRows
}

// looseRows holds rows of terms in any order.
type looseRows struct {
	Keys  []uint64
	Tiles []int32
	Terms []float64
}

func (r *looseRows) add(key uint64, tile int, terms []float64) {
	r.Keys, r.Tiles, r.Terms = append(r.Keys, key), append(r.Tiles, int32(tile)), append(r.Terms, terms...)
}

func (r *looseRows) merge(other looseRows) {
	r.Keys, r.Tiles = append(r.Keys, other.Keys...), append(r.Tiles, other.Tiles...)
	r.Terms = append(r.Terms, other.Terms...)
}

// planPool turns pooling on if it at least halves the rows of a draw, and sets which rows are heavy.
func (p *Plan) planPool(sample *Scores, rows int64) {
	tiles, width := p.Tiles.Len(), p.columns()+2
	stand := (tiles+standIns)*width + massStandIns + keptRows
	if rows <= max(leastPooled, 2*int64(stand)) || tiles*width*width > maxFactors {
		return
	}
	row, sizes := p.Basis.NewRow(), make([]float64, sample.rows())
	for i := range sizes {
		p.Basis.Load(row, sample.Mu, sample.Residual, i)
		sizes[i] = heaviness(row, sample, i)
	}
	sizes = order.Sorted(sizes)
	if len(sizes) == 0 { // They overflowed, which the point fit reports.
		return
	}
	p.Pooled, p.Heavy = true, sizes[len(sizes)-1-int(keptRows*int64(len(sizes))/rows)]
}

func (p *Plan) newPool(width int) *Pool {
	tiles := p.Tiles.Len()
	return &Pool{Width: width, Mass: make([]float64, tiles), Products: make([]float64, tiles*triangle(width))}
}

// triangle returns the size of a lower triangle of n rows, and so the start of row n.
func triangle(n int) int { return n * (n + 1) / 2 }

// add adds a row's terms, which it overwrites. A row of m people varies as one with 1/√m of its terms.
func (pool *Pool) add(key uint64, tile int, terms []float64, count float64, heavy bool) {
	mass := terms[0]
	if count > 1 {
		floats.Scale(1/math.Sqrt(count), terms)
	}
	if heavy {
		pool.Kept.add(key, tile, terms)
		return
	}
	pool.Mass[tile] += mass
	products := pool.Products[tile*triangle(len(terms)):]
	for a, x := range terms {
		line := products[:a+1]
		for b, y := range terms[:len(line)] {
			line[b] += x * y
		}
		products = products[len(line):]
	}
}

func (pool *Pool) merge(other *Pool) {
	floats.Add(pool.Mass, other.Mass)
	floats.Add(pool.Products, other.Products)
	pool.Kept.merge(other.Kept)
}

// StandIns returns rows whose draws stand in for those of a pooled table, from the totals of all of it.
func (p *Plan) StandIns(totals *Totals) *TileTerms {
	pool, key := totals.Pool, p.key("stand-ins")
	var rows looseRows
	rows.merge(pool.Kept)
	mass, size := floats.Sum(pool.Mass), triangle(pool.Width)
	part, signs := make([]float64, pool.Width), slices.Repeat([]float64{1}, pool.Width)
	for tile, own := range pool.Mass {
		products := pool.Products[tile*size:][:size]
		for j, factor := range factors(products, pool.Width) {
			copies := math.Ceil(standIns * own / mass)
			if j == 0 {
				copies = math.Ceil(massStandIns * own / mass)
			}
			// With no more parts than the tile has rows, in effect, no draw makes its mass negative.
			copies = max(min(copies, math.Floor(own*own/products[0])), 1)
			for range int(copies) {
				if j > 0 {
					signs[j] = -signs[j]
				}
				floats.ScaleTo(part, signs[j]/math.Sqrt(copies), factor)
				rows.add(uint64(key.With(uint64(len(rows.Keys)))), tile, part)
			}
		}
	}
	columns, cells := p.columns(), len(totals.Tiles)
	r := &TileTerms{overall: len(totals.Overall), fixed: slices.Concat(totals.Tiles, totals.Overall)}
	fill := func(i int, out []float64) {
		copy(out, rows.Terms[i*pool.Width:])
		floats.Sub(r.fixed[int(rows.Tiles[i])*columns:][:columns], out[:columns])
		floats.Sub(r.fixed[cells:], out[columns:])
	}
	r.sorted = weights.NewRows(p.Settings.Seed, rows.Keys, rows.Tiles, p.Tiles.Len(), columns, r.overall, fill)
	return r
}

// factors yields vectors f, each with the index of its first entry that is not zero, whose Σffᵀ is the
// matrix with the given lower triangle. It is Cholesky's method, past the columns that earlier ones explain.
func factors(lower []float64, n int) iter.Seq2[int, []float64] {
	// Below this share of a column's sum of squares, what is left of it is mostly rounding.
	const explained = 1e-9
	return func(yield func(int, []float64) bool) {
		left, factor := slices.Clone(lower), make([]float64, n)
		for j := range n {
			pivot := left[triangle(j)+j]
			if !(pivot > explained*lower[triangle(j)+j]) {
				continue
			}
			clear(factor)
			for a := j; a < n; a++ {
				factor[a] = left[triangle(a)+j] / math.Sqrt(pivot)
				floats.AddScaled(left[triangle(a):][:a+1], -factor[a], factor[:a+1])
			}
			if !yield(j, factor) {
				return
			}
		}
	}
}

// heaviness measures how much a loaded row makes the sums vary.
func heaviness(row *score.Row, b *Scores, i int) float64 {
	size := 1.0
	for _, values := range [...][]float64{row.Feature, row.Correction, row.RestCorrection} {
		for _, x := range values {
			size += x * x
		}
	}
	return size * dense.WeightAt(b.Weight, i) * dense.WeightAt(b.Weight, i) / b.count(i)
}
