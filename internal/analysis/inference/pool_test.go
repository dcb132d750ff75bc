package inference

import (
	"context"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/internal/numeric/dense"
)

func TestFactorsRebuildASingularMatrix(t *testing.T) {
	// The second column is twice the first, and the last is zero.
	rows, want := [][]float64{{1, 2, -3, 5, 0}, {2, 4, 1, 1, 0}, {-1, -2, 0.5, 7, 0}}, &Pool{}
	got := &Pool{Mass: []float64{0}, Products: make([]float64, triangle(5))}
	want.Mass, want.Products = []float64{0}, make([]float64, triangle(5))
	for _, row := range rows {
		want.add(0, 0, row, 1, false)
	}
	var pivots []int
	for j, factor := range factors(want.Products, 5) {
		got.add(0, 0, factor, 1, false)
		pivots = append(pivots, j)
	}
	if !slices.Equal(pivots, []int{0, 2, 3}) || !floats.EqualApprox(got.Products, want.Products, 1e-12) {
		t.Errorf("with pivots %v, got %v, want %v", pivots, got.Products, want.Products)
	}
}

// pooled returns the point fit of a block of independent rows, and its stand-ins.
func pooled(t *testing.T, s Settings, scores *Scores) (*Point, *Scores, *TileTerms) {
	t.Helper()
	b, whole := recentredAlone(scores)
	whole.Independent = true
	plan, err := NewPlan(s, b, whole)
	if err != nil || !plan.Pooled {
		t.Fatalf("the plan is not pooled: %v", err)
	}
	totals := plan.Reduce(b)
	point, err := plan.Fit(totals)
	if err != nil {
		t.Fatal(err)
	}
	return point, b, plan.StandIns(stored(t, totals))
}

// Under Exp(1) weights Σwx has the cumulants Σx, Σx² and 2Σx³, and a row of m people has 1/m of the second.
func TestStandInsKeepTheCumulantsOfTheSums(t *testing.T) {
	const rows, draws = 270_000, 4000
	s, scores := settings(draws, "none", "a"), clumps(1, 2, rows)
	s.Tiles, s.MaxGroups = 64, 2
	for i := range rows {
		scores.Count = append(scores.Count, float64(1+i%3))
		scores.Weight = append(scores.Weight, scores.Count[i]*float64(1+i%2))
	}
	scores.Residual[1][0], scores.Residual[1][6] = 1500, 1200 // Two single people are most of the variance.
	point, b, standIns := pooled(t, s, scores)
	drawn := point.PathDraws(point.Replay([]*TileTerms{standIns}, 0, draws))
	effects := dense.Map(drawn, func(d Draw) float64 { return d.Effects[0] })
	var variance, third float64
	for i := range rows {
		x := b.Weight[i] * (b.Mu[1][i] + b.Residual[1][i] - b.Mu[0][i] - b.Residual[0][i] - point.Effects[0]) / point.Mass
		variance, third = variance+x*x/b.Count[i], third+2*x*x*x/(b.Count[i]*b.Count[i])
	}
	// Each tolerance is about four Monte Carlo errors.
	near(t, "mean", stat.Mean(effects, nil), point.Effects[0], 4*math.Sqrt(variance/draws))
	near(t, "variance", stat.Variance(effects, nil), variance, 0.12*variance)
	near(t, "skewness", stat.Skew(effects, nil), third/math.Pow(variance, 1.5), 0.3)
	if third/math.Pow(variance, 1.5) < 0.8 {
		t.Error("the heavy rows give too little skew to test")
	}
}

func TestStandInsGiveTheIntervalsOfTheRows(t *testing.T) {
	s := settings(1000, "none", "a", "b")
	s.Tiles, s.MaxGroups, s.Groups = 256, 3, []int{3}
	point, b, standIns := pooled(t, s, clumps(2, 3, 270_000))
	intervals := func(rows *TileTerms) (edges [][2]float64) {
		sums := point.NewSums(0, s.Draws)
		sums.Add(rows)
		r := point.Summarize(point.PathDraws(sums), Learned{})
		fit := point.FitSubgroups(3, r)
		point.AddSubgroups(r, fit, point.SubgroupDraws([]*SubgroupFit{fit}, sums)[0])
		for _, at := range r.Summary.Path {
			edges = append(edges, [2]float64{at.WLower, at.WUpper})
		}
		for _, g := range r.Summary.Subgroups[0].Groups {
			edges = append(edges, [2]float64{g.Share.Lower, g.Share.Upper}, [2]float64{g.Effects[1].Lower, g.Effects[1].Upper})
		}
		for _, sums := range point.tables(sums) {
			for tile := range slices.Chunk(sums.tiles, point.columns()) {
				if tile[0] <= 0 {
					t.Fatalf("a tile has the mass %g", tile[0])
				}
			}
		}
		return edges
	}
	// The difference between two sets of 1,000 draws has a standard error of 3% of an interval's width.
	got := intervals(standIns)
	for i, want := range intervals(point.Prepare(b)) {
		near(t, "lower edge", got[i][0], want[0], 0.12*(want[1]-want[0]))
		near(t, "upper edge", got[i][1], want[1], 0.12*(want[1]-want[0]))
	}
}

// cancelAt cancels as its source reaches a draw, and counts the draws that the source makes.
type cancelAt struct {
	Source
	draw   int
	cancel func()
	made   *int
}

func (c cancelAt) each(p *Plan, visit func(int, *table) bool) {
	c.Source.each(p, func(draw int, t *table) bool {
		if *c.made++; draw == c.draw {
			c.cancel()
		}
		return visit(draw, t)
	})
}

func TestCanceledDrawsStopAtOnce(t *testing.T) {
	s, b := settings(40, "none", "a"), clumps(1, 2, 300)
	s.Groups = []int{2}
	a := analyze(t, s, b, Learned{})
	rows, sums := a.Point.Prepare(b), a.Point.NewSums(0, 40)
	sums.Add(rows)
	for _, src := range []Source{sums, a.Point.Replay([]*TileTerms{rows}, 0, 40)} {
		for name, run := range map[string]func(Source) int{
			"path":      func(src Source) int { return len(a.Point.PathDraws(src)) },
			"subgroups": func(src Source) int { return len(a.Point.SubgroupDraws(a.Fits, src)[0]) },
		} {
			ctx, cancel := context.WithCancel(t.Context())
			var made int
			if done := run(Until(ctx, cancelAt{src, 11, cancel, &made})); done != 11 || made != 12 {
				t.Errorf("%s: %d draws were made and %d fitted, want 12 and 11", name, made, done)
			}
			cancel()
		}
	}
}
