package campaign

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/kernels/targeting"
)

// Policy gives new rows their arms. Its JSON form is stored in models.
type Policy struct {
	// Targeted tells that a row's own predictions and costs choose its arm. Otherwise Effects, the
	// average effects with the control's zero first, and the mean costs choose it.
	Targeted bool      `json:"targeted"`
	Effects  []float64 `json:"effects"`
	// ControlMean, with Effects, gives what the arms pay on redemption. It is zero where none pays.
	ControlMean float64 `json:"control_mean,omitempty"`
	// Budget is zero where there is none, and Cutoff is then not used.
	Budget float64 `json:"budget"`
	Cutoff Cutoff  `json:"cutoff"`
}

// Validate checks a policy that was read from a file.
func (p *Policy) Validate(arms int) error {
	if len(p.Effects) != arms || p.Budget < 0 || p.Cutoff.Share < 0 || p.Cutoff.Share > 1 {
		return errors.New("its policy is malformed")
	}
	return nil
}

func (p *Policy) untargeted(prices Prices) *untargeted {
	means := slices.Clone(p.Effects)
	floats.AddConst(p.ControlMean, means)
	return newUntargeted(prices, means)
}

// Calibrate sets the cutoff at which a sample of people would spend the budget. mu holds what the model
// that will assign predicts for them, and weight may be nil.
func (p *Policy) Calibrate(prices Prices, mu, costs [][]float64, weight []float64) {
	if !p.Targeted {
		p.Cutoff = p.untargeted(prices).within(p.Budget, prices)
		return
	}
	var f frontier
	c := newLadderBuilder(prices, mu, costs)
	for row := range mu[0] {
		f.add(c.load(row), dense.WeightAt(weight, row))
	}
	f.finish()
	p.Cutoff = f.within(p.Budget, prices)
}

// Choice is what a policy gives some rows.
type Choice struct {
	Arm []int32
	// Priority is the predicted yield of the first spend beyond a row's cheapest arm, whether or not the
	// policy is targeted. It is NaN where the row's ladder has nothing to buy.
	Priority []float64
	// Spend sums what the arms spend.
	Spend float64
}

// Choose applies the policy to rows with the predictions mu and the columns of costs. Where the budget
// runs out among rows of equal yield, their keys draw lots.
func (p *Policy) Choose(prices Prices, mu, costs [][]float64, key func(row int) uint64) Choice {
	rows := len(mu[0])
	out := Choice{Arm: make([]int32, rows), Priority: make([]float64, rows)}
	c, lots := newLadderBuilder(prices, mu, costs), keyed.New(0, "budget lots")
	net, noCosts := prices.Net(mu, costs), make([]float64, len(mu))
	cutoff := p.Cutoff
	if p.Budget == 0 {
		cutoff = Cutoff{Yield: prices.breakEven()}
	}
	shared := p.untargeted(prices).ladder
	for row := range rows {
		l := c.load(row)
		out.Priority[row] = math.NaN()
		if len(l) > 1 {
			out.Priority[row] = l[1].yield
		}
		if !p.Targeted {
			l = shared
		}
		reached, byLot := l.reach(cutoff)
		if byLot.arm != reached.arm && lots.With(key(row)).Uniform() < cutoff.Share {
			reached = byLot
		}
		arm := reached.arm
		if p.Targeted && p.Budget == 0 { // The ladder gives the same but for ties and rounding.
			arm = targeting.BestArm(net, row, noCosts)
		}
		out.Arm[row] = int32(arm)
		out.Spend += c.spend[arm]
	}
	return out
}
