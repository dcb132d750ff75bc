package inference

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/mixture"
	"github.com/kstar/kstar/kernels/quantize"
	"github.com/kstar/kstar/schemas"
)

// AddSubgroups adds a fit with all its draws to the result.
func (pt *Point) AddSubgroups(r *Result, fit *SubgroupFit, draws []SubgroupDraw) {
	s := schemas.Subgroups{
		K: fit.K, Supported: slices.Contains(r.Supported, fit.K),
		Sigma: fit.Model.Sigma, SigmaAtFloor: pt.Settings.Sigma == 0 && fit.Mixture.Sigma <= fit.Limits.MinSigma,
		Loss:         pt.loss(fit.Mixture),
		FlaggedDraws: count(draws, func(d SubgroupDraw) bool { return d.Flagged }),
		Differences:  pt.subgroupDifferences(fit, draws),
		HardCells:    pt.hardCells(fit.K),
	}
	s.UnmatchedDraws = count(draws, func(d SubgroupDraw) bool {
		return !quantize.Matches(fit.Mixture.Means, d.Mixture.Means, pt.dims())
	})
	// The ratios keep a fixed scale exactly as it was given.
	scale := func(m mixture.Model) float64 { return s.Sigma * (m.Sigma / fit.Mixture.Sigma) }
	sigma := pt.interval(s.Sigma, dense.Map(draws, func(d SubgroupDraw) float64 { return scale(d.Mixture) }))
	s.SigmaLower, s.SigmaUpper = &sigma.Lower, &sigma.Upper
	for _, at := range fit.Profile {
		s.SigmaProfile = append(s.SigmaProfile, schemas.SigmaLoss{
			Sigma: scale(at.Model), Loss: pt.loss(at), Sound: at.Sound(), BelowFloor: at.Sigma < r.SigmaFloor/pt.Basis.Scale,
		})
	}
	for h := range fit.K {
		s.Groups = append(s.Groups, pt.group(fit, h, draws))
	}
	r.Summary.Subgroups = append(r.Summary.Subgroups, s)
	r.warnOfSubgroups(s, len(draws))
	if first, second, found := fit.coincidence(); found {
		r.warn(warning.SubgroupsCoincide(fit.K, first+1, second+1))
	}
}

// loss takes a mixture's loss from standard coordinates to the outcome's unit.
func (pt *Point) loss(fit mixture.Fit) float64 {
	return fit.Loss + float64(pt.dims())*math.Log(pt.Basis.Scale)
}

func (pt *Point) group(fit *SubgroupFit, h int, draws []SubgroupDraw) schemas.Group {
	settings := pt.Settings
	if fit.Costs != nil {
		settings.ArmCosts = fit.Costs[h]
	}
	q, point, best := pt.dims(), fit.Means[h], settings.BestArm(fit.Means[h])
	center := func(m mixture.Model) []float64 { return pt.Basis.Original(pt.Map, m.Means[h*q:][:q]) }
	means := dense.Map(draws, func(d SubgroupDraw) []float64 { return d.Means[h] })
	shares := dense.Map(draws, func(d SubgroupDraw) float64 { return clampShare(d.Share[h]) })
	g := schemas.Group{
		Share:            pt.interval(clampShare(fit.Mixture.Shares[h]), shares),
		Center:           center(fit.Mixture.Model),
		ArmDifferences:   pt.armDifferences(point[1:], dense.Map(means, func(m []float64) []float64 { return m[1:] })),
		BestArm:          pt.Settings.Arms[best],
		BestArmAgreement: float64(count(means, func(m []float64) bool { return settings.BestArm(m) == best })) / float64(len(draws)),
	}
	centers := dense.Map(draws, func(d SubgroupDraw) []float64 { return center(d.Mixture) })
	for j, estimate := range g.Center {
		at := pt.interval(estimate, dense.Map(centers, func(c []float64) float64 { return c[j] }))
		g.CenterLower, g.CenterUpper = append(g.CenterLower, at.Lower), append(g.CenterUpper, at.Upper)
	}
	if pt.isLift() {
		g.Lifts = pt.lifts(point, means)
	}
	for arm, label := range pt.Settings.Arms {
		summarize := func(value func([]float64) float64) schemas.ArmInterval {
			return schemas.ArmInterval{Arm: label, Interval: pt.interval(value(point), dense.Map(means, value))}
		}
		g.Means = append(g.Means, summarize(func(m []float64) float64 { return m[arm] }))
		if arm > 0 {
			g.Effects = append(g.Effects, summarize(func(m []float64) float64 { return m[arm] - m[0] }))
		}
	}
	return g
}

// hardCells returns the codebook at k, in order of the falling sum of a center's coordinates.
func (pt *Point) hardCells(k int) (cells []schemas.HardCell) {
	codebook, q := pt.Codebooks[k-1], pt.dims()
	for h, mass := range codebook.Mass {
		cells = append(cells, schemas.HardCell{Center: pt.Basis.Original(pt.Map, codebook.Centers[h*q:][:q]), Share: mass})
	}
	slices.SortStableFunc(cells, func(a, b schemas.HardCell) int {
		return cmp.Compare(floats.SumCompensated(b.Center), floats.SumCompensated(a.Center))
	})
	return cells
}
