package campaign

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// meanOf estimates the mean of some values, each in a bucket of its own, as [ratio] would.
func meanOf(values []float64) estimate {
	n, mean := float64(len(values)), stat.Mean(values, nil)
	floats.AddConst(-mean, values)
	return estimate{mean, estimate{0, values}.times(1 / math.Sqrt(n*(n-1))).errors}
}

func normals(rng *rand.Rand, n int, mean float64) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = mean + rng.NormFloat64()
	}
	return values
}

func TestTheJointTestOfOneEstimateAgreesWithItsInterval(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 20 {
		e := meanOf(normals(rng, 30, 0.3))
		edge := e.interval(allZero([]estimate{e}, 0))
		near(t, "the end that is nearer to zero", min(math.Abs(edge.Lower), math.Abs(edge.Upper)), 0, 1e-6)
	}
}

// Taken as a χ², this statistic would reject far more often.
func TestTheJointTestHoldsItsLevelWithFewUnits(t *testing.T) {
	const runs = 2000
	rng, rejected := rand.New(rand.NewPCG(1, 3)), 0.0
	for range runs {
		var estimates []estimate
		for range 9 {
			estimates = append(estimates, meanOf(normals(rng, 20, 5)))
		}
		if allEqual(estimates) < 0.05 {
			rejected++
		}
	}
	near(t, "the level", rejected/runs, 0.05, 0.02)
}

func TestOneRatioHoldsItsLevelWhereSomeTakeUpIsWeak(t *testing.T) {
	const runs, units = 400, 60
	rng, rejected := rand.New(rand.NewPCG(1, 4)), 0.0
	for range runs {
		var offers []offer
		for _, mean := range []float64{2, 0.1, 0} {
			takeUp, effect := normals(rng, units, mean), normals(rng, units, -3*mean)
			floats.AddScaled(effect, 10, takeUp) // The ratio is 7, and the two errors go closely together.
			offers = append(offers, offer{meanOf(effect), meanOf(takeUp)})
		}
		if oneRatio(offers) < 0.05 {
			rejected++
		}
	}
	near(t, "the level", rejected/runs, 0.05, 0.04)
}

func TestExactValuesDifferOrDoNot(t *testing.T) {
	exactly := func(value float64) estimate { return estimate{value, make([]float64, 10)} }
	near(t, "the p-value of 0 against 1", allEqual([]estimate{exactly(0), exactly(1)}), 0, 0)
	near(t, "the p-value of 1 against 1", allEqual([]estimate{exactly(1), exactly(1)}), 1, 0)
}
