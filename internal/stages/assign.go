package stages

import (
	"fmt"
	"io"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/analysis/campaign"
	"github.com/kstar/kstar/internal/analysis/describe"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/output/model"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

var rowsAssigned = beam.NewCounter("kstar", "rows_assigned")

type assignPart struct {
	Files job.Files
	// Subgroups counts rows by subgroup, with none at 0, and Arms by best arm.
	Subgroups [schemas.MaxGroups + 1]int64
	Arms      [schemas.MaxArms]int64
	// Segments counts them by segment likewise, and Spend sums what their arms spend.
	Segments map[int32]int64
	Spend    float64
	Explored exploredCounts
	Reading  readingChecks
}

// readingChecks counts how some new rows differ from those that the model was fitted to.
type readingChecks struct {
	Drift     describe.Tally
	Respelled model.Respellings
}

func (c *readingChecks) merge(other readingChecks) {
	c.Drift.Merge(&other.Drift)
	c.Respelled.Merge(other.Respelled)
}

// assign checks a block that has the columns of [model.Model.Wants], and applies the model to it.
func (c *readingChecks) assign(o openedModel, layout *table.Layout, block *table.Block) (model.Assigned, error) {
	if err := o.model.CheckUnits(layout, block); err != nil {
		return model.Assigned{}, err
	}
	c.Respelled.Merge(o.model.MatchLevels(block))
	c.Drift.Merge(o.model.Tally(block))
	return o.model.Assign(block, o.subgroups)
}

func (c *readingChecks) driftWarnings(m *model.Model) warning.List {
	if baseline := m.Baseline(); baseline != nil {
		return baseline.Warnings(&c.Drift)
	}
	return nil
}

// assignStage streams each split of the input through the model, a block at a time.
var assignStage = schedule.Define(schedule.Stage[assignInputs, assignPart, job.Delivery]{
	Name:   "assign",
	Plan:   func(_ *schedule.Step, in assignInputs) int { return in.Layout.Source.Splits() },
	Task:   assignSplit,
	Finish: combineAssignments,
})

// newRowInputs is what it takes to read new rows and apply the model to them.
type newRowInputs struct {
	Opened openedModel
	Layout *table.Layout
}

type assignInputs struct {
	newRowInputs
	Exploration campaign.Exploration
}

func (in assignInputs) places() model.Places {
	return in.Opened.model.Locate(len(in.Layout.Columns), func(i int) string { return in.Layout.Columns[i].Name })
}

func (in assignInputs) id() results.ID {
	if at := in.places().ID; at >= 0 {
		return results.NewID(in.Layout.Columns[at])
	}
	return results.ID{}
}

func assignSplit(st *schedule.Step, in assignInputs, split int) (out assignPart, err error) {
	m, subgroups, layout := in.Opened.model, in.Opened.subgroups, in.Layout
	out.Segments = map[int32]int64{}
	out.Files = job.Files{}
	err = layout.Read(st.Ctx, split, int(blockRows(layout)), func(block *table.Block) error {
		assigned, err := out.Reading.assign(in.Opened, layout, block)
		if err != nil {
			return err
		}
		if in.Exploration.Share > 0 {
			m.Explore(block, &assigned, in.Exploration)
			out.Explored.add(assigned.Explored)
		}
		for i := range block.Rows {
			out.Subgroups[assigned.Subgroup[i]]++
			out.Arms[assigned.Arm[i]]++
			out.Segments[assigned.Segment[i]]++
		}
		out.Spend += assigned.Spend
		rowsAssigned.Inc(st.Ctx, int64(block.Rows))
		columns, metadata := m.Columns(block, assigned, subgroups, in.id())
		name := fmt.Sprintf("assignments/part-%012d.parquet", block.First)
		return st.Output(out.Files, name, func(w io.Writer) error { return results.Write(w, metadata, columns) })
	})
	return out, err
}
