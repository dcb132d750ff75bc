package main

import "github.com/kstar/kstar/schemas"

// netWorths returns the true net worth of each arm for each fresh row, as [arm][row], and the columns of costs.
func (t *trial) netWorths() (nets, costs [][]float64) {
	prices, columns := t.model.Decisions.Prices()
	for _, column := range columns {
		costs = append(costs, t.fresh.columns[column].Numbers)
	}
	return prices.Net(t.fresh.mean, costs), costs
}

// trueGain returns what the fresh rows would gain over the control, net of costs, with targeting on or off.
// Either way it spends just the budget, so that neither gains by overspending.
func (t *trial) trueGain(targeted bool) (gain float64) {
	prices, _ := t.model.Decisions.Prices()
	nets, costs := t.netWorths()
	policy := *t.model.Decisions.Policy
	policy.Targeted = targeted
	policy.Calibrate(prices, t.assigned.Mu, costs, nil)
	arms := policy.Choose(prices, t.assigned.Mu, costs, func(row int) uint64 { return uint64(row) }).Arm
	for row, arm := range arms {
		gain += (nets[arm][row] - nets[0][row]) / float64(len(arms))
	}
	return gain
}

// measureRegret sets the true gain of the policy beside that of other rules for switching targeting on.
func (t *trial) measureRegret(m measures) {
	policy, detected := t.Summary.Targeting.Policy, t.Summary.Gate.Status != schemas.NotDetected
	gain := map[bool]float64{false: t.trueGain(false), true: t.trueGain(true)}
	isClear := policy.OverRandom.Lower > 0
	m.add("net gain: the rule in use", gain[policy.Targeted])
	m.add("net gain: target on any estimated gain", gain[isClear || detected && policy.OverRandom.Estimate > 0])
	m.add("net gain: target on a clear gain", gain[isClear])
	m.add("net gain: the better choice in each run", max(gain[false], gain[true]))
	m.cover("gain of targeting", policy.OverRandom, gain[true]-gain[false])
}
