package linear

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// GroupLasso fits a linear model to each arm under one penalty on each term across the arms, so a
// covariate enters for all of them or none:
//
//	Σ_a ½‖y_a − X_a β_a‖² + λ Σ_j ‖(s_aj β_aj)_a‖,
//
// where s_aj is the root sum of squares of centered term j in arm a. With that scaling λ is in units
// of the noise's standard deviation, and a group's update is one soft threshold.
type GroupLasso struct {
	arms []lassoArm
	step []float64
}

type lassoArm struct {
	// means and outcome are those of the terms and of y, and scale holds s.
	means, scale []float64
	outcome      float64
	// correlation is that of the terms, by rows. With b = sβ, slope is the negative gradient at b.
	correlation, slope, b []float64
}

// NewGroupLasso starts from zero coefficients.
func NewGroupLasso(byArm []Moments) *GroupLasso {
	l := &GroupLasso{step: make([]float64, len(byArm))}
	for _, m := range byArm {
		p, mass := len(m.XY), m.XX[0]+1e-12
		a := lassoArm{
			means: floats.ScaleTo(make([]float64, p), 1/mass, m.XX[:p]), outcome: m.XY[0] / mass,
			scale: make([]float64, p), correlation: make([]float64, p*p), slope: make([]float64, p), b: make([]float64, p),
		}
		for j := range p {
			a.scale[j] = math.Inf(1) // The intercept, and any term that is constant in the arm, stay at zero.
			if squares := m.XX[j*p+j] - mass*a.means[j]*a.means[j]; j > 0 && squares > 1e-9*mass {
				a.scale[j] = math.Sqrt(squares)
			}
			a.slope[j] = (m.XY[j] - a.means[j]*m.XY[0]) / a.scale[j]
		}
		for i := range p {
			for j := range p {
				a.correlation[i*p+j] = (m.XX[i*p+j] - mass*a.means[i]*a.means[j]) / (a.scale[i] * a.scale[j])
			}
		}
		l.arms = append(l.arms, a)
	}
	return l
}

// Solve returns each arm's coefficients at λ, by coordinate descent from the last solution.
func (l *GroupLasso) Solve(lambda float64) [][]float64 {
	const sweeps, tolerance = 200, 1e-3
	p := len(l.arms[0].b)
	for sweep, moved := 0, math.Inf(1); sweep < sweeps && moved > tolerance; sweep++ {
		moved = 0
		for j := 1; j < p; j++ {
			moved = max(moved, l.update(j, lambda))
		}
	}
	betas := make([][]float64, len(l.arms))
	for arm, a := range l.arms {
		betas[arm] = floats.DivTo(make([]float64, p), a.b, a.scale)
		betas[arm][0] = a.outcome - floats.Dot(betas[arm], a.means)
	}
	return betas
}

// update minimizes over term j's coefficients and returns the largest change.
func (l *GroupLasso) update(j int, lambda float64) (moved float64) {
	for arm, a := range l.arms {
		l.step[arm] = a.b[j] + a.slope[j]
	}
	keep := 0.0
	if norm := floats.Norm(l.step, 2); norm > lambda {
		keep = 1 - lambda/norm
	}
	for arm, a := range l.arms {
		if change := keep*l.step[arm] - a.b[j]; change != 0 {
			p := len(a.b)
			a.b[j] += change
			floats.AddScaled(a.slope, -change, a.correlation[j*p:(j+1)*p])
			moved = max(moved, math.Abs(change))
		}
	}
	return moved
}
