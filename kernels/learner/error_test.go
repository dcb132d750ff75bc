package learner_test

import (
	"fmt"
	"math"
	"testing"

	"github.com/kstar/kstar/internal/study/simulate"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/kernels/learner"
)

const freshRows = 4000

// simulated returns training rows of a design followed by fresh ones.
func simulated(t testing.TB, d simulate.Design, seed uint64, rows int) (*learner.Data, *simulate.Sample) {
	t.Helper()
	r := d.Generate(seed, 0, rows+freshRows)
	data := newData(t, r.Covariates, r.Arm, r.Y)
	data.Key = r.Unit
	return data, r
}

// featureError is the mean over seeds of E‖Û − U‖² on fresh rows.
func featureError(t testing.TB, kind string, d simulate.Design, rows, seeds int) (mean float64) {
	t.Helper()
	for seed := range uint64(seeds) {
		data, truth := simulated(t, d, seed, rows)
		mu := predict(t, fit(t, kind, data, rows), data.X)
		for arm := 1; arm < len(mu); arm++ {
			for i := rows; i < rows+freshRows; i++ {
				miss := mu[arm][i] - mu[0][i] - truth.Mu[arm][i] + truth.Mu[0][i]
				mean += miss * miss / float64(freshRows*seeds)
			}
		}
	}
	return mean
}

func TestAutoHasLessFeatureErrorThanSuper(t *testing.T) {
	weak := simulate.New("E")
	weak.Theta = 1
	for _, c := range []struct {
		design      simulate.Design
		rows, seeds int
		most        float64
	}{{simulate.New("A"), 3200, 6, 0.26}, {weak, 3200, 16, 0.55}, {simulate.New("E"), 12800, 5, 0.52}} {
		auto, super := featureError(t, "auto", c.design, c.rows, c.seeds), featureError(t, "super", c.design, c.rows, c.seeds)
		t.Logf("design %s, %d rows: auto %.4f, super %.4f", c.design.Name, c.rows, auto, super)
		if auto > c.most*super {
			t.Errorf("design %s, %d rows: auto's error %.4f is over %v of super's %.4f", c.design.Name, c.rows, auto, c.most, super)
		}
	}
}

// The tables are seeded, so the errors move only when the learner does. A change may cost a design a tenth, and
// must leave it better than release 1.
func TestAutoKeepsItsFeatureError(t *testing.T) {
	for _, c := range []struct {
		design             string
		rows, seeds        int
		recorded, release1 float64
	}{
		{"A", 3200, 6, 0.0438, 0.154},
		{"C", 3200, 6, 0.0152, 0.0309},
		{"clustered", 3200, 6, 0.130, 0.172},
		{"E", 3200, 40, 0.366, 0.43},
		{"interactions", 12800, 4, 0.0209, 0.128},
		{"segments", 12800, 4, 0.0721, 0.113},
		{"rare", 8000, 30, 1.01e-5, 4.31e-5},
	} {
		got := featureError(t, "auto", simulate.New(c.design), c.rows, c.seeds)
		if most := min(1.1*c.recorded, c.release1); got > most {
			t.Errorf("design %s, %d rows: the error is %.3g, and may be %.3g", c.design, c.rows, got, most)
		}
	}
}

// 400 stores have 50 rows each in noise of variance one, and an effect of +1 or −1. A store's own
// difference in means has the error 4/50, and a store that is not told apart has the error 1.
func TestAutoLearnsTheEffectsOfHundredsOfLevels(t *testing.T) {
	const stores, n = 400, 20_000
	rng := keyed.New(1, "stores").Rand()
	effect := func(row int) float64 { return float64(1 - 2*(row%2)) }
	arm, y := make([]int32, n), make([]float64, n)
	for i := range y {
		arm[i] = rng.Int32N(2)
		y[i] = float64(arm[i])*effect(i) + rng.NormFloat64()
	}
	data := newData(t, []frame.Column{labels("store", n, func(i int) string { return fmt.Sprint(i % stores) })}, arm, y)
	mu, mean := fitAndPredict(t, "auto", data, data.X), 0.0
	for i := range stores {
		mean += math.Pow(mu[1][i]-mu[0][i]-effect(i), 2) / stores
	}
	if mean > 1.25*4/50 {
		t.Errorf("the error is %.3f", mean)
	}
}
