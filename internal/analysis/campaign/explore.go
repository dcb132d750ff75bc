package campaign

import (
	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/kernels/keyed"
)

// Exploration gives a share of people an arm at random, each arm with the same chance.
type Exploration struct {
	Share float64
	Seed  uint64
	// Rest is the policy for the others, within what exploring leaves of the budget. It is nil without a budget.
	Rest *Policy
}

// Reserve sets Rest so that a sample of people would keep to a policy's budget, with exploration counted in.
func (e *Exploration) Reserve(p Policy, prices Prices, mu, costs [][]float64) error {
	var random, least float64
	rows, c := float64(len(mu[0])), newLadderBuilder(prices, mu, costs)
	for row := range mu[0] {
		least += c.load(row)[0].spend / rows
		random += floats.Sum(c.spend) / float64(len(mu)) / rows
	}
	if needed := e.Share*random + (1-e.Share)*least; needed >= p.Budget {
		return fault.Invalid("--explore %v would spend %s per person before anyone is targeted, "+
			"and the model's budget is %s: lower it, or raise the budget with `runner infer --budget`",
			e.Share, numeral.Short(needed), numeral.Short(p.Budget))
	}
	if e.Share < 1 {
		p.Budget = (p.Budget - e.Share*random) / (1 - e.Share)
		p.Calibrate(prices, mu, costs, nil)
		e.Rest = &p
	}
	return nil
}

// Explored is what exploration gives some rows.
type Explored struct {
	// Best is the arm that a row gets unless it is drawn, and Arm the one that it gets.
	Best, Arm []int32
	// Propensity holds each arm's probability, as [arm][row].
	Propensity [][]float64
	// Drawn counts the rows whose arm was drawn.
	Drawn int64
	// Spend sums what the arms spend, and Forgone the predicted net gain that is given up, on average over the draw.
	Spend, Forgone float64
}

// Draw explores among rows that would otherwise get the given arms.
func (e Exploration) Draw(
	prices Prices, mu, costs [][]float64, unexplored []int32, key func(row int) uint64,
) *Explored {
	arms, rows := len(mu), len(unexplored)
	out := &Explored{Best: unexplored, Arm: make([]int32, rows), Propensity: dense.Zeros(arms, rows)}
	if e.Rest != nil {
		out.Best = e.Rest.Choose(prices, mu, costs, key).Arm
	}
	who, which := keyed.New(e.Seed, "explored people"), keyed.New(e.Seed, "explored arms")
	c, net := newLadderBuilder(prices, mu, costs), prices.Net(mu, costs)
	for row, best := range out.Best {
		out.Arm[row] = best
		if who.With(key(row)).Uniform() < e.Share {
			out.Arm[row] = int32(which.With(key(row)).Uniform() * float64(arms))
			out.Drawn++
		}
		out.Propensity[best][row] = 1 - e.Share
		for arm, propensity := range out.Propensity {
			propensity[row] += e.Share / float64(arms)
			out.Forgone += propensity[row] * (net[unexplored[row]][row] - net[arm][row])
		}
		c.load(row)
		out.Spend += c.spend[out.Arm[row]]
	}
	return out
}
