package inference

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/numeric/dense"
)

// The expected values are those of an independent implementation in NumPy on the same predictions.

func TestEmailPathMatchesTheReference(t *testing.T) {
	s, b := email(t, 1000)
	s.Band = "fieller"
	a, err := AnalyzePath(s, b, Learned{NoiseFloor: new(9.9e-4)})
	if err != nil {
		t.Fatal(err)
	}
	path, effects := a.Summary.Path, a.Summary.AverageEffects
	near(t, "W(1)", path[0].W, 8.72717791e-4, 8.7e-12)
	near(t, "plug-in W(1)", path[0].WPlugin, 1.605698666e-3, 1.6e-11)
	near(t, "men's effect", effects[0].Estimate, 0.0759828902, 1e-9)
	near(t, "women's effect", effects[1].Estimate, 0.0453961201, 1e-9)
	near(t, "W(2)", path[1].W, -2.0e-4, 0.3e-4)
	near(t, "W(3)", path[2].W, -5.14e-4, 0.3e-4)
	near(t, "scale of the draws of W(1)", a.WScale[0], 2.9e-4, 0.15*2.9e-4)
	near(t, "first merge scale", a.Summary.MergeScales[0].Estimate, 10.6e-4, 0.3e-4)
	near(t, "second merge scale", a.Summary.MergeScales[1].Estimate, 3.2e-4, 0.3e-4)
	for i, want := range [][]int{{2}, {2}, {2}, {2}, {2, 3}} {
		if got := a.Summary.Profile[i]; !slices.Equal(got.Set, want) {
			t.Errorf("the Fieller set at %v is %v, want %v", got.Gamma, got.Set, want)
		}
	}
	if a.Summary.Gate.Status != "qualified" || !warned(a, "noise_floor_large") || !warned(a, "fieller_narrower") {
		t.Errorf("the gate is %+v, with warnings %v", a.Summary.Gate, a.Summary.Warnings)
	}
}

func TestEmailSubgroupsMatchTheReference(t *testing.T) {
	s, b := email(t, 8)
	s.Tiles, s.MaxGroups, s.Groups, s.Sigma = 0, 3, []int{2, 3}, 0.008
	a := analyze(t, s, b, Learned{})
	for i, want := range []struct {
		loss, tolerance float64
		groups          [][3]float64 // share, men's effect, women's effect
	}{
		{-8.6192, 0.001, [][3]float64{{0.510, 0.0775, 0.0776}, {0.490, 0.0744, 0.0119}}},
		// The reference stops short of the minimum at K = 3, so its figures hold less closely.
		{-10.6760, 0.01, [][3]float64{{0.077, 0.1417, 0.0667}, {0.450, 0.0710, 0.0773}, {0.473, 0.0700, 0.0115}}},
	} {
		got := a.Summary.Subgroups[i]
		if got.Loss > want.loss {
			t.Errorf("at K = %d the loss is %v, above %v", got.K, got.Loss, want.loss)
		}
		for h, g := range got.Groups {
			near(t, "share", g.Share.Estimate, want.groups[h][0], want.tolerance)
			near(t, "men's effect", g.Effects[0].Estimate, want.groups[h][1], want.tolerance)
			near(t, "women's effect", g.Effects[1].Estimate, want.groups[h][2], want.tolerance)
		}
		checkByRow(t, a, i, b)
	}
}

// checkByRow holds an exact subgroup fit to the definitions of its loss, shares and arm means.
func checkByRow(t *testing.T, a *Analysis, entry int, b *Scores) {
	t.Helper()
	m, got := a.Fits[entry].Model, a.Summary.Subgroups[entry]
	members, variance := m.Memberships(b.Mu), m.Sigma*m.Sigma
	image := func(byArm [][]float64, i int) []float64 {
		row := dense.Map(byArm, func(column []float64) float64 { return column[i] })
		return dense.Map(m.Map, func(h []float64) float64 { return floats.Dot(h, row) })
	}
	shares, pull := make([]float64, got.K), make([]float64, got.K)
	numerators := dense.Map(shares, func(float64) []float64 { return make([]float64, len(b.Mu)) })
	var loss, mass float64
	for i := range b.rows() {
		u, correction, w := image(b.Mu, i), image(b.Residual, i), dense.WeightAt(b.Weight, i)
		var density, meanPull float64
		for h, center := range m.Centers {
			density += m.Weights[h] * math.Exp(-squaredDistance(center, u)/2/variance) / math.Pow(2*math.Pi*variance, float64(len(u))/2)
			pull[h] = (floats.Dot(center, correction) - floats.Dot(u, correction)) / variance
			meanPull += members[h][i] * pull[h]
		}
		loss, mass = loss-w*(math.Log(density)+meanPull), mass+w
		for h := range shares {
			corrected := members[h][i] * (1 + pull[h] - meanPull)
			shares[h] += w * corrected
			for arm := range b.Mu {
				numerators[h][arm] += w * (corrected*b.Mu[arm][i] + members[h][i]*b.Residual[arm][i])
			}
		}
	}
	near(t, "loss by row", got.Loss, loss/mass, 1e-6)
	for h, g := range got.Groups {
		near(t, "share by row", g.Share.Estimate, shares[h]/mass, 1e-6)
		for arm, mean := range g.Means {
			near(t, "arm mean by row", mean.Estimate, numerators[h][arm]/shares[h], 1e-6)
		}
	}
}
