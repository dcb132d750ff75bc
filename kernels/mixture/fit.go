package mixture

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// MinShare is the corrected share below which a subgroup's means are too unstable to trust.
const MinShare = 0.005

const (
	// EM stops after emRounds, or once no mean moves by emTolerance times σ.
	emRounds, emTolerance = 25, 0.01
	// drawTolerance stops a draw once the fall left is this share of the fall made, which is
	// within about 0.3% of the distance from the point fit.
	drawTolerance = 1e-5
)

// Fit is a local minimum of the loss.
type Fit struct {
	Model
	Loss      float64
	Shares    []float64
	Converged bool
}

// Sound tells that the fit converged and lost no subgroup.
func (f Fit) Sound() bool { return f.Converged && slices.Min(f.Shares) >= MinShare }

// Beats tells whether f is to be preferred: a sound fit comes first, and then the lower loss.
// Losses that differ by rounding alone are a tie.
func (f Fit) Beats(other Fit) bool {
	if f.Sound() != other.Sound() {
		return f.Sound()
	}
	return f.Loss < other.Loss-1e-10
}

// EM improves a start by expectation-maximization on the features, without the correction.
func (p *Problem) EM(start Model, limits Limits) Model {
	m, q := Model{slices.Clone(start.Weights), slices.Clone(start.Means), start.Sigma}, p.tiles.Dims
	before := make([]float64, len(m.Means))
	for range emRounds {
		copy(before, m.Means)
		p.sum(m, p.plain)
		within := p.spread
		for h := range m.Weights {
			mass, mean := p.slopes[h*(1+q)], m.Means[h*q:][:q]
			m.Weights[h] = MinWeight + (1-MinWeight*float64(len(m.Weights)))*mass
			if mass > 1e-12 {
				floats.ScaleTo(mean, 1/mass, p.slopes[h*(1+q)+1:][:q])
				within -= mass * floats.Dot(mean, mean)
			}
		}
		m.Sigma = min(max(math.Sqrt(max(within, 0)/float64(q)), limits.MinSigma), limits.MaxSigma)
		if floats.Distance(before, m.Means, math.Inf(1)) < emTolerance*m.Sigma {
			break
		}
	}
	return m
}

// Minimize descends from a start to a local minimum of the corrected loss.
func (p *Problem) Minimize(start Model, limits Limits) Fit { return p.minimize(start, limits, nil, 0) }

func (p *Problem) minimize(start Model, limits Limits, curvature []float64, tolerance float64) Fit {
	k := len(start.Weights)
	d := descent{unit: units(start), curvature: slices.Clone(curvature)}
	d.f = func(gradient, theta []float64) float64 { return p.loss(gradient, theta, k) }
	d.lower, d.upper = limits.bounds(k)
	converged := d.run(encode(start), tolerance)
	m := decode(d.x, k)
	if last := len(d.x) - 1; d.x[last] <= d.lower[last] {
		m.Sigma = limits.MinSigma
	}
	return Fit{Model: m, Loss: d.value, Shares: p.Shares(m), Converged: converged}
}

// Curvature returns the Hessian of the loss at a fit, made positive definite, for [Problem.Redo]
// to start from. It is nil if it cannot be had.
func (p *Problem) Curvature(m Model, limits Limits) []float64 {
	const step = 1e-5
	theta, unit, k := encode(m), units(m), len(m.Weights)
	lower, upper := limits.bounds(k)
	n := len(theta)
	base, moved, scaled := make([]float64, n), make([]float64, n), mat.NewSymDense(n, nil)
	p.loss(base, theta, k)
	// A coordinate on a bound is left uncoupled: the loss need not be convex across it.
	inside := func(i int) bool { return theta[i] > lower[i] && theta[i] < upper[i] }
	for i := range n {
		x := slices.Clone(theta)
		x[i] += step * unit[i]
		p.loss(moved, x, k)
		for j := i; j < n; j++ {
			if i == j || inside(i) && inside(j) {
				scaled.SetSym(i, j, (moved[j]-base[j])*unit[j]/step)
			}
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(scaled, true) {
		return nil
	}
	var root, curvature mat.Dense
	eigen.VectorsTo(&root)
	values := eigen.Values(nil)
	root.Apply(func(i, j int, v float64) float64 {
		return v * math.Sqrt(max(math.Abs(values[j]), 0.01)) / unit[i]
	}, &root)
	curvature.Mul(&root, root.T())
	return curvature.RawMatrix().Data
}

// Redo minimizes the loss of a draw from the point fit and from EM, and keeps the better. With noisy
// features the loss has many shallow minima, and draws that stayed in the point fit's own would give
// intervals that are too narrow. The components of the result are matched to those of the point fit.
func (p *Problem) Redo(point Model, limits Limits, curvature []float64) Fit {
	fit := p.minimize(point, limits, curvature, drawTolerance)
	if again := p.minimize(p.EM(point, limits), limits, nil, drawTolerance/100); again.Beats(fit) {
		fit = again
	}
	return fit.Reorder(match(point.Means, fit.Means, p.tiles.Dims))
}

// Reorder returns the fit whose component h is component order[h] of f.
func (f Fit) Reorder(order []int) Fit {
	shares := make([]float64, len(order))
	for h, from := range order {
		shares[h] = f.Shares[from]
	}
	f.Model, f.Shares = f.Model.Reorder(order), shares
	return f
}
