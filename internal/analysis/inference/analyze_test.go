package inference

import (
	"encoding/json"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/schemas"
)

// covers allows an error of the interval's whole width, about four standard errors, so that it
// holds for nearly any seed.
func covers(t *testing.T, what string, i schemas.Interval, truth float64) {
	t.Helper()
	near(t, what, i.Estimate, truth, min(i.Upper-i.Lower, 0.3))
}

func TestThreeClumpsAreRecovered(t *testing.T) {
	s, b := settings(200, "none", "a"), clumps(1, 2, 20000)
	s.WorkingGamma, s.ArmCosts, s.MinEffectGap = 0.9, []float64{0, 1.5}, 0.6
	a := analyze(t, s, b, Learned{NoiseFloor: new(0.0)})
	got := a.Summary
	covers(t, "W(1)", schemas.Interval{Estimate: got.Path[0].W, Lower: got.Path[0].WLower, Upper: got.Path[0].WUpper}, 0.65)
	covers(t, "average effect", got.AverageEffects[0].Interval, 0.7)
	near(t, "calibration slope", *got.Gate.CalibrationSlope, 1, 0.03)
	if got.Gate.Status != schemas.Nominal || !slices.Equal(a.Counts, []int{3}) || got.WorkingK != 3 || len(got.Warnings) > 0 {
		t.Fatalf("gate %v, counts %v, warnings %v", got.Gate.Status, a.Counts, got.Warnings)
	}
	if last := got.Profile[4]; *last.K != 3 || last.Posterior[2] != 1 || !last.ShiftRobust || last.CeilingLimited {
		t.Errorf("the profile at 0.9 is %+v", last)
	}
	if p := got.Penalized; p.Reference.K != 3 || p.Active[0].TauUpper != nil || *p.Active[1].TauUpper != got.MergeScales[0].Estimate ||
		!slices.Equal(p.Prices[len(p.Prices)-1].Set, []int{1}) || got.MergeScales[0].MatchRate != 1 {
		t.Errorf("the penalized profile is %+v", p)
	}
	near(t, "gap to the bound at K = 3", *got.Diagnostics.Codebooks[2].BoundGap, 0, 1e-3)
	near(t, "size of the correction", got.Diagnostics.CorrectionRMS, 0.6, 0.02)
	near(t, "sigma", got.Subgroups[0].Sigma, 0.2, 0.03)
	for h, g := range got.Subgroups[0].Groups {
		share := []float64{0.2, 0.3, 0.5}[h]
		covers(t, "share", g.Share, share)
		covers(t, "effect", g.Effects[0].Interval, float64(2-h))
		covers(t, "control mean", g.Means[0].Interval, 0)
		near(t, "hard cell's share", got.Subgroups[0].HardCells[h].Share, share, 0.02)
		if want := []string{"a", "none", "none"}[h]; g.BestArm != want || g.BestArmAgreement != 1 {
			t.Errorf("subgroup %d is best given %s in %v of the draws, want %s", h+1, g.BestArm, g.BestArmAgreement, want)
		}
	}
}

func TestSubgroupsFollowTheirDefinitionsForAnyMap(t *testing.T) {
	s, b := settings(8, "none", "a", "b", "c"), clumps(1, 4, 600)
	s.Groups, s.Sigma = []int{2}, 1
	for i := range b.Key {
		b.Weight = append(b.Weight, float64(i%4))
	}
	for _, s.Feature = range []string{"contrasts", "anchored", "-1,0,0,1", "-1,1,0,0;-2,2,0,0"} {
		checkByRow(t, analyze(t, s, b, Learned{}), 0, b)
	}
}

// edited returns a small table after each row has been edited.
func edited(arms, rows int, edit func(mu, residual []float64, i int)) *Scores {
	b := clumps(1, arms, rows)
	for i := range rows {
		at := func(column []float64) float64 { return column[i] }
		mu, residual := dense.Map(b.Mu, at), dense.Map(b.Residual, at)
		edit(mu, residual, i)
		for arm := range mu {
			b.Mu[arm][i], b.Residual[arm][i] = mu[arm], residual[arm]
		}
	}
	return b
}

func TestDegenerateDataGivesAStatedResult(t *testing.T) {
	for name, c := range map[string]struct {
		rows     int
		edit     func(mu, residual []float64, i int)
		detected bool
		code     string
	}{
		"all zero":         {100, func(mu, r []float64, _ int) { clear(mu); clear(r) }, false, "constant_feature"},
		"constant outcome": {100, func(mu, r []float64, _ int) { clear(mu); floats.AddConst(0.1, mu); clear(r) }, false, "constant_feature"},
		"constant effect":  {100, func(mu, _ []float64, _ int) { m := mu[0]; clear(mu[1:]); floats.AddConst(m+0.1, mu[1:]) }, false, "constant_feature"},
		"one row":          {1, func(_, _ []float64, _ int) {}, false, "too_few_features"},
		"two features":     {100, func(mu, r []float64, i int) { clear(mu); clear(r); mu[1] = float64(i % 2) }, true, "too_few_features"},
		"noise alone":      {2000, func(mu, r []float64, _ int) { floats.Scale(1e-9, mu) }, false, "groups_unsupported"},
	} {
		for _, arms := range [][]string{{"none", "a"}, {"none", "a", "b"}} {
			s := settings(40, arms...)
			s.Groups, s.MinEffectGap = []int{1, 2, 3}, 1
			a := analyze(t, s, edited(len(arms), c.rows, c.edit), Learned{NoiseFloor: new(0.0)})
			if _, err := json.Marshal(a.Result); err != nil {
				t.Errorf("%s, %d arms: %v", name, len(arms), err)
			}
			if withheld := a.Summary.Path[1].Rho == nil && len(a.Summary.Profile) == 0; a.detected() != c.detected || withheld == c.detected || !warned(a, c.code) {
				t.Errorf("%s, %d arms: gate %v, warnings %v", name, len(arms), a.Summary.Gate.Status, a.Summary.Warnings)
			}
		}
	}
}

func TestWarnings(t *testing.T) {
	shrunk := edited(2, 3000, func(mu, residual []float64, _ int) {
		residual[1] += (mu[1] - mu[0]) * 2
	})
	for code, c := range map[string]struct {
		block  *Scores
		l      Learned
		change func(*Settings)
	}{
		"noise_floor_unknown":        {},
		"noise_floor_large":          {l: Learned{NoiseFloor: new(0.3)}},
		"noise_floor_outweighs_band": {l: Learned{NoiseFloor: new(0.15), Subsampled: true}},
		"sigma_at_floor":             {l: Learned{NoiseFloor: new(1.0)}},
		"poor_calibration":           {block: shrunk},
		"ceiling_limited":            {change: func(s *Settings) { s.MaxGroups, s.WorkingGamma = 2, 0.5 }},
		"working_gamma_unreached":    {change: func(s *Settings) { s.MaxGroups, s.WorkingGamma = 2, 0.99 }},
		"groups_unsupported":         {change: func(s *Settings) { s.Groups, s.WorkingGamma = []int{3}, 0.3 }},
		"coincident_subgroups":       {change: func(s *Settings) { s.Groups, s.Sigma = []int{3}, 3 }},
	} {
		s := settings(40, "none", "a")
		if c.change != nil {
			c.change(&s)
		}
		if c.block == nil {
			c.block = clumps(1, 2, 3000)
		}
		if a := analyze(t, s, c.block, c.l); !warned(a, code) {
			t.Errorf("want %s, got %v", code, a.Summary.Warnings)
		}
	}
}

func TestCoarseTilesAreRefinedOrReported(t *testing.T) {
	const rows = 20000
	rng := rand.New(rand.NewPCG(1, 0))
	b := edited(9, rows, func(mu, residual []float64, _ int) {
		for arm := range mu {
			mu[arm], residual[arm] = rng.NormFloat64(), 0.3*residual[arm]
		}
	})
	s := settings(20, strings.Fields("a b c d e f g h i")...)
	s.MaxGroups, s.Feature = 4, "profile"
	if plan, err := planFor(s, b, rows); err != nil || plan.Tiles.Len() <= firstTiles || plan.Coarseness > fineEnough {
		t.Errorf("got %d tiles of coarseness %v, and error %v", plan.Tiles.Len(), plan.Coarseness, err)
	}
	s.Tiles = 256
	if a, err := AnalyzePath(s, b, Learned{}); err != nil || !warned(a, "coarse_tiles") || a.Summary.Diagnostics.Tiles != 256 {
		t.Errorf("got %v and error %v", a.Summary.Warnings, err)
	}
}

func TestBadInputIsRefused(t *testing.T) {
	for want, change := range map[string]func(*Settings, *Scores){
		"--feature":   func(s *Settings, _ *Scores) { s.Feature = "1,2,3" },
		"--metric":    func(s *Settings, _ *Scores) { s.Metric = "-1" },
		"no rows":     func(_ *Settings, b *Scores) { *b = *pick(b, nil) },
		"weight zero": func(_ *Settings, b *Scores) { b.Weight = make([]float64, b.rows()) },
		"too large":   func(_ *Settings, b *Scores) { b.Residual[0][3] = math.MaxFloat64 },
		"divide them": func(_ *Settings, b *Scores) { floats.Scale(1e200, b.Mu[1]) },
	} {
		s, b := settings(20, "none", "a"), clumps(1, 2, 50)
		change(&s, b)
		if _, err := Analyze(s, b, Learned{}); !errors.Is(err, fault.ErrInvalid) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestStoredModelsAreValidated(t *testing.T) {
	const text = `{"map":[[-1,1]],"centers":[[0],[2]],"weights":[0.5,0.5],"sigma":1}`
	for old, damage := range map[string]string{"": "", "[-1,1]": "[1]", "[2]": "[2,3]", "0.5,0.5": "1,0", `"sigma":1`: `"sigma":0`} {
		var m SubgroupModel
		if err := json.Unmarshal([]byte(strings.Replace(text, old, damage, 1)), &m); err != nil {
			t.Fatal(err)
		}
		if err := m.Validate(2); (err == nil) != (old == "") {
			t.Errorf("with %q for %q: got %v", damage, old, err)
		}
		if old == "" {
			near(t, "membership halfway", m.Memberships([][]float64{{5}, {6}})[0][0], 0.5, 1e-12)
		}
	}
}
