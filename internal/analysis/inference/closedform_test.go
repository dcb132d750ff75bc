package inference

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/schemas"
)

// evenly returns effects spread evenly over [0, 1], whose corrections are normal with the given spread.
func evenly(rows int, noise float64) *Scores {
	b := newBlock(2, rows)
	for i := range rows {
		b.Mu[1][i] = (float64(i) + 0.5) / float64(rows)
		// Multiples of a prime visit the normal quantiles in an order that has no trend.
		b.Residual[1][i] = noise * distuv.UnitNormal.Quantile((float64(i*7919%rows)+0.5)/float64(rows))
	}
	return b
}

// A uniform law has ρ(K) = 1 − 1/K². With y uniform, the influence function of ρ(2) is −¾(3y² − 4y + 1),
// whose variance is 0.075.
func TestPluginSharesOfAUniformLaw(t *testing.T) {
	const rows = 3000
	s, b := settings(1000, "none", "a"), evenly(rows, 0.3)
	s.MaxGroups, s.Gamma = 2, []float64{0.5, 0.745, 0.9}
	got := analyze(t, s, b, Learned{}).Summary
	share := got.Path[1].RhoPlugin
	near(t, "plug-in ρ(2)", share.Estimate, 0.75, 1e-4)
	half := 1.96 * math.Sqrt(0.075/rows)
	near(t, "half-width of its band", share.Upper-share.Estimate, half, 0.12*half)
	if at := got.Profile[2]; at.KPlugin != nil || len(at.SetPlugin) > 0 {
		t.Errorf("0.9 is out of reach, but the profile is %+v", at)
	}

	s.MaxGroups, s.Draws = 4, 200
	got = analyze(t, s, b, Learned{}).Summary
	for i, want := range []struct {
		k   int
		set []int
	}{{2, []int{2}}, {2, []int{2, 3}}, {4, []int{4}}} {
		if at := got.Profile[i]; *at.KPlugin != want.k || !slices.Equal(at.SetPlugin, want.set) {
			t.Errorf("at %v the plug-in count is %d in %v, want %+v", at.Gamma, *at.KPlugin, at.SetPlugin, want)
		}
	}
	if hidden := analyze(t, s, evenly(rows, 100), Learned{}).Summary; hidden.Path[1].RhoPlugin != nil {
		t.Errorf("the gate is %s, but a plug-in share is reported", hidden.Gate.Status)
	}
}

// Where one group is best, Q is W(1) + τ. For a uniform law with corrections of variance s², a row's
// term of W(1) has the variance 1/180 + s²/3.
func TestIntervalsOfThePenalizedValue(t *testing.T) {
	const rows, noise = 3000, 0.3
	s := settings(1000, "none", "a")
	s.MaxGroups, s.MinEffectGap = 3, 2
	summary := analyze(t, s, evenly(rows, noise), Learned{}).Summary
	at, half := summary.Penalized.Reference, 1.96*math.Sqrt((1.0/180+noise*noise/3)/rows)
	near(t, "Q", at.Q, 1+1.0/12, half/2)
	near(t, "lower edge", *at.QLower, at.Q-half, 0.17*half)
	near(t, "upper edge", *at.QUpper, at.Q+half, 0.17*half)
	for _, at := range summary.Penalized.Prices {
		truth := min(1.0/12+at.Tau, 1.0/48+2*at.Tau, 1.0/108+3*at.Tau)
		if *at.QBandLower > truth || *at.QBandUpper < truth {
			t.Errorf("at %g the band (%g, %g) misses %g", at.Tau, *at.QBandLower, *at.QBandUpper, truth)
		}
	}
	near(t, "lower edge of the band", *at.QBandLower, 1+summary.Path[0].WLower, 1e-12)
	near(t, "upper edge of the band", *at.QBandUpper, 1+summary.Path[0].WUpper, 1e-12)
}

// Far apart, a center is its clump's mean pseudo-feature, whose variance is 0.2² + 0.6² a row. The loss at
// a scale σ is then the entropy of the shares plus ½ log 2πσ² + W(3)/2σ².
func TestCentersAndScaleProfileOfDistantClumps(t *testing.T) {
	const rows = 6000
	s, b := settings(1000, "none", "a"), clumps(3, 2, rows)
	for i := range rows {
		effect := b.Mu[1][i] - b.Mu[0][i]
		b.Mu[1][i] += 20 * min(max(math.Round(effect), 0), 2)
	}
	s.MaxGroups, s.Groups, s.Tiles = 3, []int{3}, 256
	summary := analyze(t, s, b, Learned{NoiseFloor: new(0.0)}).Summary
	got := summary.Subgroups[0]
	var entropy float64
	for _, g := range got.Groups {
		half := 1.96 * math.Sqrt(0.4/(rows*g.Share.Estimate))
		near(t, "lower edge of a center", g.CenterLower[0], g.Center[0]-half, 0.2*half)
		near(t, "upper edge of a center", g.CenterUpper[0], g.Center[0]+half, 0.2*half)
		entropy -= g.Share.Estimate * math.Log(g.Share.Estimate)
	}
	if len(got.SigmaProfile) != 7 || got.SigmaProfile[2].Loss != got.Loss || got.UnmatchedDraws > 0 {
		t.Fatalf("got %+v", got)
	}
	for i, at := range got.SigmaProfile {
		variance := at.Sigma * at.Sigma
		near(t, "scale", at.Sigma, got.Sigma*math.Pow(2, float64(i-2)/2), 1e-12)
		near(t, "loss", at.Loss, entropy+math.Log(2*math.Pi*variance)/2+summary.Path[2].W/(2*variance), 1e-3)
		if !at.Sound || at.BelowFloor != (i < 2) {
			t.Errorf("with the scale at its floor, point %d is %+v", i, at)
		}
	}
	near(t, "upper edge of a scale at its floor", *got.SigmaUpper, got.Sigma, 0)
}

// The paper finds that the loss on the e-mail data only rises with the scale, from 0.004 to 0.03.
func TestEmailLossRisesWithTheScale(t *testing.T) {
	s, b := email(t, 8)
	s.MaxGroups, s.Groups, s.Sigma = 3, []int{2, 3}, 0.008
	for _, got := range analyze(t, s, b, Learned{}).Summary.Subgroups {
		losses := dense.Map(got.SigmaProfile, func(at schemas.SigmaLoss) float64 { return at.Loss })
		if got.SigmaProfile[0].Sigma != 0.004 || !slices.IsSorted(losses) {
			t.Errorf("at K = %d the profile is %+v", got.K, got.SigmaProfile)
		}
	}
}

func TestDiagnosticsOfAUniformLaw(t *testing.T) {
	s := settings(500, "none", "a")
	s.MaxGroups = 3
	got := analyze(t, s, evenly(3000, 0.01), Learned{}).Summary
	d := got.Diagnostics
	near(t, "median correction", d.CorrectionQuantiles.Median, 0.01*0.6745, 2e-5)
	near(t, "its 90% quantile", d.CorrectionQuantiles.P90, 0.01*1.6449, 1e-4)
	near(t, "its 99% quantile", d.CorrectionQuantiles.P99, 0.01*2.5758, 3e-4)
	near(t, "closed form of W(1)", *d.TotalClosedForm, got.Path[0].W, 1e-12)
	near(t, "error of the level", *d.LevelError, 0.01, 3e-4) // The paper says about one point.
	for _, c := range d.Codebooks[1:] {
		near(t, "separation", *c.Separation, 1/float64(c.K), 0.005)
		if c.RivalGap != nil || *c.StartSpread > 1e-5 || c.UnmatchedDraws+c.CollapsedDraws+c.RunningMinimumDraws > 0 {
			t.Errorf("the one best codebook is described as %+v", c)
		}
	}
}

// Two centers can halve the corners of a rectangle either way, which leaves a quarter of the other
// side's square. Five centers on four points must have two in one place.
func TestDiagnosticsOfRivalCodebooks(t *testing.T) {
	s, b := settings(400, "none", "a", "b"), newBlock(3, 400)
	s.MaxGroups = 5
	for i := range b.Key {
		b.Mu[1][i], b.Mu[2][i] = 1.00001*float64(i%2), float64(i/2%2)
	}
	fits := analyze(t, s, b, Learned{}).Summary.Diagnostics.Codebooks
	near(t, "gap to the rival", *fits[1].RivalGap, (1.00001*1.00001-1)/4, 1e-12)
	// Each of a draw's two random starts finds the rival a quarter of the time, and it then wins half of the
	// time. The count's standard deviation is 8.
	near(t, "unmatched draws", float64(fits[1].UnmatchedDraws), 400*(1-0.75*0.75)/2, 32)
	if fits[3].UnmatchedDraws+fits[3].CollapsedDraws > 0 || fits[4].CollapsedDraws != s.Draws {
		t.Errorf("at K = 4 and 5 got %+v", fits[3:])
	}
}

func TestADrawMarksItsRunningMinimum(t *testing.T) {
	s := settings(8, "none", "a")
	s.MaxGroups = 3
	point := analyze(t, s, evenly(100, 0), Learned{}).Point
	var draw Draw
	for k, risk := range []float64{1, 0.2, 0.3} {
		codebook := point.Codebooks[k].Codebook
		codebook.Risk = risk
		point.addCodebook(&draw, codebook)
	}
	if draw.W[2] != draw.W[1] || point.codebookFit(1, []Draw{draw}).RunningMinimumDraws != 0 ||
		point.codebookFit(2, []Draw{draw}).RunningMinimumDraws != 1 {
		t.Errorf("got %+v", draw)
	}
}
