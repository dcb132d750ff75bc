package mixture

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Limits confines the means to a box and the scale to an interval.
type Limits struct {
	Lower, Upper       []float64
	MinSigma, MaxSigma float64
}

// The optimizer sees a model as θ = (v, means, log σ), with ω_h = 0.01 + (1 − 0.01K) v_h/Σv and
// v ≥ 0. Unlike logits, v can reach the floor and leave it again. The term (Σv − 1)²/2 pins the
// one direction that changes nothing.

func encode(m Model) []float64 {
	theta := slices.Concat(m.Weights, m.Means, []float64{math.Log(m.Sigma)})
	for h, weight := range m.Weights {
		theta[h] = max(weight-MinWeight, 0) / (1 - MinWeight*float64(len(m.Weights)))
	}
	return theta
}

func decode(theta []float64, k int) Model {
	m := Model{make([]float64, k), theta[k : len(theta)-1], math.Exp(theta[len(theta)-1])}
	floats.ScaleTo(m.Weights, (1-MinWeight*float64(k))/floats.SumCompensated(theta[:k]), theta[:k])
	floats.AddConst(MinWeight, m.Weights)
	return m
}

// bounds returns the box of θ.
func (l Limits) bounds(k int) (lower, upper []float64) {
	return slices.Concat(make([]float64, k), slices.Repeat(l.Lower, k), []float64{math.Log(l.MinSigma)}),
		slices.Concat(slices.Repeat([]float64{2}, k), slices.Repeat(l.Upper, k), []float64{math.Log(l.MaxSigma)})
}

// loss returns the objective at θ and sets its gradient.
func (p *Problem) loss(gradient, theta []float64, k int) float64 {
	m, q := decode(theta, k), p.tiles.Dims
	variance, total := m.Sigma*m.Sigma, floats.SumCompensated(theta[:k])
	loss := float64(q)/2*math.Log(2*math.Pi*variance) + p.level/(2*variance) - p.sum(m, p.corrected)
	byScale, along := float64(q)-p.level/variance, 0.0
	for h, weight := range m.Weights {
		share, byPlane := p.slopes[h*(1+q)], p.slopes[h*(1+q)+1:]
		gradient[h] = -share / weight * (1 - MinWeight*float64(k)) / total
		along += gradient[h] * theta[h] / total
		for j, mean := range m.Means[h*q:][:q] {
			gradient[k+h*q+j] = (share*mean - byPlane[j]) / variance
			byScale += mean * (2*byPlane[j] - share*mean) / variance
		}
	}
	floats.AddConst(total-1-along, gradient[:k])
	gradient[len(theta)-1] = byScale
	return loss + (total-1)*(total-1)/2
}

// units returns the size of a unit step in each coordinate of θ: the inverse root of the
// curvature that well separated components would have.
func units(m Model) []float64 {
	k, q := len(m.Weights), len(m.Means)/len(m.Weights)
	unit := make([]float64, k+k*q+1)
	for h, weight := range m.Weights {
		unit[h] = math.Sqrt(weight)
		for j := range q {
			unit[k+h*q+j] = m.Sigma / math.Sqrt(weight)
		}
	}
	unit[k+k*q] = 1 / math.Sqrt(2*float64(q))
	return unit
}
