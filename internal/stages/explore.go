package stages

import (
	"github.com/kstar/kstar/internal/analysis/campaign"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/schemas"
)

// exploreStage makes room for exploration in the model's budget, on a sample of the new rows. It has no tasks
// without both.
var exploreStage = schedule.Define(schedule.Stage[newRowInputs, pricedRows, campaign.Exploration]{
	Name:    "explore",
	Depends: func(s schemas.Spec) any { return s.Seed },
	Plan: func(st *schedule.Step, in newRowInputs) int {
		if st.Explore == 0 || in.Opened.model.Decisions.Applied().Budget == 0 {
			return 0
		}
		return in.Layout.Source.Splits()
	},
	Task:   sampleForBudget,
	Finish: settleExploration,
})

// pricedRows holds the predictions of some rows, by arm, and their columns of costs.
type pricedRows struct{ Mu, Costs [][]float64 }

func sampleForBudget(st *schedule.Step, in newRowInputs, split int) (out pricedRows, err error) {
	key, share := keyed.New(0, "budget sample"), describedRows/float64(in.Layout.Rows)
	err = in.Layout.Read(st.Ctx, split, int(blockRows(in.Layout)), func(block *table.Block) error {
		assigned, err := new(readingChecks).assign(in.Opened, in.Layout, block)
		if err != nil {
			return err
		}
		var rows []int32
		for row := range block.Rows {
			if key.With(uint64(block.First)+uint64(row)).Uniform() < share {
				rows = append(rows, int32(row))
			}
		}
		take := func(column []float64) []float64 { return dense.Take(column, rows) }
		out.add(pricedRows{dense.Map(assigned.Mu, take), dense.Map(assigned.Costs, take)})
		return nil
	})
	return out, err
}

func (r *pricedRows) add(other pricedRows) {
	if len(r.Mu) == 0 {
		*r = other
		return
	}
	for arm, mu := range other.Mu {
		r.Mu[arm] = append(r.Mu[arm], mu...)
	}
	for column, costs := range other.Costs {
		r.Costs[column] = append(r.Costs[column], costs...)
	}
}

func settleExploration(
	st *schedule.Step, in newRowInputs, parts schedule.Parts[pricedRows],
) (campaign.Exploration, error) {
	e := campaign.Exploration{Share: st.Explore, Seed: st.Spec.Seed}
	var sample pricedRows
	err := parts.Each(func(_ int, part pricedRows) error {
		sample.add(part)
		return nil
	})
	if err != nil || len(sample.Mu) == 0 {
		return e, err
	}
	decisions := &in.Opened.model.Decisions
	prices, _ := decisions.Prices()
	err = e.Reserve(*decisions.Applied(), prices, sample.Mu, sample.Costs)
	return e, err
}

// exploredCounts sums what exploration gave some rows.
type exploredCounts struct {
	Arms    [schemas.MaxArms]int64
	Drawn   int64
	Forgone float64
}

func (c *exploredCounts) add(rows *campaign.Explored) {
	for _, arm := range rows.Arm {
		c.Arms[arm]++
	}
	c.Drawn += rows.Drawn
	c.Forgone += rows.Forgone
}

func (c *exploredCounts) merge(other exploredCounts) {
	for arm, rows := range other.Arms {
		c.Arms[arm] += rows
	}
	c.Drawn += other.Drawn
	c.Forgone += other.Forgone
}

// describe returns nil where no one was to be explored.
func (c *exploredCounts) describe(e campaign.Exploration, summary *schemas.Assignment) *schemas.Exploration {
	if e.Share == 0 {
		return nil
	}
	out := &schemas.Exploration{Share: e.Share, Seed: e.Seed, Rows: c.Drawn}
	out.ExpectedCost = perRow(c.Forgone, summary.Rows)
	for arm, best := range summary.BestArms {
		out.AssignedArms = append(out.AssignedArms, schemas.ArmRows{Arm: best.Arm, Rows: c.Arms[arm]})
	}
	return out
}
