package penalty

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

func Example() {
	w := []float64{10, 7, 2, 1.5, 1, 1}
	fmt.Println(Vertices(w), Scales(w), Best(w, 1), Value(w, 1))
	// Output: [1 3 5] [4 0.5] 3 5
}

// Whole numbers make ties common, and prices off the grid of slopes are never merge scales.
func TestActiveCountsAreThoseBestAtSomePrice(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for range 300 {
		w := []float64{5}
		for range 5 {
			w = append(w, w[len(w)-1]-float64(rng.IntN(4)))
		}
		var best []int
		for tau := 3.5001; tau > 0; tau -= 0.01 {
			k := Best(w, tau)
			for other := range w {
				if w[other]+tau*float64(other+1) < Value(w, tau)-1e-12 {
					t.Fatalf("%v at %v: %d beats %d", w, tau, other+1, k)
				}
			}
			if set := Set(w, w, tau); !slices.Equal(set, []int{k}) {
				t.Fatalf("%v at %v: a band of no width gives %v", w, tau, set)
			}
			best = append(best, k)
		}
		if got := Vertices(w); !slices.Equal(got, slices.Compact(best)) {
			t.Fatalf("%v: got %v", w, got)
		}
	}
}

func TestIntervals(t *testing.T) {
	lower, upper := []float64{9, 3, 1}, []float64{11, 5, 4}
	if low, high := Bracket(lower, upper, 1, 3); low != 2.5 || high != 5 {
		t.Errorf("the bracket is %v to %v", low, high)
	}
	for tau, want := range map[float64][]int{1: {2, 3}, 4: {1, 2, 3}, 6: {1, 2}, 9: {1}} {
		if got := Set(lower, upper, tau); !slices.Equal(got, want) {
			t.Errorf("at %v: got %v, want %v", tau, got, want)
		}
	}
	matched := Matched([][]float64{{10, 4, 2}, {10, 8, 2}, {10, 5, 5}})
	if got := fmt.Sprint(matched); got != "map[[1 2]:[6 5] [1 3]:[4] [2 3]:[2]]" {
		t.Errorf("matched %v", got)
	}
}
