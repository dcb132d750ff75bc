package targeting_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/kernels/targeting"
)

func ExampleBestArm() {
	mu := [][]float64{{1}, {1.5}}
	fmt.Println(targeting.BestArm(mu, 0, []float64{0, 0.2}), targeting.BestArm(mu, 0, []float64{0, 0.8}))
	// Output: 1 0
}

func TestAFoldDoesNotChooseItsOwnSingleArm(t *testing.T) {
	tally := targeting.NewTally(2, 2)
	tally.Add(0, 0, 0, 1)
	tally.Add(0, 1, 100, 1)
	other := targeting.NewTally(2, 2)
	other.Add(1, 0, 1, 1)
	other.Add(1, 1, 0, 1)
	tally.Merge(other)
	if got := tally.SingleArms([]float64{0, 0}); !slices.Equal(got, []int{0, 1}) {
		t.Errorf("single arms %v, want each fold to follow the other: [0 1]", got)
	}
}

// gain cross-fits cell means on a trial with ten cells, whose effects are effect(cell), and returns
// the interval of the gain. The draws are the normal quantiles that Dirichlet draws approach.
func gain(seed uint64, effect func(cell int) float64, costs []float64) (lower, upper float64) {
	const n, folds, cells = 2000, 5, 10
	rng := keyed.New(seed, "trial").Rand()
	var sum, count [folds][cells][2]float64
	cell, arm, y, fold := make([]int, n), make([]int, n), make([]float64, n), make([]int32, n)
	tally := targeting.NewTally(folds, 2)
	for i := range n {
		cell[i], arm[i], fold[i] = rng.IntN(cells), rng.IntN(2), int32(i%folds)
		y[i] = float64(arm[i])*effect(cell[i]) + rng.NormFloat64()
		tally.Add(int(fold[i]), arm[i], y[i], 2)
		for f := range int32(folds) {
			if f != fold[i] {
				sum[f][cell[i]][arm[i]] += y[i]
				count[f][cell[i]][arm[i]]++
			}
		}
	}
	mu, residual := [][]float64{make([]float64, n), make([]float64, n)}, [][]float64{make([]float64, n), make([]float64, n)}
	for i := range n {
		for a := range mu {
			mu[a][i] = sum[fold[i]][cell[i]][a] / count[fold[i]][cell[i]][a]
		}
		residual[arm[i]][i] = 2 * (y[i] - mu[arm[i]][i])
	}
	mean, sd := stat.MeanStdDev(targeting.Scores(mu, residual, fold, tally.SingleArms(costs), costs), nil)
	draws := make([]float64, 999)
	for s := range draws {
		draws[s] = mean + sd/math.Sqrt(n)*distuv.UnitNormal.Quantile(float64(s+1)/1000)
	}
	return targeting.Interval(mean, draws, 0.05)
}

func TestNullIntervalKeepsItsLevel(t *testing.T) {
	const runs = 2000
	excluded := 0.0
	for seed := range uint64(runs) {
		if lower, upper := gain(seed, func(int) float64 { return 0 }, []float64{0, 0}); lower > 0 || upper < 0 {
			excluded++
		}
	}
	t.Logf("zero is excluded in %.3f of runs", excluded/runs)
	// A true rate of 5% stays under three standard errors above it 999 times in 1000.
	if limit := 0.05 + 3*math.Sqrt(0.05*0.95/runs); excluded/runs > limit {
		t.Errorf("zero is excluded in %.3f of null runs, more than %.3f", excluded/runs, limit)
	}
}

func TestGainMatchesTheClosedForm(t *testing.T) {
	// Half gain 3 and half lose 1, at a cost of 0.5: all for the arm nets 0.5, and targeting 1.25.
	lower, upper := gain(1, func(cell int) float64 { return float64(4*(cell%2) - 1) }, []float64{0, 0.5})
	if lower > 0.75 || upper < 0.75 || upper-lower > 0.3 {
		t.Errorf("interval (%v, %v), want a narrow one around 0.75", lower, upper)
	}
}
