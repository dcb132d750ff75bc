package balance_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/kstar/kstar/kernels/balance"
)

// twoRates returns two arms of 200 rows in which 60 and 100 have the value one.
func twoRates() (arm []int32, values []float64) {
	for a, ones := range []int{60, 100} {
		for i := range 200 {
			arm, values = append(arm, int32(a)), append(values, float64(min(1, max(0, ones-i))))
		}
	}
	return arm, values
}

func ExampleDesign_Test() {
	arm, values := twoRates()
	r := balance.NewDesign(arm, nil, nil, nil).Test(values)
	fmt.Printf("arm %d has %.2f against %.2f, p = %.1e\n", r.Arm, r.Mean, r.Others, r.P)
	// Output: arm 0 has 0.30 against 0.50, p = 4.5e-05
}

func TestEqualArmsGiveTheTwoProportionTest(t *testing.T) {
	arm, values := twoRates()
	want := math.Erfc(0.2 / math.Sqrt(0.4*0.6*(2.0/200)) / math.Sqrt2)
	if got := balance.NewDesign(arm, nil, nil, nil).Test(values).P; math.Abs(got/want-1) > 1e-9 {
		t.Errorf("p = %g, want %g", got, want)
	}
}

func TestCopiesWithinAClusterAddNoEvidence(t *testing.T) {
	arm, values := twoRates()
	want := balance.NewDesign(arm, nil, nil, nil).Test(values).P
	var arms []int32
	var copies []float64
	var cluster []uint64
	for range 5 {
		arms, copies = append(arms, arm...), append(copies, values...)
		for i := range arm {
			cluster = append(cluster, uint64(i))
		}
	}
	if got := balance.NewDesign(arms, nil, nil, cluster).Test(copies).P; math.Abs(got/want-1) > 1e-9 {
		t.Errorf("p = %g with five copies of each row, and %g with one", got, want)
	}
}

func TestNothingToCompareGivesOne(t *testing.T) {
	for name, c := range map[string]struct {
		arm            []int32
		weight, values []float64
		cluster        []uint64
	}{
		"no rows":            {},
		"constant":           {arm: []int32{0, 1, 0}, values: []float64{0.1, 0.1, 0.1}},
		"one arm has weight": {arm: []int32{0, 1, 0}, weight: []float64{1, 0, 2}, values: []float64{0, 1, 1}},
		"matched clusters":   {arm: []int32{0, 1, 0, 1}, values: []float64{0.1, 0.1, 0.7, 0.7}, cluster: []uint64{4, 4, 9, 9}},
	} {
		if p := balance.NewDesign(c.arm, nil, c.weight, c.cluster).Test(c.values).P; !(p > 0.999 && p <= 1) {
			t.Errorf("%s: p = %v, want 1", name, p)
		}
	}
}

// The far tail is what counts, since callers correct for many tests.
func TestARareValueInATinyArmKeepsTheLevel(t *testing.T) {
	const runs, rows, level = 10_000, 600, 0.001
	rng := rand.New(rand.NewPCG(1, 2))
	arm, values := make([]int32, rows), make([]float64, rows)
	for i := range 25 {
		arm[i] = 1
	}
	design := balance.NewDesign(arm, nil, nil, nil)
	for _, rate := range []float64{0.005, 0.05} {
		alarms := 0
		for range runs {
			for i := range values {
				values[i] = math.Floor(rng.Float64() + rate)
			}
			if design.Test(values).P < level {
				alarms++
			}
		}
		// At the stated level, more than 21 alarms has a chance below 0.001.
		if alarms > 21 {
			t.Errorf("rate %v: %d alarms in %d runs at level %v", rate, alarms, runs, level)
		}
	}
}
