package inference

import (
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kstar/kstar/internal/analysis/recentre"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/band"
	"github.com/kstar/kstar/kernels/gate"
	"github.com/kstar/kstar/schemas"
)

// leastBias is the share of the total below which a learner's bias does not count.
const leastBias = 0.03

// addRecentred adds the test, the recentred path and what the groupings capture. They are reported
// under every band.
func (pt *Point) addRecentred(r *Result, l Learned) recentre.Bands {
	s, path, alpha := &r.Summary, pt.Recentred, pt.Settings.Alpha
	detection := pt.detect(l)
	bands, found := path.Bands(alpha, pt.Settings.Seed), detection.PValue < alpha
	r.Total = pt.squared(path.Total)
	s.Gate.PValue, s.Gate.Shift = &detection.PValue, new(pt.squared(path.Shift))
	s.Diagnostics.Seen, s.Diagnostics.Beyond = pt.squared(path.Seen), pt.squared(path.Beyond)
	s.Modifiers, s.GroupsToldApart = []schemas.Modifier{}, 1
	if found {
		s.GroupsToldApart = path.ToldApart
		for _, modifier := range detection.Covariates {
			if modifier.PValue < alpha {
				s.Modifiers = append(s.Modifiers, modifier)
			}
		}
	}
	for k := range s.Path {
		s.Path[k].WRecentred = &schemas.Interval{
			Estimate: pt.squared(bands.Left[k]), Lower: pt.squared(bands.LeftBand.Lower[k]), Upper: pt.squared(bands.LeftBand.Upper[k]),
		}
		if found {
			s.Path[k].Captured = &schemas.Interval{
				Estimate: bands.Captured[k], Lower: bands.CapturedBand.Lower[k], Upper: bands.CapturedBand.Upper[k],
			}
		}
	}
	// Real cells do no better than ideal ones, so the captured share errs low. The paper's ρ̂ errs high.
	r.Recentred = band.Band{Lower: runningMaximum(bands.CapturedBand.Lower), Upper: slices.Clone(bands.CapturedBand.Upper)}
	for k := 1; k < len(s.Path); k++ {
		paper := 1.0
		if pt.W[0] > 0 {
			paper = clampShare(r.Fieller.Upper[k])
		}
		r.Recentred.Upper[k] = max(r.Recentred.Upper[k], paper, r.Recentred.Upper[k-1])
	}
	return bands
}

// clearLoss is by how many standard errors a learner's centered predictions must be worse than none.
const clearLoss = 3.5

// unreliable reports whether the paper's band of W(1) lies wholly below zero, where no true value can be.
//
// Cross-fitting alone often puts it just there when there is nothing to find, since each fold's mean
// prediction runs against its own outcomes. Where the folds are ours, that part can be taken out, and
// the predictions must be clearly harmful without it.
//
// A learner that knows little tends to one contrast for everyone, and not to one lift. So it loses to a
// lift that is truly constant, and our test of that lift is none the worse for it.
func (pt *Point) unreliable(r *Result, l Learned) bool {
	if pt.isLift() && pt.Settings.Band == schemas.Recentred {
		return false
	}
	return r.Summary.Path[0].WUpper < 0 && (l.NoiseFloor == nil || pt.Recentred.LearnerGain < -clearLoss)
}

// runningMaximum makes shares rise with K, as ρ does.
func runningMaximum(shares []float64) []float64 {
	rising := slices.Clone(shares)
	for k := 1; k < len(rising); k++ {
		rising[k] = max(rising[k], rising[k-1])
	}
	return rising
}

// concludeRecentred sets the gate, the shares and the counts from the recentred path.
func (pt *Point) concludeRecentred(r *Result, bands recentre.Bands, l Learned) {
	s := &r.Summary
	r.setReliability(r.Total)
	if *s.Gate.PValue >= s.Alpha {
		pt.chooseCounts(r, nil, 0)
		return
	}
	s.Gate.Status = pt.secondTier(r, bands.Sized, l.NoiseFloor)
	rho := runningMaximum(bands.Captured)
	pt.addProfile(r, rho, r.Recentred, bands.Draws)
	for i, at := range s.Profile {
		s.Profile[i].ShiftRobust = pt.W[0] > 0 && band.Count(rho, at.Gamma) == band.Count(r.Rho, at.Gamma)
	}
	between, working := pt.Recentred.Between, 0
	for k := s.GroupsToldApart; k >= 2; k-- {
		r.Supported = slices.Insert(r.Supported, 0, k)
		if working == 0 || between[k-1] >= pt.Settings.WorkingGamma*between[s.GroupsToldApart-1] {
			working = k
		}
	}
	pt.chooseCounts(r, r.Supported[max(working-2, 0):], working)
}

// secondTier returns the status of a detected heterogeneity, and warns of what qualifies it.
//
// The noise floor sees only a learner's variance. The shift sees its bias too, as far as the
// dictionary spans it. A shift that the floor cannot account for shows a learner that does not follow
// the effects, so there may be more that neither it nor the dictionary sees.
func (pt *Point) secondTier(r *Result, sized bool, floor *float64) string {
	shift := *r.Summary.Gate.Shift
	surely := shift - distuv.UnitNormal.Quantile(1-pt.Settings.Alpha)*pt.squared(pt.Recentred.ShiftError)
	switch {
	case !sized:
		r.warn(warning.TooFewRowsToSize())
	case floor == nil:
		r.warn(warning.GivenPredictionsUnmeasured())
	case max(*floor, shift) > gate.SmallFloor*r.Total:
		r.warn(warning.PredictionsAreNoisy(min(max(*floor, shift)/r.Total, 1)))
	case surely > max(*floor, leastBias*r.Total):
		r.warn(warning.PredictionsMissVariation(surely / r.Total))
	default:
		return schemas.Nominal
	}
	return schemas.Qualified
}
