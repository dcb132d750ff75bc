// Package weights makes the weights of the posterior draws, and sums rows under them.
//
// A draw gives every independent unit (a row, or a cluster) an Exp(1) weight. Divided by their
// total, these are Dirichlet(1, …, 1). A weight depends only on the seed, the unit's key and the
// draw, and has the same bits on every processor.
package weights

import (
	"github.com/kstar/kstar/kernels/internal/lanes"
	"github.com/kstar/kstar/kernels/keyed"
)

// Batch is the number of draws that one pass over the rows serves. Batch b holds draws 8b to 8b+7.
const Batch = lanes.Draws

// Rows holds rows of values in the order of the cells that they are summed into.
type Rows struct {
	keys           []uint64
	cell           []int32
	values         []float64
	columns, width int
}

// NewRows sorts rows by cell. fill sets the values of row i: first those that are summed by cell,
// of which there are columns, then those that are summed over all rows, of which there are totals.
// Both counts must be positive. Values are rounded to 29 bits, so that every product is exact.
func NewRows(seed uint64, units []uint64, cell []int32, cells, columns, totals int, fill func(i int, values []float64)) *Rows {
	next := make([]int, cells+1)
	for _, c := range cell {
		next[c+1]++
	}
	for c := range cells {
		next[c+1] += next[c]
	}
	n, width, root := len(cell), columns+totals, keyed.New(seed, "draw weights")
	r := &Rows{make([]uint64, n), make([]int32, n), make([]float64, n*width), columns, width}
	for i, c := range cell {
		at := next[c]
		next[c]++
		r.keys[at], r.cell[at] = uint64(root.With(units[i])), c
		values := r.values[at*width:][:width]
		fill(i, values)
		for j, value := range values {
			values[j] = lanes.Shorten(value)
		}
	}
	return r
}

// Sums holds weighted sums for consecutive batches.
type Sums struct {
	// Cells[b] is laid out as [cell][column][draw], and Totals[b] as [column][draw].
	Cells, Totals [][]float64
}

// Add adds the rows to the sums of batch first and those after it.
func (s Sums) Add(r *Rows, first int) {
	// A span of rows stays in the second-level cache while every batch reads it, and the weights
	// of a chunk stay in the first.
	const span, chunk = 4096, 128
	w := alignedWeights(chunk)
	for start := 0; start < len(r.keys); start += span {
		for b := range s.Cells {
			salts := saltsOf(first + b)
			for from := start; from < min(start+span, len(r.keys)); from += chunk {
				to := min(from+chunk, len(r.keys))
				lanes.Exponentials(w, r.keys[from:to], &salts)
				lanes.Accumulate(s.Cells[b], s.Totals[b], w, r.values[from*r.width:], r.cell[from:to], r.columns)
			}
		}
	}
}

// alignedWeights returns room for the weights of some rows. It is kept out of line so that the
// room is on the heap, where it starts on a cache line.
//
//go:noinline
func alignedWeights(rows int) []float64 { return make([]float64, rows*Batch) }

// saltsOf scrambles the numbers of a batch's draws by a bijection, so no two draws share a salt.
func saltsOf(batch int) (salts [Batch]uint32) {
	for d := range salts {
		x := uint32(batch*Batch + d + 1)
		x = (x ^ x>>16) * 0x7feb352d
		x = (x ^ x>>15) * 0x846ca68b
		salts[d] = x ^ x>>16
	}
	return salts
}
