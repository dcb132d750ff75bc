package experiment

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/kernels/keyed"
)

func TestRatioIsPearsonsTestUnderFixedProbabilities(t *testing.T) {
	r := newRatio(3)
	for arm, rows := range []int{230, 270, 500} {
		r.addAssignments(arm, float64(rows), []float64{0.25, 0.25, 0.5})
	}
	// χ² = 2·20²/250 on two degrees of freedom, whose tail is exp(−χ²/2).
	if got, want := r.pValue(), math.Exp(-1.6); math.Abs(got-want) > 1e-9 {
		t.Errorf("p = %v, want %v", got, want)
	}
}

func TestRatioOfClustersKeepsItsLevelAndItsPower(t *testing.T) {
	const runs = 400
	rng := keyed.New(1, "ratio").Rand()
	for _, mixed := range []bool{false, true} {
		rejected := map[float64]float64{}
		for range runs {
			for _, treated := range []float64{0.5, 0.7} {
				clusters := make([]Cluster, 200)
				for i := range clusters {
					size := float64(5 + rng.IntN(100))
					clusters[i] = Cluster{Rows: []float64{size, 0}, Expected: []float64{size / 2, size / 2}}
					if mixed {
						clusters[i].Rows = []float64{size - 1, 1}
					}
					if rng.Float64() < treated {
						slices.Reverse(clusters[i].Rows)
					}
				}
				if r, _ := clusterRatio(clusters, 2); r.pValue() < 0.05 {
					rejected[treated] += 1.0 / runs
				}
			}
		}
		if rejected[0.5] > 0.05+3*math.Sqrt(0.05*0.95/runs) || rejected[0.7] < 0.95 {
			t.Errorf("mixed %v: rejection rates by treated share are %v", mixed, rejected)
		}
	}
}

func TestSampleKeepsASmallArmWholeAndMeetsItsBudget(t *testing.T) {
	e := &Experiment{Arms: &Arms{Order: []int{0, 1, 2}}, ByArm: []ArmCensus{{Units: 100}, {Units: 5000}, {Units: 3000}}}
	quotas := e.Quotas(1001)
	var arms []int32
	var ranks []int64
	for arm, census := range e.ByArm {
		for rank := range census.Units {
			arms, ranks = append(arms, int32(arm)), append(ranks, rank)
		}
	}
	got := make([]int64, 3)
	for _, unit := range e.Sampled(quotas, arms, ranks) {
		got[arms[unit]]++
	}
	if want := []int64{100, 451, 450}; !slices.Equal(got, want) {
		t.Errorf("sampled %v, want %v", got, want)
	}
}

func TestManyClustersAreCountedFromASample(t *testing.T) {
	const clusters = 100_000
	var total []Cluster
	arms, grouping := &Arms{Labels: []string{"a", "b"}}, Grouping{By: byCluster, Columns: []int{0}}
	for block := range 4 { // Every cluster has a row in each of two blocks.
		u, column := &Units{}, frame.Column{Categorical: true}
		for i := range int32(clusters / 2) {
			u.Index, u.Ordinal = append(u.Index, i), append(u.Ordinal, int64(i))
			u.Arm, u.Stratum, u.Outcome = append(u.Arm, i%2), append(u.Stratum, 0), append(u.Outcome, 0)
			column.Codes, column.Levels = append(column.Codes, i), append(column.Levels, fmt.Sprint(block%2, "-", i))
		}
		total = MergeClusters(total, arms.CountClusters(grouping, u, []frame.Column{column}))
	}
	if count := clusterCount(total); math.Abs(float64(count)/clusters-1) > 4/math.Sqrt(keptClusters) {
		t.Errorf("%d clusters", count)
	}
	if slices.ContainsFunc(total, func(c Cluster) bool { return c.Rows[0]+c.Rows[1] != 2 }) {
		t.Error("a kept cluster was not counted in full")
	}
}
