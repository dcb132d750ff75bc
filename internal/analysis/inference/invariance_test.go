package inference

import (
	"flag"
	"fmt"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"
)

// property checks a property on seeded cases of small tables, with and without tiles.
func property(t *testing.T, check func(t *rapid.T, s Settings, b *Scores)) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "20", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			t.Fatal(err)
		}
	}
	rapid.Check(t, func(t *rapid.T) {
		s := settings(24, "none", "a", "b", "c")
		s.Arms, s.MaxGroups, s.Groups = s.Arms[:rapid.IntRange(2, 4).Draw(t, "arms")], 4, []int{2, 3}
		s.Tiles = rapid.SampledFrom([]int{0, 100}).Draw(t, "tiles")
		s.Feature = rapid.SampledFrom([]string{"contrasts", "anchored", "profile"}).Draw(t, "feature")
		check(t, s, clumps(rapid.Uint64().Draw(t, "seed"), len(s.Arms), 500))
	})
}

// figures names the numbers of an analysis, each taken back to an outcome of unit 1 and shift 0.
func figures(a *Analysis, unit, shift float64) (points, edges map[string]float64) {
	points, edges = map[string]float64{}, map[string]float64{}
	put := func(name string, estimate, lower, upper, shift, unit float64) {
		points[name] = (estimate - shift) / unit
		edges[name+" lower"], edges[name+" upper"] = (lower-shift)/unit, (upper-shift)/unit
	}
	for k, p := range a.Summary.Path {
		put(fmt.Sprint("W", p.K), p.W, p.WLower, p.WUpper, 0, unit*unit)
		put(fmt.Sprint("rho", p.K), a.Rho[k], a.Paper.Lower[k], a.Paper.Upper[k], 0, 1)
		points[fmt.Sprint("plug-in", p.K)] = p.WPlugin / unit / unit
	}
	for _, e := range a.Summary.AverageEffects {
		put("effect "+e.Arm, e.Estimate, e.Lower, e.Upper, 0, unit)
	}
	for _, s := range a.Summary.Subgroups {
		points[fmt.Sprint("sigma", s.K)] = s.Sigma / unit
		for h, g := range s.Groups {
			put(fmt.Sprint("share", s.K, h), g.Share.Estimate, g.Share.Lower, g.Share.Upper, 0, 1)
			for _, m := range g.Means {
				put(fmt.Sprint("mean", s.K, h, m.Arm), m.Estimate, m.Lower, m.Upper, shift, unit)
			}
		}
	}
	return points, edges
}

func same(t tester, got, want map[string]float64, tolerance float64) {
	t.Helper()
	if len(got) != len(want) {
		t.Errorf("got %d figures, want %d", len(got), len(want))
	}
	for name, value := range want {
		near(t, name, got[name], value, tolerance)
	}
}

func TestUnitAndShiftChangeOnlyTheScale(t *testing.T) {
	property(t, func(t *rapid.T, s Settings, b *Scores) {
		unit := math.Pow(10, rapid.Float64Range(-30, 30).Draw(t, "log unit"))
		shift := unit * rapid.SampledFrom([]float64{0, -3, 1e6}).Draw(t, "shift")
		moved := pick(b, span(0, b.rows()))
		for arm := range b.Mu {
			for i := range b.Key {
				moved.Mu[arm][i], moved.Residual[arm][i] = b.Mu[arm][i]*unit+shift, b.Residual[arm][i]*unit
			}
		}
		points, edges := figures(analyze(t, s, b, Learned{NoiseFloor: new(0.01)}), 1, 0)
		gotPoints, gotEdges := figures(analyze(t, s, moved, Learned{NoiseFloor: new(0.01 * unit * unit)}), unit, shift)
		same(t, gotPoints, points, 1e-5)
		same(t, gotEdges, edges, 1e-4)
	})
}

func TestOrderOfArmsChangesNothing(t *testing.T) {
	property(t, func(t *rapid.T, s Settings, b *Scores) {
		points, edges := figures(analyze(t, s, b, Learned{}), 1, 0)
		slices.Reverse(s.Arms[1:])
		slices.Reverse(b.Mu[1:])
		slices.Reverse(b.Residual[1:])
		gotPoints, gotEdges := figures(analyze(t, s, b, Learned{}), 1, 0)
		same(t, gotPoints, points, 1e-5)
		same(t, gotEdges, edges, 1e-4)
	})
}

func TestWeightsActAsCopiesInAnyOrder(t *testing.T) {
	property(t, func(t *rapid.T, s Settings, b *Scores) {
		var rows []int
		weight := make([]float64, b.rows())
		for i := range weight {
			weight[i] = float64(i % 3)
			rows = append(slices.Repeat([]int{i}, i%3), rows...)
		}
		// The copies keep their row's key, so as one cluster they give the same draws too.
		points, edges := figures(analyze(t, s, pick(b, rows), Learned{}), 1, 0)
		b.Weight = weight
		gotPoints, gotEdges := figures(analyze(t, s, b, Learned{}), 1, 0)
		same(t, gotPoints, points, 1e-5)
		same(t, gotEdges, edges, 1e-4)
	})
}

func TestMetricIsAChangeOfFeature(t *testing.T) {
	s, b := settings(24, "none", "a", "b"), clumps(1, 3, 500)
	s.Groups, s.Metric = []int{3}, "5,4;4,5" // Its root is 2,1;1,2.
	weighted := analyze(t, s, b, Learned{})
	s.Metric, s.Feature = "", "-3,2,1;-3,1,2"
	points, edges := figures(analyze(t, s, b, Learned{}), 1, 0)
	gotPoints, gotEdges := figures(weighted, 1, 0)
	same(t, gotPoints, points, 1e-5)
	same(t, gotEdges, edges, 1e-4)
	checkByRow(t, weighted, 0, b)
	near(t, "a center in the feature's own units", weighted.Summary.Subgroups[0].Groups[0].Center[1], 4, 0.3)
}
