package inference

import (
	"cmp"
	"math"
	"slices"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/band"
	"github.com/kstar/kstar/schemas"
)

// Result holds what the draws of the path say.
type Result struct {
	// Summary lacks what describes the table and the learners.
	Summary schemas.Summary
	// Counts lists the K at which subgroups are to be fitted, and Supported those that the data support.
	Counts, Supported []int
	// SigmaFloor is the least scale of a fitted mixture.
	SigmaFloor float64

	// Rho and its bands are by K−1. They are not clamped, and are given whatever the gate says.
	Rho                       []float64
	Paper, Fieller, Pointwise band.Band
	// WScale is the spread of the draws of W, from their interquartile range.
	WScale []float64
	// Recentred is our band of ρ, and Total is W°(1) before it is cut off at zero.
	Recentred band.Band
	Total     float64
}

// Summarize combines all the draws, in their order.
func (pt *Point) Summarize(draws []Draw, l Learned) *Result {
	s, paths := pt.Settings, dense.Map(draws, func(d Draw) []float64 { return d.W })
	r := &Result{
		Rho: band.Rho(pt.W), Paper: band.Paper(pt.W, paths, s.Alpha), Fieller: band.Fieller(pt.W, paths, s.Alpha),
		Pointwise: band.Pointwise(paths, s.Alpha), WScale: band.Scales(paths, max(pt.Plugin[0], math.Abs(pt.W[0]))),
		SigmaFloor: pt.sigmaFloor(l),
	}
	w := band.Simultaneous(pt.W, paths, r.WScale, s.Alpha)
	r.Summary = schemas.Summary{
		Features: pt.Map.Names, Alpha: s.Alpha, Draws: len(draws), Band: s.Band, Goal: cmp.Or(s.Goal, schemas.Maximize),
		WorkingGamma: s.WorkingGamma,
		Gate:         schemas.Gate{Status: schemas.NotDetected, NoiseFloor: l.NoiseFloor, CalibrationSlope: pt.calibrationSlope()},
		Diagnostics:  pt.diagnostics(draws),
		Profile:      []schemas.ProfilePoint{}, Subgroups: []schemas.Subgroups{}, Warnings: []schemas.Warning{},
		MergeScales: pt.mergeScales(w, paths), Penalized: pt.penalized(w, paths),
	}
	for i, effect := range pt.Effects {
		values := dense.Map(draws, func(d Draw) float64 { return d.Effects[i] })
		r.Summary.AverageEffects = append(r.Summary.AverageEffects, schemas.ArmInterval{Arm: s.Arms[i+1], Interval: pt.interval(effect, values)})
	}
	r.Summary.ArmDifferences = pt.armDifferences(pt.Effects, dense.Map(draws, func(d Draw) []float64 { return d.Effects }))
	for k := range pt.W {
		r.Summary.Path = append(r.Summary.Path, schemas.PathPoint{K: k + 1, W: pt.W[k], WLower: w.Lower[k], WUpper: w.Upper[k], WPlugin: pt.Plugin[k]})
	}
	bands := pt.addRecentred(r, l)
	if s.Band == schemas.Recentred {
		pt.concludeRecentred(r, bands, l)
	} else {
		pt.concludeAsThePaper(r, paths, l)
	}
	pt.addPlugin(r, draws)
	pt.addLift(r, draws, l)
	pt.warnOfPath(r, l)
	return r
}

func (r *Result) detected() bool { return r.Summary.Gate.Status != schemas.NotDetected }

// interval returns an estimate with the equal-tailed interval of its draws.
func (pt *Point) interval(estimate float64, draws []float64) schemas.Interval {
	lower, upper := band.EqualTailed(draws, pt.Settings.Alpha)
	return schemas.Interval{Estimate: estimate, Lower: lower, Upper: upper}
}

func clampShare(x float64) float64 { return min(max(x, 0), 1) }

// addProfile adds the shares with their band, and the sets that follow from it. draws are of W.
func (pt *Point) addProfile(r *Result, rho []float64, b band.Band, draws [][]float64) {
	for k := range r.Summary.Path {
		at := &r.Summary.Path[k]
		at.Rho, at.RhoLower, at.RhoUpper = new(clampShare(rho[k])), new(clampShare(b.Lower[k])), new(clampShare(b.Upper[k]))
	}
	for _, gamma := range pt.Settings.Gamma {
		at := schemas.ProfilePoint{Gamma: gamma, Set: b.Set(gamma)}
		if k := band.Count(rho, gamma); k > 0 {
			at.K = &k
		}
		at.CeilingLimited = slices.Contains(at.Set, len(pt.W))
		at.Posterior, at.Unreached = band.Posterior(draws, gamma)
		r.Summary.Profile = append(r.Summary.Profile, at)
	}
	s := pt.Settings
	switch set := b.Set(s.WorkingGamma); {
	case len(set) == 0:
		r.warn(warning.TakesMoreGroups(s.WorkingGamma, s.MaxGroups))
	case slices.Contains(set, s.MaxGroups) && (s.Band != schemas.Recentred || len(set) == 1):
		r.warn(warning.MayTakeMoreGroups(s.WorkingGamma, s.MaxGroups))
	}
}

// setReliability sets the noise floor beside a total.
func (r *Result) setReliability(total float64) {
	if g := &r.Summary.Gate; g.NoiseFloor != nil && total > 0 {
		g.Reliability = []float64{*g.NoiseFloor / 2 / total, *g.NoiseFloor / total}
	}
}

// chooseCounts picks the K at which to fit subgroups: the wanted ones, unless the settings name
// others. The working one is the preferred count if it is among them; failing that the least that is
// supported, or else the least.
func (pt *Point) chooseCounts(r *Result, wanted []int, preferred int) {
	if len(pt.Settings.Groups) > 0 {
		wanted = slices.Compact(slices.Sorted(slices.Values(pt.Settings.Groups)))
	}
	for _, k := range wanted {
		if k > pt.Tiles.Len() {
			r.warn(warning.MoreSubgroupsThanPredictions(k, pt.Tiles.Len()))
			continue
		}
		r.Counts = append(r.Counts, k)
	}
	if len(r.Counts) == 0 {
		return
	}
	first := slices.IndexFunc(r.Counts, func(k int) bool { return slices.Contains(r.Supported, k) })
	r.Summary.WorkingK = r.Counts[max(first, 0)]
	if slices.Contains(r.Counts, preferred) {
		r.Summary.WorkingK = preferred
	}
}
