package order

import (
	"math"
	"math/bits"
	"slices"
)

// cellsPerCut sets the grid so fine that a cell seldom has two cuts, unless they crowd together.
const cellsPerCut = 8

// Bin sets bins[i] to first plus the number of the ascending cuts that are at most values[i], or to
// missing where that is NaN.
//
// An even grid over the cuts tells how many lie in cells before the value's. A search of fixed length,
// with no branch to mispredict, then covers those in its own cell.
func Bin[B uint8 | uint16](bins []B, values, cuts []float64, first, missing B) {
	var g grid
	if len(values) > cellsPerCut { // A few values do not repay a grid, and get by with one cell.
		g = newGrid(cuts)
	}
	before, crowd := make([]int32, int(g.last)+2), int32(0)
	for _, cut := range cuts {
		before[g.cell(cut)+1]++
	}
	for cell := 1; cell < len(before); cell++ {
		crowd = max(crowd, before[cell])
		before[cell] += before[cell-1]
	}
	reach := 1 << bits.Len32(uint32(crowd))
	padded := slices.Concat(cuts, slices.Repeat([]float64{math.NaN()}, reach))
	for i, value := range values {
		if math.IsNaN(value) {
			bins[i] = missing
			continue
		}
		count := int(before[g.cell(value)])
		for step := reach / 2; step > 0; step >>= 1 {
			count += step & -one(padded[count+step-1] <= value)
		}
		bins[i] = first + B(count)
	}
}

// grid has cells from 0 to last.
type grid struct{ low, scale, last float64 }

func newGrid(cuts []float64) grid {
	if len(cuts) < 2 {
		return grid{}
	}
	last := float64(cellsPerCut * len(cuts))
	scale := last / (cuts[len(cuts)-1] - cuts[0])
	if scale > 0 && scale <= math.MaxFloat64 {
		return grid{cuts[0], scale, last}
	}
	return grid{}
}

// cell never falls as the value rises, whatever is rounded or overflows, and Bin needs no more.
func (g grid) cell(value float64) int {
	place := (value - g.low) * g.scale
	if place >= g.last {
		return int(g.last)
	}
	if place > 0 {
		return int(place)
	}
	return 0
}

func one(b bool) int {
	if b {
		return 1
	}
	return 0
}
