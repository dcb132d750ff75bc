package inference

import (
	"bytes"
	"encoding/gob"
	"encoding/json"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/internal/numeric/dense"
)

// stored returns a value after a trip through encoding/gob.
func stored[T any](t *testing.T, value T) (out T) {
	t.Helper()
	var buffer bytes.Buffer
	if err := gob.NewEncoder(&buffer).Encode(value); err != nil {
		t.Fatal(err)
	}
	if err := gob.NewDecoder(&buffer).Decode(&out); err != nil {
		t.Fatal(err)
	}
	return out
}

func TestStoredStepsInShardsMatchOneRun(t *testing.T) {
	for _, feature := range []string{"contrasts", "anchored"} {
		s, b := settings(30, "none", "a", "b"), clumps(1, 3, 900)
		s.Tiles, s.Feature, s.Groups, b.Extra = 64, feature, []int{3}, b.Mu[:1]
		whole := analyze(t, s, b, Learned{})
		b, _ = recentredAlone(b)
		plan, blocks := stored(t, &whole.Point.Plan), []*Scores{pick(b, span(0, 400)), pick(b, nil), pick(b, span(400, 900))}
		totals := stored(t, plan.Reduce(blocks[0]))
		for _, block := range blocks[1:] {
			totals.Merge(stored(t, plan.Reduce(block)))
		}
		point, err := plan.Fit(totals)
		if err != nil {
			t.Fatal(err)
		}
		point = stored(t, point)
		var shards []Source
		var draws []Draw
		for _, shard := range [][2]int{{0, 3}, {3, 14}, {17, 13}} {
			sums := plan.NewSums(shard[0], shard[1])
			for _, block := range blocks {
				part := plan.NewSums(shard[0], shard[1])
				part.Add(plan.Prepare(block))
				sums.Merge(stored(t, part))
			}
			shards, draws = append(shards, sums), append(draws, stored(t, point.PathDraws(sums))...)
		}
		r := point.Summarize(draws, Learned{})
		fit := stored(t, point.FitSubgroups(3, r))
		point.AddSubgroups(r, fit, slices.Concat(dense.Map(shards, func(src Source) []SubgroupDraw {
			return stored(t, point.SubgroupDraws([]*SubgroupFit{fit}, src))[0]
		})...))
		points, edges := figures(whole, 1, 0)
		gotPoints, gotEdges := figures(&Analysis{Result: r}, 1, 0)
		same(t, gotPoints, points, 1e-7)
		same(t, gotEdges, edges, 1e-7)
		near(t, "mean of the extra column", point.Extra[0], stat.Mean(b.Mu[0], nil), 1e-12)
	}
}

func TestADrawDoesNotDependOnItsRange(t *testing.T) {
	s, b := settings(40, "none", "a", "b"), clumps(1, 3, 5000)
	a := analyze(t, s, b, Learned{})
	rows, sums := a.Point.Prepare(b), a.Point.NewSums(5, 22)
	sums.Add(rows)
	for _, src := range []Source{sums, a.Point.Replay([]*TileTerms{rows}, 5, 22)} {
		if diff := cmp.Diff(a.Draws[5:27], a.Point.PathDraws(src)); diff != "" {
			t.Error(diff)
		}
	}
	first, _ := json.Marshal(a.Summary)
	if again, _ := json.Marshal(analyze(t, s, b, Learned{}).Summary); len(first) == 0 || !bytes.Equal(first, again) {
		t.Error("a second run gives other bytes")
	}
}

func TestDamagedSumsAreRefused(t *testing.T) {
	b := clumps(1, 2, 20)
	plan, err := planFor(settings(8, "none", "a"), b, 20)
	if err != nil {
		t.Fatal(err)
	}
	sums := plan.NewSums(0, 8)
	sums.Add(plan.Prepare(b))
	data, _ := sums.MarshalBinary()
	for _, damaged := range [][]byte{nil, data[:20], data[:len(data)-8], bytes.Repeat([]byte{255}, 64)} {
		if new(Sums).UnmarshalBinary(damaged) == nil {
			t.Errorf("%d damaged bytes were accepted", len(damaged))
		}
	}
}

// Under Dirichlet weights a mean of n units has variance s²/(n+1), where s² is their variance.
func TestDrawsSpreadAsTheUnitsDo(t *testing.T) {
	s, b := settings(4000, "none", "a"), clumps(1, 2, 200)
	s.MaxGroups = 2
	effects := floats.SubTo(make([]float64, 200), b.Mu[1], b.Mu[0])
	floats.Add(effects, b.Residual[1])
	floats.Sub(effects, b.Residual[0])
	b.Extra = [][]float64{effects}
	want := stat.PopVariance(effects, nil) / 201
	// Five copies of each row are no more information when they form a cluster.
	for _, block := range []*Scores{b, pick(b, slices.Repeat(span(0, 200), 5))} {
		a, err := AnalyzePath(s, block, Learned{})
		if err != nil {
			t.Fatal(err)
		}
		near(t, "variance of the draws", stat.Variance(dense.Map(a.Draws, func(d Draw) float64 { return d.Effects[0] }), nil), want, 0.1*want)
		near(t, "a draw of the extra column", a.Draws[9].Extra[0], a.Draws[9].Effects[0], 1e-8)
	}
}
