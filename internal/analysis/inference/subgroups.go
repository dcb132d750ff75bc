package inference

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/mixture"
)

const (
	// A subgroup fit has emStarts random starts, and addedStarts that add to the fit at K−1.
	emStarts, addedStarts = 10, 10
	// meansMargin widens the range of Û on each side to make the box that holds the means.
	meansMargin = 0.1
	// leastSigma is the least floor of σ, in standard deviations of a coordinate of Û.
	leastSigma = 0.05
)

// SubgroupFit is the point fit of the subgroups at one K.
type SubgroupFit struct {
	K     int
	Model SubgroupModel
	// Mixture, Limits and InverseCurvature are in standard coordinates.
	Mixture          mixture.Fit
	Limits           mixture.Limits
	InverseCurvature []float64
	// Means is indexed [subgroup][arm].
	Means [][]float64
	// Profile holds the fits at fixed scales around Mixture's, in rising order of scale.
	Profile []mixture.Fit
	// Costs replaces the settings' costs where they differ between people, as [subgroup][arm]. It may be nil.
	Costs [][]float64
}

// SubgroupDraw is one posterior draw of the subgroups, in the order of the point fit.
type SubgroupDraw struct {
	Share []float64
	// Mixture is in standard coordinates.
	Mixture mixture.Model
	// Means is indexed [subgroup][arm].
	Means [][]float64
	// Flagged tells that the draw did not converge or lost a subgroup, from both of its starts.
	Flagged bool
}

// sigmaFloor returns ½√(Δ̂/q). Without a floor the corrected loss can fall without bound as σ → 0.
// Where Δ̂ is unknown, half the plug-in's excess at K = 1 stands in: it estimates the same error
// variance when the error is independent of the true feature.
func (pt *Point) sigmaFloor(l Learned) float64 {
	noise, q := max(pt.Plugin[0]-pt.W[0], 0)/2, float64(pt.dims())
	if l.NoiseFloor != nil {
		noise = *l.NoiseFloor
	}
	return max(math.Sqrt(noise/q)/2, leastSigma*math.Sqrt(pt.Plugin[0]/q), pt.Basis.Resolution*pt.Basis.Scale)
}

func (pt *Point) limits(r *Result) (l mixture.Limits) {
	l.Lower, l.Upper = pt.Totals.box(meansMargin)
	l.MinSigma = r.SigmaFloor / pt.Basis.Scale
	l.MaxSigma = max(l.MinSigma, 10*floats.Distance(l.Lower, l.Upper, 2))
	if sigma := pt.Settings.Sigma; sigma > 0 {
		l.MinSigma, l.MaxSigma = sigma/pt.Basis.Scale, sigma/pt.Basis.Scale
	}
	return l
}

// FitSubgroups fits k subgroups, where k is one of r.Counts. They are in order of falling effect,
// averaged over the arms.
func (pt *Point) FitSubgroups(k int, r *Result) *SubgroupFit {
	problem, t := mixture.NewProblem(pt.Tiles), pt.table()
	problem.Load(t.overall[0], t.tiles, pt.columns())
	fit := &SubgroupFit{K: k, Limits: pt.limits(r)}
	fit.Mixture = pt.bestMixture(k, problem, fit.Limits)
	loads := pt.newArmLoads(problem)
	loads.set(t)
	means, order := loads.means(fit.Mixture), dense.Every[int](k)
	gain := func(h int) (sum float64) {
		for _, mean := range means[h] {
			sum += mean - means[h][0]
		}
		return sum
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(gain(b), gain(a)) })
	fit.Mixture = fit.Mixture.Reorder(order)
	fit.Means = dense.Map(order, func(h int) []float64 { return means[h] })
	fit.InverseCurvature = problem.InverseCurvature(fit.Mixture.Model, fit.Limits)
	fit.Profile = sigmaProfile(problem, fit.Mixture, fit.Limits)
	fit.Model = pt.subgroupModel(fit.Mixture.Model)
	return fit
}

// sigmaProfile follows a fit down to half its scale and up to four times it, in steps of √2.
func sigmaProfile(problem *mixture.Problem, fit mixture.Fit, limits mixture.Limits) []mixture.Fit {
	follow := func(ratios ...float64) []mixture.Fit {
		floats.Scale(fit.Sigma, ratios)
		return problem.Profile(fit.Model, limits, ratios)
	}
	below, above := follow(1/math.Sqrt2, 0.5), follow(math.Sqrt2, 2, 2*math.Sqrt2, 4)
	slices.Reverse(below)
	return slices.Concat(below, []mixture.Fit{fit}, above)
}

// bestMixture descends from the two codebooks, from EM at random centers, and from the best
// mixture of k−1 with a component added.
func (pt *Point) bestMixture(k int, problem *mixture.Problem, limits mixture.Limits) (best mixture.Fit) {
	sigma := math.Sqrt(max(pt.PluginCodebooks[k-1].Risk, 0) / float64(pt.dims()))
	around := func(centers []float64) mixture.Model {
		return mixture.Model{
			Weights: slices.Repeat([]float64{1 / float64(k)}, k), Means: centers,
			Sigma: min(max(sigma, limits.MinSigma), limits.MaxSigma),
		}
	}
	best = problem.Minimize(around(pt.Codebooks[k-1].Centers), limits)
	if k == 1 {
		return best
	}
	try := func(start mixture.Model) {
		if found := problem.Minimize(start, limits); found.Beats(best) {
			best = found
		}
	}
	try(around(pt.PluginCodebooks[k-1].Centers))
	solver, rng := pt.newSolver(), pt.key("subgroup starts").With(uint64(k)).Rand()
	for range emStarts {
		try(problem.EM(around(solver.Seed(nil, k, rng)), limits))
	}
	fewer := pt.bestMixture(k-1, problem, limits)
	for range addedStarts {
		start := fewer.Split()
		start.Means = solver.Seed(fewer.Means, k, rng)
		try(start)
	}
	try(fewer.Split())
	return best
}

// SubgroupDraws refits each mixture in each draw of the source. The result is indexed [fit][draw].
func (pt *Point) SubgroupDraws(fits []*SubgroupFit, src Source) [][]SubgroupDraw {
	draws := make([][]SubgroupDraw, len(fits))
	if len(fits) == 0 {
		return draws
	}
	problem := mixture.NewProblem(pt.Tiles)
	loads := pt.newArmLoads(problem)
	for _, t := range pt.tables(src) {
		problem.Load(t.overall[0], t.tiles, pt.columns())
		loads.set(t)
		for i, fit := range fits {
			found := problem.Refit(fit.Mixture.Model, fit.Limits, fit.InverseCurvature)
			draws[i] = append(draws[i], SubgroupDraw{
				Share: found.Shares, Mixture: found.Model, Means: loads.means(found), Flagged: !found.Sound(),
			})
		}
	}
	return draws
}

// armLoads gives the subgroups' arm means. For arm a the numerator of subgroup h sums
//
//	r_h (1 + a_h − ā) μ̂_a + r_h R_a  =  r_h (μ̂_a + R_a) + ∇r_h·HR μ̂_a,
//
// which over a tile with center t is r_h(t) Σ w(μ̂_a + R_a) + ∇r_h(t)·Σ w(Ũ − t)μ̂_a.
//
// That is linear in the arm. So it is taken in standard coordinates, where a fit's moments are the
// feature's part, and only the rest needs loads.
type armLoads struct {
	plan    *Plan
	problem *mixture.Problem
	rest    []mixture.Load
}

func (p *Plan) newArmLoads(problem *mixture.Problem) armLoads {
	return armLoads{p, problem, dense.Map(p.Basis.Rest, func([]float64) mixture.Load { return problem.NewLoad() })}
}

func (l armLoads) set(t *table) {
	for k, load := range l.rest {
		load.SetAll(t.tiles[(1+k)*(1+l.plan.dims()):], l.plan.columns())
	}
}

// means returns ψ as [subgroup][arm]. A subgroup with no share at all gets the mean prediction.
func (l armLoads) means(fit mixture.Fit) (means [][]float64) {
	totals := dense.Map(l.rest, func(load mixture.Load) []float64 { return l.problem.Totals(fit.Model, load) })
	for h, share := range fit.Shares {
		byArm := slices.Clone(l.plan.Basis.Center[:l.plan.arms()])
		rest := dense.Map(totals, func(t []float64) float64 { return t[h] })
		if math.Abs(share) > 1e-12 {
			for arm := range byArm {
				byArm[arm] += l.plan.Basis.Offset(arm, fit.Moments[h], rest) / share
			}
		}
		means = append(means, byArm)
	}
	return means
}
