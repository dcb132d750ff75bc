package report

import (
	"cmp"
	"slices"

	"github.com/kstar/kstar/schemas"
)

// This file turns effects and costs into gains, and names their unit.

// HasCosts reports whether any arm has a cost.
func (r reading) HasCosts() bool {
	return slices.ContainsFunc(r.Arms, func(arm schemas.Arm) bool {
		return arm.Cost != 0 || arm.CostColumn != "" || arm.RedemptionCost != 0
	})
}

func (r reading) inMoney() bool { return r.Targeting != nil && r.Targeting.OutcomeValue > 0 }

// gainScale turns gains and costs into the unit shown.
func (r reading) gainScale() float64 {
	if r.inMoney() {
		return 1
	}
	return r.scale()
}

// gainUnit says what gains are measured in, as the end of a phrase.
func (r reading) gainUnit() string {
	switch {
	case r.inMoney():
		return "in money"
	case r.Goal == schemas.Minimize:
		return "as a fall in " + r.Unit()
	}
	return "in " + r.Unit()
}

// netUnit is gainUnit for a gain from which any costs are taken off.
func (r reading) netUnit() string {
	if r.HasCosts() {
		return r.gainUnit() + " and net of costs"
	}
	return r.gainUnit()
}

func (r reading) gain(e schemas.Interval) string { return r.interval(e, r.gainScale(), "+") }

// bestArm returns the place of the best single arm, which is 0 for the control.
func (r reading) bestArm() int {
	return slices.IndexFunc(r.Arms, func(arm schemas.Arm) bool { return arm.Label == r.Targeting.BestSingleArm })
}

// armGain returns what a treated arm gains over the control, net of costs.
func (r reading) armGain(arm int) schemas.Interval {
	e, worth := r.AverageEffects[arm-1].Interval, cmp.Or(r.Targeting.OutcomeValue, 1)
	if r.Goal == schemas.Minimize {
		e.Lower, e.Upper, worth = e.Upper, e.Lower, -worth
	}
	gain := schemas.Interval{Estimate: worth * e.Estimate, Lower: worth * e.Lower, Upper: worth * e.Upper}
	return r.overControl(gain, meanCost(r.Arms[arm]))
}

// overControl takes from a gain over the control what it costs beyond the control.
func (r reading) overControl(gain schemas.Interval, cost float64) schemas.Interval {
	if !r.HasCosts() { // A policy's cost is then the share that it treats.
		return gain
	}
	cost -= meanCost(r.Arms[0])
	return schemas.Interval{Estimate: gain.Estimate - cost, Lower: gain.Lower - cost, Upper: gain.Upper - cost}
}

func meanCost(arm schemas.Arm) float64 { return arm.Cost + arm.Redeemed }
