// Package scores holds the cross-fitted scores of a block of rows, and their stored form.
package scores

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/internal/analysis/recentre"
	"github.com/kstar/kstar/internal/analysis/sketch"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/frame"
)

// Block holds the scores of consecutive rows. Slices by arm are indexed [arm][row].
type Block struct {
	Naming    Naming
	Row       []int64
	Arm, Fold []int32
	Outcome   []float64
	// Weight and Count are nil, and ID and Cluster are empty, where the job has none.
	Weight, Count  []float64
	ID, Cluster    frame.Column
	Mu, Propensity [][]float64
	// Drawn holds draws of μ̂ from its posterior, arm by arm within each draw. It is nil without any.
	Drawn [][]float64
	// Level is what the row's stratum and its columns of --adjust-only add to the outcome in every arm,
	// beyond μ̂. It may be nil.
	Level []float64
	recentre.Predictors
	// Costs and Also hold the header's cost columns and further outcomes, as [column][row].
	Costs, Also [][]float64
	// Uptake is 1 where the person took the offer up, or is nil. Breakdown holds each row's place among the levels
	// of each of the header's breakdowns, as [column][row].
	Uptake    []float64
	Breakdown [][]float64
	// Segment numbers each row's segment from 1, and Learning is 1 where the row was set aside to learn
	// the rules. Both are nil until there are rules.
	Segment, Learning []float64
}

// Keys returns the key of each row's independent unit.
func (b *Block) Keys() []uint64 { return experiment.Keys(b.Row, b.Cluster) }

// Mass returns each row's weight times its count, or nil if there are neither.
func (b *Block) Mass() []float64 { return experiment.Mass(b.Weight, b.Count) }

// Units returns how the rows count. In a cluster, the people of a row are not independent.
func (b *Block) Units() sketch.Units {
	units := sketch.Units{Key: b.Keys(), Mass: b.Mass()}
	if !b.Cluster.Categorical {
		units.Count = b.Count
	}
	return units
}

// Misses returns each row's outcome less its prediction and its stratum's level.
func (b *Block) Misses() []float64 {
	misses := make([]float64, len(b.Row))
	for i, arm := range b.Arm {
		misses[i] = b.Outcome[i] - b.Mu[arm][i]
	}
	if b.Level != nil {
		floats.Sub(misses, b.Level)
	}
	return misses
}

// Residuals returns R_a = 1{A=a} (Y − μ̂_a − b) / π̂_a + b, with b the stratum's level. Whatever b is,
// R_a has the same mean, and the right b takes the differences between strata out of its noise.
func (b *Block) Residuals() [][]float64 {
	residuals := dense.Zeros(len(b.Mu), len(b.Row))
	for arm := range residuals {
		copy(residuals[arm], b.Level)
	}
	for i, miss := range b.Misses() {
		residuals[b.Arm[i]][i] += miss / b.Propensity[b.Arm[i]][i]
	}
	return residuals
}

// Corrected returns the corrected outcomes Γ_a = μ̂_a + R_a.
func (b *Block) Corrected() [][]float64 {
	corrected := b.Residuals()
	for arm, mu := range b.Mu {
		floats.Add(corrected[arm], mu)
	}
	return corrected
}

// ByInputRow returns the rows, ids and predictions with the parts of each count joined again, under
// the mean of their predictions.
func (b *Block) ByInputRow() *Block {
	if b.Count == nil {
		return b
	}
	var starts []int32
	for i, ordinal := range b.Row {
		if i == 0 || ordinal != b.Row[i-1] {
			starts = append(starts, int32(i))
		}
	}
	joined := b.Take(starts)
	for row, from := range starts {
		to := int32(len(b.Row))
		if row+1 < len(starts) {
			to = starts[row+1]
		}
		for arm := 0; arm < len(b.Mu) && to > from+1; arm++ {
			joined.Mu[arm][row] = stat.Mean(b.Mu[arm][from:to], b.Count[from:to])
		}
	}
	return joined
}
