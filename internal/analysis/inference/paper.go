package inference

import (
	"slices"

	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/band"
	"github.com/kstar/kstar/kernels/gate"
	"github.com/kstar/kstar/schemas"
)

const (
	// shrunkSlope is the calibration slope past which the predictions count as too flat.
	shrunkSlope = 1.5
	// deepShift is the depth of the path below zero, as a share of W(1), that draws a warning.
	deepShift = 0.25
)

var statusNames = [...]string{gate.NotDetected: schemas.NotDetected, gate.Qualified: schemas.Qualified, gate.Nominal: schemas.Nominal}

// concludeAsThePaper sets the gate, the shares and the counts from the paper's own path.
func (pt *Point) concludeAsThePaper(r *Result, paths [][]float64, l Learned) {
	first := r.Summary.Path[0]
	if !pt.constant() {
		r.Summary.Gate.Status = statusNames[gate.Decide(first.W, first.WLower, l.NoiseFloor)]
		r.setReliability(first.W)
	}
	if half := first.WUpper - first.W; l.Subsampled && l.NoiseFloor != nil && *l.NoiseFloor > half {
		r.warn(warning.FloorExceedsBand(*l.NoiseFloor, half))
	}
	if !r.detected() {
		pt.chooseCounts(r, nil, 0)
		return
	}
	chosen := r.Paper
	if pt.Settings.Band == "fieller" {
		chosen = r.Fieller
	}
	r.warnOfLearner()
	pt.addProfile(r, r.Rho, chosen, paths)
	if l.NoiseFloor != nil {
		pt.addShifts(r, *l.NoiseFloor)
	}
	pt.warnOfBand(r)
	r.Supported = chosen.Set(pt.Settings.WorkingGamma)
	pt.chooseCounts(r, r.Supported, band.Count(r.Rho, pt.Settings.WorkingGamma))
}

func (pt *Point) addShifts(r *Result, floor float64) {
	shift := gate.ShiftRange(pt.W, floor)
	for k := range r.Summary.Path {
		r.Summary.Path[k].RhoShift = []float64{shift.Lower[k], shift.Upper[k]}
	}
	for i, at := range r.Summary.Profile {
		r.Summary.Profile[i].ShiftRobust = gate.ShiftRobust(pt.W, floor, at.Gamma)
	}
}

func (r *Result) warnOfLearner() {
	g := r.Summary.Gate
	switch {
	case g.NoiseFloor == nil:
		r.warn(warning.UnknownErrorLowersPath())
	case g.Status == schemas.Qualified:
		r.warn(warning.NoiseLowersPath(g.Reliability[1]))
	}
	// No true W is negative, so a band below zero shows a level shift of at least that much.
	last := r.Summary.Path[len(r.Summary.Path)-1]
	if g.Status == schemas.Nominal && last.WUpper < 0 && -last.W > deepShift*r.Summary.Path[0].W {
		r.warn(warning.PathEndsBelowZero(last.K))
	}
	if slope := g.CalibrationSlope; slope != nil && *slope > shrunkSlope {
		r.warn(warning.PredictionsAreFlat(*slope))
	}
}

func (pt *Point) warnOfBand(r *Result) {
	d := r.Summary.Diagnostics
	if pt.Settings.Band == "fieller" {
		r.warnOfFieller()
	} else if float64(d.NonpositiveDraws) > manyDraws*float64(r.Summary.Draws) {
		r.warn(warning.BarelyDetected(d.NonpositiveDraws, r.Summary.Draws))
	}
	// A codebook that a smaller one beats has no part in the path.
	if i := slices.IndexFunc(d.Codebooks, func(c schemas.CodebookFit) bool { return c.BoxBinds && c.Best <= pt.W[c.K-1] }); i >= 0 {
		r.warn(warning.CenterIsOnTheBox(i + 1))
	}
}

func (r *Result) warnOfFieller() {
	for _, p := range r.Summary.Profile {
		if wider := r.Paper.Set(p.Gamma); len(wider) > 0 && len(p.Set) > 0 && slices.Max(wider) > slices.Max(p.Set) {
			r.warn(warning.FiellerAllowsFewer(p.Gamma, slices.Max(wider), slices.Max(p.Set)))
			return
		}
	}
}
