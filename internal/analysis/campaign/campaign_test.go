package campaign

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kstar/kstar/internal/analysis/sketch"
	"github.com/kstar/kstar/kernels/targeting"
)

func near(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.10g, want %.10g ± %.2g", what, got, want, tolerance)
	}
}

func TestALadderReachesTheBestArmAtEveryPrice(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 2000 {
		worth, spend := make([]float64, 5), make([]float64, 5)
		for arm := range worth {
			worth[arm], spend[arm] = rng.NormFloat64(), float64(rng.IntN(4))
		}
		price := rng.ExpFloat64()
		want := floats.MaxIdx(floats.AddScaledTo(make([]float64, 5), worth, -price, spend))
		if got, _ := (ladder{}).build(worth, spend).reach(Cutoff{Yield: price}); got.arm != want {
			t.Fatalf("worths %v, spends %v, price %v: got arm %d, want %d", worth, spend, price, got.arm, want)
		}
	}
}

// With effects u − ¼ for uniform u, treating the share s gains s(¾ − s/2), random targeting gains s/4,
// and the area between them is 1/12.
func TestEqualCostsGiveTheQiniCurve(t *testing.T) {
	const n = 4000
	r := &Valued{Arm: make([]int32, n), Mu: [][]float64{make([]float64, n), nil}}
	tally := targeting.NewTally(2, 2)
	for row := range n {
		r.Key, r.Fold = append(r.Key, uint64(row)), append(r.Fold, int32(row%2))
		r.Mu[1] = append(r.Mu[1], (float64(row)+0.5)/n-0.25)
		tally.Add(row%2, 0, 0, 1)
		tally.Add(row%2, 1, r.Mu[1][row], 1)
	}
	r.Corrected = r.Mu
	free := Prices{Worth: 1, Costs: []float64{0, 0}, Columns: []int{-1, -1}}
	plan, err := NewPlan(Settings{Prices: free, Arms: []string{"c", "t"}, Means: []float64{0, 0.25}, Alpha: 0.05, Working: -1}, r, tally, nil)
	if err != nil {
		t.Fatal(err)
	}
	curve, area := plan.Curve(plan.Sum(r))
	for i, point := range curve {
		s := float64(i) / curveSteps
		near(t, "the spend", point.Spend, s, 1e-9)
		near(t, "the share treated", point.TreatedShare, s, 1e-9)
		near(t, "the gain", point.Gain.Estimate, s*(0.75-s/2), 1e-6)
		near(t, "the gain at random", point.Random, s/4, 1e-9)
	}
	near(t, "the area", area.Estimate, 1.0/12, 3e-4)
}

// Two kinds of people tie within themselves, so only lots can keep to a budget between them. The tolerance
// is four standard errors of the lots.
func TestABudgetHoldsAmongTies(t *testing.T) {
	const n = 20000
	mu := [][]float64{make([]float64, n), slices.Repeat([]float64{5, 9}, n/2)}
	prices := Prices{Worth: 1, Costs: []float64{0, 2}, Columns: []int{-1, -1}}
	for _, policy := range []*Policy{{Targeted: true, Budget: 1.4}, {Budget: 1.4}, {Targeted: true, Budget: 3}} {
		policy.Effects = []float64{0, 7}
		policy.Calibrate(prices, mu, nil, nil)
		choice := policy.Choose(prices, mu, nil, func(row int) uint64 { return uint64(row) })
		near(t, "the spend", choice.Spend/n, min(policy.Budget, 2), 0.026)
		near(t, "the priority", choice.Priority[1], 4.5, 1e-8)
		for row := 1; row < n && policy.Targeted; row += 2 {
			if choice.Arm[row] != 1 {
				t.Fatalf("row %d responds most, and is not treated", row)
			}
		}
	}
}

func TestAFewClustersGiveStudentsInterval(t *testing.T) {
	values, s := []float64{1, 4, 2, 5, 1, 5}, sketch.New(1, 2)
	for cluster, value := range values {
		for range 10 {
			s.Entry(sketch.Units{Key: []uint64{uint64(cluster)}}, 0).Add(0, []float64{1, value})
		}
	}
	mean, sd := stat.MeanStdDev(values, nil)
	want := mean + distuv.StudentsT{Sigma: 1, Nu: 5}.Quantile(0.975)*sd/math.Sqrt(6)
	near(t, "the upper edge", ratio(&s, 1, 0).interval(0.05).Upper, want, 1e-9)
}
