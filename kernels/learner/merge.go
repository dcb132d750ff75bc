package learner

import (
	"math"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/internal/binned"
)

// leastMerged is the least mean number of rows for each possible set of bins, in each arm and inner
// fold, from which equal rows are merged.
const leastMerged = 16

// equalRows sums the rows of one arm and inner fold that have the same bins.
type equalRows struct {
	example                      int32
	weight, spread, sum, squares float64
}

// mergeEqualRows shortens the set where a few discrete covariates take few values. Equal rows become
// two, of half their weight each, one standard deviation above their mean and one below. That keeps
// every sum of the outcome and of its square, which is all that the default learner looks at.
//
// Clusters and strata tell rows apart, so with them nothing is merged.
func (t *trainer) mergeEqualRows() {
	set, kinds := t.set, 1.0
	for _, bins := range t.model.bins {
		kinds *= float64(bins)
	}
	if !t.independent || t.strata != nil || kinds*float64(len(t.cells)-1)*leastMerged > float64(set.X.Rows) {
		return
	}
	merged := &binned.Set{Starts: []int{0}}
	var examples []int32
	var spread []float64
	cells := []int{0}
	for cell := range len(t.cells) - 1 {
		for _, rows := range t.sumEqualRows(t.cells[cell], t.cells[cell+1], int(kinds)) {
			if rows.weight == 0 {
				continue
			}
			mean := rows.sum / rows.weight
			deviation := math.Sqrt(max(rows.squares/rows.weight-mean*mean, 0))
			examples = append(examples, rows.example, rows.example)
			merged.Y = append(merged.Y, mean-deviation, mean+deviation)
			merged.Weight = append(merged.Weight, rows.weight/2, rows.weight/2)
			spread = append(spread, rows.spread/2, rows.spread/2)
		}
		cells = append(cells, len(examples))
		if (cell+1)%t.folds == 0 {
			merged.Starts = append(merged.Starts, len(examples))
		}
	}
	merged.X, merged.Key = set.X.Take(examples), dense.Take(set.Key, examples)
	t.set, t.cells, t.spread = merged, cells, spread
}

// sumEqualRows returns the sums of some rows for each of the possible sets of bins.
func (t *trainer) sumEqualRows(from, to, kinds int) []equalRows {
	sums := make([]equalRows, kinds)
	for row := from; row < to; row++ {
		kind := 0
		for f, column := range t.set.X.Bins {
			kind = kind*t.model.bins[f] + int(column[row])
		}
		own, weight, y := &sums[kind], t.set.Weight[row], t.set.Y[row]
		own.example = int32(row)
		own.weight += weight
		own.spread += t.spread[row]
		own.sum += weight * y
		own.squares += weight * y * y
	}
	return sums
}
