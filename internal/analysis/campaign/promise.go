package campaign

import (
	"math"
	"slices"

	"github.com/kstar/kstar/schemas"
)

// Promise is what an analysis measured of its model's decisions. Its JSON form is stored in models.
type Promise struct {
	Treatment string  `json:"treatment"`
	Outcome   string  `json:"outcome"`
	Binary    bool    `json:"binary_outcome"`
	Alpha     float64 `json:"alpha"`
	// Gain is the policy's over the choice that ignores the covariates, and OverControl over giving everyone the
	// control. Both are net of costs. Release 1 did not measure the second.
	Gain        schemas.Interval      `json:"gain"`
	OverControl *schemas.Interval     `json:"over_control"`
	Effects     []schemas.ArmInterval `json:"effects"`
	Segments    []schemas.RuleSegment `json:"segments"`
}

// NewPromise takes the promise from a summary of any release.
func NewPromise(s *schemas.Summary) *Promise {
	p := &Promise{
		Treatment: s.Treatment, Outcome: s.Outcome, Binary: s.BinaryOutcome, Alpha: s.Alpha, Effects: s.AverageEffects,
	}
	if s.Segments != nil {
		p.Segments = s.Segments.Groups
	}
	policy := s.Targeting.Policy
	if policy == nil {
		if s.Gate.Status != schemas.NotDetected {
			p.Gain = s.Targeting.Gain
		}
		return p
	}
	if policy.Targeted {
		p.Gain = policy.OverRandom
	}
	cost := 0.0
	hasCost := func(arm schemas.Arm) bool { return arm.Cost != 0 || arm.CostColumn != "" || arm.RedemptionCost != 0 }
	if control := s.Arms[0]; slices.ContainsFunc(s.Arms, hasCost) {
		cost = policy.Spend - control.Cost - control.RedemptionCost*control.Mean
	}
	gross := policy.Gain
	p.OverControl = &schemas.Interval{
		Estimate: gross.Estimate - cost, Lower: gross.Lower - cost, Upper: gross.Upper - cost,
	}
	return p
}

// isShortOf reports whether a gain is clearly below a promised one. That is an estimate too, from other rows, so
// their variances add. Only the lower half of its interval is used, since the upper may allow for close arms.
func (p *Promise) isShortOf(promised *schemas.Interval, gain estimate, alpha float64) bool {
	if promised == nil {
		return false
	}
	then := (promised.Estimate - promised.Lower) * normalEdge(alpha) / normalEdge(p.Alpha)
	now := gain.interval(alpha).Upper - gain.value
	const rounding = 1e-9
	return promised.Estimate-gain.value > math.Hypot(then, now)+rounding*math.Abs(gain.value)
}
