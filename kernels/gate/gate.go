// Package gate decides how far the data support statements about groups.
//
// The corrected path falls short of the true one by about the mean squared error of the estimated
// feature. The noise floor Δ̂, from refitting the learner on two halves, brackets the variance part
// of that error by [Δ̂/2, Δ̂].
package gate

import "github.com/kstar/kstar/kernels/band"

// Status is a verdict of the gate.
type Status int

// The verdicts, from the weakest.
const (
	NotDetected Status = iota
	Qualified
	Nominal
)

// SmallFloor is the greatest Δ̂/Ŵ(1) that counts as small.
const SmallFloor = 0.25

// Decide returns the verdict from Ŵ(1), the lower edge of its band, and Δ̂, which is nil if unknown.
func Decide(total, lower float64, floor *float64) Status {
	switch {
	case lower <= 0:
		return NotDetected
	case floor == nil || *floor > SmallFloor*total:
		return Qualified
	}
	return Nominal
}

// Shifted returns ρ_adj(K; δ) = 1 − max(Ŵ(K)+δ, 0)/(Ŵ(1)+δ) for each K. Ŵ(1)+δ must be positive.
func Shifted(w []float64, delta float64) []float64 {
	rho := make([]float64, len(w))
	for k := range w {
		rho[k] = 1 - max(w[k]+delta, 0)/(w[0]+delta)
	}
	return rho
}

// ShiftRange returns the range of ρ_adj over δ in [Δ̂/2, Δ̂]. It falls as δ grows.
func ShiftRange(w []float64, floor float64) band.Band {
	return band.Band{Lower: Shifted(w, floor), Upper: Shifted(w, floor/2)}
}

// ShiftRobust tells whether the point count at γ is the same for δ = 0, Δ̂/2 and Δ̂.
func ShiftRobust(w []float64, floor, gamma float64) bool {
	count := func(delta float64) int { return band.Count(Shifted(w, delta), gamma) }
	return count(0) == count(floor/2) && count(0) == count(floor)
}
