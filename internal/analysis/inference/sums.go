package inference

import (
	"context"
	"encoding/binary"
	"errors"
	"iter"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/kernels/weights"
)

// TileTerms holds a block's terms in the order of their tiles, ready to be summed under any draws.
// It is never changed, so goroutines may share it.
type TileTerms struct {
	sorted  *weights.Rows
	overall int
	// fixed holds the part of the tiles' sums, and then of the overall ones, that is the same in
	// every draw. It is nil unless rows are counts or stand-ins.
	fixed []float64
}

// Prepare readies a block for the draws.
//
// A row of m people needs the sum of m Exp(1) weights. With one such weight E it gets m + √m(E − 1),
// which is positive and has the same mean and variance.
func (p *Plan) Prepare(b *Scores) *TileTerms {
	row, tiles, columns := p.Basis.NewRow(), p.Tiles.Locate(p.Basis.Features(b.Mu)), p.columns()
	r, cells := &TileTerms{overall: 1 + len(b.Extra)}, p.Tiles.Len()*columns
	if b.Count != nil {
		r.fixed = make([]float64, cells+r.overall)
	}
	fill := func(i int, out []float64) {
		p.terms(out, row, b, i, int(tiles[i]))
		if count := b.count(i); count > 1 {
			random := 1 / math.Sqrt(count)
			floats.AddScaled(r.fixed[int(tiles[i])*columns:][:columns], 1-random, out[:columns])
			floats.AddScaled(r.fixed[cells:], 1-random, out[columns:])
			floats.Scale(random, out)
		}
	}
	r.sorted = weights.NewRows(p.Settings.Seed, b.Key, tiles, p.Tiles.Len(), columns, r.overall, fill)
	return r
}

// BytesPerDraw returns the size of one draw in [Sums].
func (p *Plan) BytesPerDraw() int { return 8 * p.Tiles.Len() * p.columns() }

// Source gives the per-tile sums of a range of draws.
type Source interface {
	// each visits the draws in order, until a visit returns false. The table is valid only during the visit.
	each(p *Plan, visit func(draw int, t *table) bool)
}

// tables yields the draws of a source.
func (p *Plan) tables(src Source) iter.Seq2[int, *table] {
	return func(yield func(int, *table) bool) { src.each(p, yield) }
}

// Until returns a source that ends early once ctx is done. The caller must then discard its draws.
func Until(ctx context.Context, src Source) Source { return until{ctx, src} }

type until struct {
	ctx context.Context
	src Source
}

func (u until) each(p *Plan, visit func(int, *table) bool) {
	u.src.each(p, func(draw int, t *table) bool { return u.ctx.Err() == nil && visit(draw, t) })
}

// Sums holds the per-tile sums of a range of draws over some rows. A draw's sums do not depend on
// the range.
type Sums struct {
	first, count int
	// batches covers the range, rounded out to whole batches. Its totals are sized by the first rows.
	batches weights.Sums
}

// NewSums returns zero sums for count draws from first.
func (p *Plan) NewSums(first, count int) *Sums {
	return newSums(first, count, p.Tiles.Len()*p.columns()*weights.Batch)
}

func batchCount(first, count int) int {
	return (first+count+weights.Batch-1)/weights.Batch - first/weights.Batch
}

func newSums(first, count, size int) *Sums {
	n := batchCount(first, count)
	s := &Sums{first, count, weights.Sums{Cells: make([][]float64, n), Totals: make([][]float64, n)}}
	for b := range n {
		s.batches.Cells[b] = make([]float64, size)
	}
	return s
}

// totals returns the overall sums of a batch, making them if need be.
func (s *Sums) totals(batch, size int) []float64 {
	if len(s.batches.Totals[batch]) == 0 {
		s.batches.Totals[batch] = make([]float64, size)
	}
	return s.batches.Totals[batch]
}

// Add adds rows. The order of adding affects the rounding.
func (s *Sums) Add(r *TileTerms) {
	for b := range s.batches.Totals {
		s.totals(b, r.overall*weights.Batch)
	}
	s.batches.Add(r.sorted, s.first/weights.Batch)
	if r.fixed == nil {
		return
	}
	for b, cells := range s.batches.Cells {
		fixed := r.fixed
		for _, sums := range [][]float64{cells, s.batches.Totals[b]} {
			for i, x := range fixed[:len(sums)/weights.Batch] {
				draws := (*[weights.Batch]float64)(sums[i*weights.Batch:])
				for d := range draws {
					draws[d] += x
				}
			}
			fixed = fixed[len(sums)/weights.Batch:]
		}
	}
}

// Merge adds the sums of other rows for the same draws. The order of merging affects the rounding.
func (s *Sums) Merge(other *Sums) {
	if s.first != other.first || s.count != other.count {
		panic("inference: merging the sums of different draws")
	}
	for b, totals := range other.batches.Totals {
		if len(totals) > 0 {
			floats.Add(s.batches.Cells[b], other.batches.Cells[b])
			floats.Add(s.totals(b, len(totals)), totals)
		}
	}
}

func (s *Sums) each(p *Plan, visit func(int, *table) bool) {
	if s.count > 0 {
		s.visit(p.newBatch(len(s.batches.Totals[0])/weights.Batch), visit)
	}
}

func (s *Sums) visit(tables batch, visit func(int, *table) bool) bool {
	for draw := s.first; draw < s.first+s.count; draw++ {
		b, lane := draw/weights.Batch-s.first/weights.Batch, draw%weights.Batch
		if lane == 0 || draw == s.first {
			tables.load(s.batches.Cells[b], s.batches.Totals[b])
		}
		if !visit(draw, tables[lane]) {
			return false
		}
	}
	return true
}

// MarshalBinary writes four sizes and then the sums, all as little-endian words.
func (s *Sums) MarshalBinary() ([]byte, error) {
	var cells, totals int
	if len(s.batches.Cells) > 0 {
		cells, totals = len(s.batches.Cells[0]), len(s.batches.Totals[0])
	}
	data := make([]byte, 0, 8*(4+len(s.batches.Cells)*(cells+totals)))
	for _, size := range []int{s.first, s.count, cells, totals} {
		data = binary.LittleEndian.AppendUint64(data, uint64(size))
	}
	for _, part := range slices.Concat(s.batches.Cells, s.batches.Totals) {
		for _, x := range part {
			data = binary.LittleEndian.AppendUint64(data, math.Float64bits(x))
		}
	}
	return data, nil
}

var errDamagedSums = errors.New("the stored sums of the draws are damaged")

// UnmarshalBinary is the inverse of MarshalBinary.
func (s *Sums) UnmarshalBinary(data []byte) error {
	next := func() uint64 {
		word := binary.LittleEndian.Uint64(data)
		data = data[8:]
		return word
	}
	var sizes [4]int
	for i := range sizes {
		if len(data) < 8 {
			return errDamagedSums
		}
		size := next()
		if size >= 1<<30 {
			return errDamagedSums
		}
		sizes[i] = int(size)
	}
	first, count, cells, totals := sizes[0], sizes[1], sizes[2], sizes[3]
	if n := batchCount(first, count); len(data) != 8*n*(cells+totals) || n > len(data) {
		return errDamagedSums
	}
	*s = *newSums(first, count, cells)
	for b := range s.batches.Totals {
		s.totals(b, totals)
	}
	for _, part := range slices.Concat(s.batches.Cells, s.batches.Totals) {
		for i := range part {
			part[i] = math.Float64frombits(next())
		}
	}
	return nil
}

// Replay returns the sums of the rows, which must be the whole table, for count draws from first.
// They equal those of [Sums] bit for bit, but are made a batch at a time and never stored.
func (p *Plan) Replay(rows []*TileTerms, first, count int) Source { return replay{rows, first, count} }

type replay struct {
	rows         []*TileTerms
	first, count int
}

func (r replay) each(p *Plan, visit func(int, *table) bool) {
	s, tables := p.NewSums(0, weights.Batch), p.newBatch(r.rows[0].overall)
	for s.first = r.first; s.first < r.first+r.count; s.first += s.count {
		s.count = min(weights.Batch-s.first%weights.Batch, r.first+r.count-s.first)
		clear(s.batches.Cells[0])
		clear(s.batches.Totals[0])
		for _, rows := range r.rows {
			s.Add(rows)
		}
		if !s.visit(tables, visit) {
			return
		}
	}
}
