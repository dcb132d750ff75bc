// Package campaign decides whom to give which arm for a given spend, and values such decisions: the
// gain curve, the policy, the segments, and their effects on further outcomes.
//
// Every figure is a ratio of sums over rows. A [Plan] fixes the decisions, [Plan.Sum] reduces a block
// to sums that merge, and [Plan.Report] turns the sums of all rows into estimates with intervals.
package campaign

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/text/numeral"
)

// Prices puts outcomes and costs in one unit.
type Prices struct {
	// Worth is that of one more unit of outcome. It is negative where less is better.
	Worth float64
	// Costs holds each arm's cost, or its mean where people have their own.
	Costs []float64
	// Columns gives each arm's index among the columns of costs, or −1 where everyone has the same.
	Columns []int
	// Redemption holds what each arm pays for each unit of outcome, on top of Costs. It is nil where no arm does.
	Redemption []float64
}

// SetRedemption takes what each arm pays for each unit of outcome.
func (p *Prices) SetRedemption(byArm []float64) {
	if slices.ContainsFunc(byArm, func(paid float64) bool { return paid != 0 }) {
		p.Redemption = byArm
	}
}

// Free reports whether no arm has a cost. Spend is then the share of people treated.
func (p Prices) Free() bool {
	return !p.Vary() && !slices.ContainsFunc(p.Costs, func(cost float64) bool { return cost != 0 })
}

// Vary reports whether some cost differs between people.
func (p Prices) Vary() bool { return slices.Max(p.Columns) >= 0 || p.Redemption != nil }

// Cost returns what an arm costs for a row, whatever its outcome. columns is indexed [column][row].
func (p Prices) Cost(columns [][]float64, arm, row int) float64 {
	if at := p.Columns[arm]; at >= 0 {
		return columns[at][row]
	}
	return p.Costs[arm]
}

// redeemed returns what an arm pays for an outcome.
func (p Prices) redeemed(arm int, outcome float64) float64 {
	if p.Redemption == nil {
		return 0
	}
	return p.Redemption[arm] * outcome
}

// kept returns the worth of an outcome in an arm, less what the arm pays for it.
func (p Prices) kept(arm int, outcome float64) float64 {
	return p.Worth*outcome - p.redeemed(arm, outcome)
}

// Spends sets out to what each arm would spend on a row, before anything is redeemed.
func (p Prices) Spends(out []float64, columns [][]float64, row int) {
	if p.Free() {
		copy(out, p.meanSpends(nil))
		return
	}
	for arm := range out {
		out[arm] = p.Cost(columns, arm, row)
	}
}

// meanSpends returns what each arm would spend on the average person, given the arms' mean outcomes.
// Without those it leaves out what is redeemed.
func (p Prices) meanSpends(means []float64) []float64 {
	if p.Free() {
		spends := slices.Repeat([]float64{1}, len(p.Costs))
		spends[0] = 0
		return spends
	}
	spends := slices.Clone(p.Costs)
	for arm, mean := range means {
		spends[arm] += p.redeemed(arm, mean)
	}
	return spends
}

// breakEven is what a unit of spend costs, and so the return that it must beat.
func (p Prices) breakEven() float64 {
	if p.Free() {
		return 0
	}
	return 1
}

// BestArm returns the arm whose mean outcome is worth most after its mean costs, the lowest on ties.
func (p Prices) BestArm(means []float64) int {
	nets := make([]float64, len(means))
	for arm, mean := range means {
		nets[arm] = p.kept(arm, mean) - p.Costs[arm]
	}
	return floats.MaxIdx(nets)
}

// Net returns the worth of outcomes less all of each row's costs, as [arm][row].
func (p Prices) Net(outcomes, columns [][]float64) [][]float64 {
	net := p.Kept(outcomes)
	for arm, values := range net {
		for row := range values {
			values[row] -= p.Cost(columns, arm, row)
		}
	}
	return net
}

// Kept returns the worth of outcomes less what is paid on redemption, as [arm][row].
func (p Prices) Kept(outcomes [][]float64) [][]float64 {
	kept := make([][]float64, len(outcomes))
	for arm, values := range outcomes {
		kept[arm] = floats.ScaleTo(make([]float64, len(values)), p.kept(arm, 1), values)
	}
	return kept
}

// CheckBudget refuses a budget that no policy can keep, or that has no unit. means holds the arms' mean outcomes.
func (p Prices) CheckBudget(budget float64, means []float64) error {
	if p.Free() && budget > 1 {
		return fault.Invalid("--budget is %v, but no arm has a cost, so it is the share of people who may be treated: "+
			"give a share up to 1, or state --costs", budget)
	}
	if least := slices.Min(p.meanSpends(means)); budget > 0 && budget < least {
		return fault.Invalid("--budget is %v, but even the cheapest arm costs %s per person: raise it, "+
			"or give --costs beyond that of the control", budget, numeral.Short(least))
	}
	return nil
}
