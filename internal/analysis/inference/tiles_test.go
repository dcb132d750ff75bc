package inference

import (
	"math"
	"testing"

	"github.com/kstar/kstar/internal/study/simulate"
)

// simulated returns the scores of a design under its true nuisances.
func simulated(name string, rows, draws int) (Settings, *Scores) {
	design := simulate.New(name)
	data, s := design.Generate(1, 0, rows), settings(draws, design.Arms()...)
	b := newBlock(len(s.Arms), rows)
	s.Feature, b.Mu = design.Feature(), data.Mu
	for i, arm := range data.Arm {
		b.Residual[arm][i] = (data.Y[i] - data.Mu[arm][i]) / data.Propensity[arm][i]
	}
	return s, b
}

// tileErrors holds the greatest differences between automatic tiles and the exact path.
type tileErrors struct {
	// total is relative, path and effects are in posterior standard deviations, and the widths of
	// the band of W and of the subgroup effects' intervals are relative.
	total, path, effects, bandWidth, effectWidth float64
}

func compareTiles(t tester, s Settings, b *Scores, l Learned) (e tileErrors) {
	tiled := analyze(t, s, b, l)
	s.Tiles = 0
	exact := analyze(t, s, b, l)
	if tiled.Point.Exact || !exact.Point.Exact {
		t.Fatal("the two runs do not differ in their tiles")
	}
	e.total = math.Abs(tiled.Point.W[0]/exact.Point.W[0] - 1)
	for k, want := range exact.Summary.Path {
		got := tiled.Summary.Path[k]
		e.path = max(e.path, math.Abs(got.W-want.W)/exact.WScale[k])
		e.bandWidth = max(e.bandWidth, math.Abs((got.WUpper-got.WLower)/(want.WUpper-want.WLower)-1))
	}
	for i, subgroups := range exact.Summary.Subgroups {
		for h, group := range subgroups.Groups {
			for arm, want := range group.Effects {
				got, width := tiled.Summary.Subgroups[i].Groups[h].Effects[arm], want.Upper-want.Lower
				e.effects = max(e.effects, math.Abs(got.Estimate-want.Estimate)/(width/(2*1.96)))
				e.effectWidth = max(e.effectWidth, math.Abs((got.Upper-got.Lower)/width-1))
			}
		}
	}
	return e
}

func TestTilesAgreeWithTheExactPath(t *testing.T) {
	s, b := simulated("A", 12000, 200)
	s.Groups = []int{3}
	if e := compareTiles(t, s, b, Learned{NoiseFloor: new(0.0)}); e.total > 1e-12 || max(e.path, e.effects) > 0.25 || max(e.bandWidth, e.effectWidth) > 0.1 {
		t.Errorf("tiles differ from the exact path by %+v", e)
	}
}

// eachTable runs a measurement of accuracy, not of time, on three tables with 1,000 draws.
func eachTable(b *testing.B, measure func(*testing.B, Settings, *Scores, Learned)) {
	b.Run("email", func(b *testing.B) {
		s, block := email(b, 1000)
		measure(b, s, block, Learned{NoiseFloor: new(9.9e-4)})
	})
	for _, name := range []string{"A", "E"} {
		b.Run(name, func(b *testing.B) {
			s, block := simulated(name, 32000, 1000)
			measure(b, s, block, Learned{NoiseFloor: new(0.0)})
		})
	}
}

func BenchmarkTilesAgainstExact(b *testing.B) {
	eachTable(b, func(b *testing.B, s Settings, block *Scores, l Learned) {
		s.Groups = []int{2, 3}
		e := compareTiles(b, s, block, l)
		b.ReportMetric(e.total, "W(1)-relative")
		b.ReportMetric(e.path, "W-SDs")
		b.ReportMetric(e.effects, "effect-SDs")
		b.ReportMetric(100*e.bandWidth, "band-width-%")
		b.ReportMetric(100*e.effectWidth, "effect-width-%")
	})
}

// BenchmarkSeedsAgainstExact gives the greatest change in the exact path when only its starts do.
func BenchmarkSeedsAgainstExact(b *testing.B) {
	eachTable(b, func(b *testing.B, s Settings, block *Scores, l Learned) {
		path := func() *Analysis {
			a, err := AnalyzePath(s, block, l)
			if err != nil {
				b.Fatal(err)
			}
			return a
		}
		scale := path().WScale
		s.Tiles, s.Draws = 0, 2
		first, change := path().Point.W, 0.0
		for s.Seed = 2; s.Seed <= 5; s.Seed++ {
			for k, w := range path().Point.W {
				change = max(change, math.Abs(w-first[k])/scale[k])
			}
		}
		b.ReportMetric(change, "W-SDs")
	})
}
