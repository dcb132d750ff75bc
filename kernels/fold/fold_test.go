package fold_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/kstar/kstar/kernels/fold"
	"github.com/kstar/kstar/kernels/keyed"
)

func ExampleStratified() {
	sizes := make([]int, 5)
	for rank := range int64(1000) {
		sizes[fold.Stratified(keyed.New(1, "folds"), rank, 5)]++
	}
	fmt.Println(sizes)
	// Output: [200 200 200 200 200]
}

func TestStratifiedSizesDifferByOneAtEveryLength(t *testing.T) {
	for folds := 2; folds <= 12; folds++ {
		sizes := make([]int, folds)
		for rank := range int64(200) {
			sizes[fold.Stratified(keyed.New(uint64(folds), "folds"), rank, folds)]++
			if slices.Max(sizes)-slices.Min(sizes) > 1 {
				t.Fatalf("%d folds of %d rows have sizes %v", folds, rank+1, sizes)
			}
		}
	}
}

func TestRepeatsAreIndependent(t *testing.T) {
	const n, folds = 20_000, 5
	key := keyed.New(1, "folds")
	for name, assign := range map[string]func(keyed.Key, int64) int{
		"stratified": func(k keyed.Key, i int64) int { return fold.Stratified(k, i, folds) },
		"hashed":     func(k keyed.Key, i int64) int { return fold.Hashed(k, uint64(i), folds) },
	} {
		same := 0.0
		for i := range int64(n) {
			if assign(key.With(0), i) == assign(key.With(1), i) {
				same++
			}
		}
		if math.Abs(same-n/folds) > 5*math.Sqrt(n/folds) {
			t.Errorf("%s: %v of %d rows keep their fold, want about a fifth", name, same, n)
		}
	}
}
