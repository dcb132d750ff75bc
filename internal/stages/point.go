package stages

import (
	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/analysis/inference"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/kernels/targeting"
)

type pointPart struct {
	Totals *inference.Totals
	// Targeted sums the weights of the rows that targeting gives each arm.
	Targeted []float64
}

func (p *pointPart) merge(other pointPart) {
	if p.Totals == nil {
		*p = other
		return
	}
	p.Totals.Merge(other.Totals)
	floats.Add(p.Targeted, other.Targeted)
}

type pointFit struct {
	Point     *inference.Point
	ArmShares []float64
	// Pooled is the file of the totals from which stand-ins are made, or empty if the plan has none.
	Pooled string
}

// pointStage sums the rows by tile and fits the codebooks under the sample weights.
var pointStage = schedule.Define(schedule.Stage[termInputs, pointPart, pointFit]{
	Name:   "point fit",
	Plan:   func(_ *schedule.Step, in termInputs) int { return divideUp(len(in.Scores.Blocks), in.pointSpan()) },
	Task:   totalSpan,
	Finish: fitPoint,
})

// pointSpan returns the number of blocks that one task sums. A task's sums are large, so a long table
// has several blocks to each.
func (in termInputs) pointSpan() int { return min(max(len(in.Scores.Blocks)/16, 1), spanBlocks) }

func totalSpan(st *schedule.Step, in termInputs, span int) (sum pointPart, err error) {
	size := in.pointSpan()
	for index := span * size; index < min((span+1)*size, len(in.Scores.Blocks)); index++ {
		if err := st.Ctx.Err(); err != nil {
			return sum, err
		}
		part, err := totalBlock(st, in, index)
		if err != nil {
			return sum, err
		}
		sum.merge(part)
	}
	return sum, nil
}

func totalBlock(st *schedule.Step, in termInputs, index int) (pointPart, error) {
	b, err := in.Scores.load(st, index)
	if err != nil {
		return pointPart{}, err
	}
	block, net, noCosts := in.terms(b), in.Tiles.Prices.Net(b.Mu, b.Costs), make([]float64, len(b.Mu))
	part := pointPart{in.Tiles.Plan.Reduce(block), make([]float64, len(b.Mu))}
	for i := range block.Key {
		part.Targeted[targeting.BestArm(net, i, noCosts)] += dense.WeightAt(block.Weight, i)
	}
	return part, nil
}

func fitPoint(st *schedule.Step, in termInputs, parts schedule.Parts[pointPart]) (fit pointFit, err error) {
	var sum pointPart
	err = parts.Each(func(_ int, part pointPart) error {
		sum.merge(part)
		return nil
	})
	if err != nil {
		return fit, err
	}
	floats.Scale(1/floats.Sum(sum.Targeted), sum.Targeted)
	fit.ArmShares = sum.Targeted
	if fit.Point, err = in.Tiles.Plan.Fit(sum.Totals); err != nil || !in.Tiles.Plan.Pooled {
		return fit, err
	}
	sum.Totals.Cells, sum.Totals.Excess = nil, nil
	fit.Pooled, err = st.PutValue("pooled", sum.Totals)
	return fit, err
}
