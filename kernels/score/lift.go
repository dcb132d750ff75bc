package score

import "github.com/kstar/kstar/internal/numeric/dense"

// Lift names the map to each treated arm's mean over the control's, less one.
//
// A ratio has no meaning where the control's mean μ₀ is near zero or negative. So with r an arm's
// overall mean over the control's, and c the [LiftFloor] times the control's, the map is
//
//	r − 1 + (μ − rμ₀)/g(μ₀),    g(μ₀) = μ₀ from c up, and (c² + μ₀²)/2c below c.
//
// From c up that is μ/μ₀ − 1. Below c it draws a lift toward the overall one, so a lift that is the
// same for everyone stays so.
const Lift = "lift"

// LiftFloor is the share of the control's overall mean below which [Lift] is no longer a plain ratio.
const LiftFloor = 0.1

// raised returns predictions whose control mean is at least least. The other arms rise with it in the
// ratio of the overall means.
func raised(mu [][]float64, overall []float64, least float64) [][]float64 {
	if least <= 0 {
		return mu
	}
	out := dense.Zeros(len(mu), len(mu[0]))
	for arm, column := range out {
		ratio := overall[arm] / overall[0]
		for i, control := range mu[0] {
			column[i] = mu[arm][i] + ratio*max(least-control, 0)
		}
	}
	return out
}

// liftAt returns the tangent of [Lift]. overall holds each arm's mean over everyone.
func liftAt(mu [][]float64, overall []float64) *Tangent {
	arms, rows, floor := len(mu), len(mu[0]), LiftFloor*overall[0]
	inverse, rise := make([]float64, rows), make([]float64, rows)
	for i, control := range mu[0] {
		inverse[i], rise[i] = 1/control, 1
		if control < floor {
			inverse[i], rise[i] = 2*floor/(floor*floor+control*control), control/floor
		}
	}
	t := &Tangent{Feature: dense.Zeros(arms-1, rows), at: mu}
	for j, lift := range t.Feature {
		ratio, slopes := overall[j+1]/overall[0], make([][]float64, arms)
		slopes[0], slopes[j+1] = make([]float64, rows), inverse
		for i, control := range mu[0] {
			excess := (mu[j+1][i] - ratio*control) * inverse[i]
			lift[i] = ratio - 1 + excess
			slopes[0][i] = -(ratio + excess*rise[i]) * inverse[i]
		}
		t.slopes = append(t.slopes, slopes)
	}
	return t
}
