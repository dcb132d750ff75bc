package blocking_test

import (
	"math"
	"testing"

	"github.com/kstar/kstar/internal/numeric/blocking"
)

func rowsOf(byStratum ...[]float64) (r blocking.Residuals) {
	for stratum, residuals := range byStratum {
		for _, residual := range residuals {
			r.Residual, r.Weight = append(r.Residual, residual), append(r.Weight, 1)
			r.Predicted = append(r.Predicted, 0)
			r.Stratum, r.Unit = append(r.Stratum, uint64(stratum)), append(r.Unit, uint64(len(r.Unit)))
		}
	}
	return r
}

func TestLevelsAreShrunkByTheirNoise(t *testing.T) {
	// The variance within is 2, so a mean of two has the variance 1, and 9 − 1 is left between.
	effects := blocking.Estimate(rowsOf([]float64{2, 4}, []float64{-4, -2})).Levels
	if want := 3 * 8.0 / 9; math.Abs(effects[0]-want) > 1e-12 || math.Abs(effects[1]+want) > 1e-12 {
		t.Errorf("got %v, want ±%v", effects, want)
	}
}

func TestNoiseAloneGivesNoLevels(t *testing.T) {
	for name, rows := range map[string]blocking.Residuals{
		"means within their noise": rowsOf([]float64{-2, 3}, []float64{2, -3}),
		"one row a stratum":        rowsOf([]float64{5}, []float64{-5}),
	} {
		if effects := blocking.Estimate(rows).Levels; len(effects) > 0 {
			t.Errorf("%s: got %v", name, effects)
		}
	}
}

func TestAGuessOfTheLevelIsTakenOutAgain(t *testing.T) {
	// The outcome is 10 in one stratum and 0 in the other. The predictions guess which it is.
	rows := rowsOf([]float64{1, 3, 5}, []float64{-5, -3, -1})
	rows.Predicted = []float64{9, 7, 5, 5, 3, 1}
	effects := blocking.Estimate(rows)
	for i, residual := range rows.Residual {
		if got := effects.At(rows.Stratum[i], rows.Predicted[i]); math.Abs(got-residual) > 1e-12 {
			t.Errorf("row %d gets %v of its residual %v", i, got, residual)
		}
	}
}
