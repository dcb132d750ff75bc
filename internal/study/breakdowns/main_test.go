package main

import (
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// Each design gives about 25 intervals. Right ones seldom cover fewer than 70%.
func TestEachKindOfDesignIsCovered(t *testing.T) {
	for _, name := range []string{"arms", "clusters", "strata", "weights", "counts"} {
		found, err := replicate(t.Context(), name, settings{rows: 2000, seed: 1, learner: "linear"}, 0)
		if err != nil {
			t.Fatal(err)
		}
		var covered []float64
		for measure, values := range found {
			if strings.Contains(measure, "covers") {
				covered = append(covered, values...)
			}
		}
		if len(covered) < 15 || stat.Mean(covered, nil) < 0.7 || found["uptake: bounded"][0] != 1 {
			t.Errorf("%s: got %v", name, found)
		}
	}
}
