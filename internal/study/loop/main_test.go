package main

import (
	"testing"

	"gonum.org/v1/gonum/stat"
)

// The full study is too slow for a test. This much shows a wrong sign, weight or probability.
func TestAFewReplicationsCoverAndJudge(t *testing.T) {
	s := settings{rows: 6000, freshRows: 20_000, replications: 2, reversals: 2, share: 0.3, learner: "linear", seed: 2}
	var covered []float64
	for _, d := range designs {
		if d.name != "budget" && d.name != "stores" {
			continue
		}
		tallies, err := study(t.Context(), d, s)
		if err != nil {
			t.Fatal(err)
		}
		for _, later := range laters {
			for _, name := range []string{"gain", "over control", "against", "segments", "top", "tenths"} {
				covered = append(covered, tallies[later][name]...)
			}
			want := map[bool]float64{true: 1}[later == reversed]
			if got := stat.Mean(tallies[later]["fails"], nil); got != want {
				t.Errorf("%s, %s: the model fails in %v of runs, want %v", d.name, later, got, want)
			}
		}
	}
	if rate := stat.Mean(covered, nil); rate < 0.9 || rate == 1 {
		t.Errorf("%.3f of %d intervals cover the truth, want about 0.95", rate, len(covered))
	}
}
