package tree

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/kernels/internal/binned"
	"github.com/kstar/kstar/kernels/keyed"
)

// randomSet has a fine number, a number with nulls and a category.
func randomSet(seed uint64, arms, rowsPerArm int, y func(arm int, bins [3]uint8) float64) *binned.Set {
	rng, n := keyed.New(seed, "set").Rand(), arms*rowsPerArm
	set := &binned.Set{Starts: []int{0}, Weight: slices.Repeat([]float64{1}, n), X: &binned.Matrix{Rows: n, Bins: make([][]uint8, 3), Features: []binned.Feature{
		{Values: make([]float64, 256)}, {Values: make([]float64, 9), HasMissing: true}, {Values: make([]float64, 6), Categorical: true},
	}}}
	for row := range n {
		bins := [3]uint8{uint8(1 + rng.IntN(255)), uint8(rng.IntN(9)), uint8(rng.IntN(6))}
		for f, bin := range bins {
			set.X.Bins[f] = append(set.X.Bins[f], bin)
		}
		set.Y, set.Key = append(set.Y, y(row/rowsPerArm, bins)), append(set.Key, uint64(row))
		if (row+1)%rowsPerArm == 0 {
			set.Starts = append(set.Starts, row+1)
		}
	}
	return set
}

func boost(t *testing.T, b Boosting, set *binned.Set) []Tree {
	split := Split{set.Where(func(row int) bool { return row%4 > 0 }), set.Where(func(row int) bool { return row%4 == 0 })}
	trees, err := b.Fit(t.Context(), set, split)
	if err != nil {
		t.Fatal(err)
	}
	return trees[0]
}

func indicator(is bool) float64 {
	if is {
		return 1
	}
	return 0
}

func TestAStumpFindsEachKindOfSplit(t *testing.T) {
	for _, want := range []Node{{0, 0, 101, 1}, {1, 1, 3, 1}, {2, 4, 0, 1}} {
		for arms := 1; arms <= 3; arms++ {
			set := randomSet(1, arms, 3000, func(arm int, bins [3]uint8) float64 {
				common := indicator(arms > 1 && bins[2] == 1) // What the arms share must not draw the split.
				return 2*common + float64(arm+1)*indicator(bins[want.Feature]-want.Low <= want.Width)
			})
			if got := boost(t, Boosting{Shape{1, 1, 0}, 1, 1, 1}, set)[0].Nodes[0]; got != want {
				t.Errorf("%d arms: split %+v, want %+v", arms, got, want)
			}
		}
	}
}

// A large set carries its root histogram from round to round. Each of its trees must be the one that
// a first round would grow on the residuals so far.
func TestCarriedHistogramsGrowTheSameTrees(t *testing.T) {
	noise := keyed.New(1, "noise").Rand()
	for arms := 1; arms <= 2; arms++ {
		set := randomSet(2, arms, 2*carryRows, func(arm int, bins [3]uint8) float64 {
			return float64(arm+1)*math.Sin(float64(bins[0])/40)*float64(bins[1]) + noise.NormFloat64()
		})
		boosting := Boosting{Shape{3, 20, 4}, 0.3, 12, 12}
		trees := boost(t, boosting, set)
		boosting.Rounds = 1
		for round, tree := range trees {
			if fresh := boost(t, boosting, set)[0]; !slices.Equal(fresh.Nodes, tree.Nodes) || len(trees) < 5 || !tree.Valid(3, arms) {
				t.Fatalf("%d arms, round %d of %d: %v, want %v", arms, round, len(trees), tree.Nodes, fresh.Nodes)
			}
			tree.Scale(-1)
			for arm, rows := range set.Where(func(int) bool { return true }) {
				new(Walker).Add(set.Y, &tree, arm, set.X.Bins, rows)
			}
		}
	}
}

func TestOutOfBagPredictionsHaveNotSeenTheirRow(t *testing.T) {
	noise := keyed.New(1, "noise").Rand()
	set := randomSet(3, 1, 2000, func(int, [3]uint8) float64 { return noise.NormFloat64() })
	trees, heldOut, err := Forest{Trees: 50, Tried: 2, MinLeaf: 2}.Fit(t.Context(), set, 1)
	if err != nil {
		t.Fatal(err)
	}
	fitted := make([]float64, len(heldOut))
	new(Walker).AddAll([][]float64{fitted}, trees, set.X.Bins, set.Where(func(int) bool { return true })[0])
	if seen, unseen := stat.Correlation(fitted, set.Y, nil), stat.Correlation(heldOut, set.Y, nil); seen < 0.5 || math.Abs(unseen) > 0.12 {
		t.Errorf("pure noise correlates %v with its fit and %v with its out-of-bag prediction", seen, unseen)
	}
}

func TestSparseSearchFindsTheSameSplit(t *testing.T) {
	for seed := range uint64(300) {
		noise := keyed.New(seed, "noise").Rand()
		set := randomSet(seed, 1, 10+int(seed%100), func(int, [3]uint8) float64 { return noise.NormFloat64() })
		g, node := newGrower(set, Shape{MinLeaf: 3}), []span{{0, set.X.Rows}}
		for row, y := range set.Y {
			g.rows[row], g.terms[row] = int32(row), sum{y, 1}
		}
		h := g.newHistogram()
		g.fill(h, g.features, node)
		want, _ := g.bestSplit(h, g.features, g.totals(node))
		if got, _ := g.sparseSplit(node[0], g.features, g.totals(node)); got != want || g.empty != (counts{}) {
			t.Fatalf("seed %d: split %+v, want %+v", seed, got, want)
		}
	}
}
