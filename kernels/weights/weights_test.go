package weights

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// draw returns the weights of the units as [draw][unit], by giving each unit a cell of its own.
func draw(seed uint64, units []uint64, firstBatch, batches int) [][]float64 {
	cell := make([]int32, len(units))
	for i := range cell {
		cell[i] = int32(len(units) - 1 - i)
	}
	var sums Sums
	for range batches {
		sums.Cells, sums.Totals = append(sums.Cells, make([]float64, Batch*len(units))), append(sums.Totals, make([]float64, Batch))
	}
	sums.Add(NewRows(seed, units, cell, len(units), 1, 1, func(_ int, values []float64) { values[0] = 1 }), firstBatch)
	out := make([][]float64, batches*Batch)
	for d := range out {
		for _, c := range cell {
			out[d] = append(out[d], sums.Cells[d/Batch][int(c)*Batch+d%Batch])
		}
	}
	return out
}

func ordinals(n int) (units []uint64) {
	for i := range n {
		units = append(units, uint64(i))
	}
	return units
}

func TestWeightsAreExponential(t *testing.T) {
	all := slices.Concat(draw(1, ordinals(20000), 0, 4)...)
	slices.Sort(all)
	var distance float64
	for i, w := range all {
		distance = max(distance, math.Abs(1-math.Exp(-w)-(float64(i)+0.5)/float64(len(all))))
	}
	// By the Dvoretzky–Kiefer–Wolfowitz inequality, true variates fail with a chance of 10⁻⁵.
	if limit := math.Sqrt(math.Log(2e5) / 2 / float64(len(all))); distance > limit || all[0] <= 0 {
		t.Errorf("the Kolmogorov distance is %g, over %g, or the least weight %g is not positive", distance, limit, all[0])
	}
}

// The correlations of independent vectors have mean square 1/n. A weak hash would raise it.
func TestWeightsAreUncorrelated(t *testing.T) {
	byDraw := draw(1, ordinals(2048), 0, 256)
	byUnit := make([][]float64, 200)
	for i := range byUnit {
		for _, weights := range byDraw {
			byUnit[i] = append(byUnit[i], weights[i])
		}
	}
	for name, vectors := range map[string][][]float64{"draws": byDraw[:200], "units": byUnit} {
		var squares []float64
		for i, a := range vectors {
			for _, b := range vectors[:i] {
				squares = append(squares, math.Pow(stat.Correlation(a, b, nil), 2)*float64(len(a)))
			}
		}
		// Five standard errors of the mean, and 6.5 standard deviations for the greatest.
		if mean := stat.Mean(squares, nil); math.Abs(mean-1) > 0.05 || slices.Max(squares) > 42 {
			t.Errorf("between %s, n·r² has mean %g and greatest value %g", name, mean, slices.Max(squares))
		}
	}
}

func TestWeightDependsOnlyOnSeedUnitAndDraw(t *testing.T) {
	all, some := draw(7, ordinals(5000), 0, 3), draw(7, []uint64{4999, 3, 3}, 2, 1)
	for d, got := range some {
		if want := all[2*Batch+d]; !slices.Equal(got, []float64{want[4999], want[3], want[3]}) {
			t.Errorf("draw %d gives %v alone", 2*Batch+d, got)
		}
	}
	if other := draw(8, ordinals(1), 0, 1); other[0][0] == all[0][0] {
		t.Error("another seed gives the same weight")
	}
}

// Workers with different processors, and different releases, must agree on every bit.
func TestWeightsArePinned(t *testing.T) {
	var digest uint64
	for _, w := range slices.Concat(draw(1, ordinals(1000), 0, 2)...) {
		digest = digest*1099511628211 + math.Float64bits(w)>>29
	}
	if digest != 0x9c09463fa96c1024 {
		t.Errorf("the digest of the weights is %#x", digest)
	}
}
