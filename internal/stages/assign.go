package stages

import (
	"fmt"
	"io"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/analysis/describe"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/output/model"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/schemas"
)

var rowsAssigned = beam.NewCounter("kstar", "rows_assigned")

type assignPart struct {
	Files job.Files
	// Subgroups counts rows by subgroup, with none at 0, and Arms by best arm.
	Subgroups [schemas.MaxGroups + 1]int64
	Arms      [schemas.MaxArms]int64
	// Segments counts them by segment likewise, and Spend sums what their arms spend.
	Segments  map[int32]int64
	Spend     float64
	Drift     *describe.Tally
	Respelled model.Respellings
}

// assignStage streams each split of the input through the model, a block at a time.
var assignStage = schedule.Define(schedule.Stage[assignInputs, assignPart, job.Delivery]{
	Name:   "assign",
	Plan:   func(_ *schedule.Step, in assignInputs) int { return in.Layout.Source.Splits() },
	Task:   assignSplit,
	Finish: combineAssignments,
})

type assignInputs struct {
	Opened openedModel
	Layout *table.Layout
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
	out.Drift = &describe.Tally{}
	err = layout.Read(st.Ctx, split, int(blockRows(layout)), func(block *table.Block) error {
		if err := m.CheckUnits(layout, block); err != nil {
			return err
		}
		out.Respelled.Merge(m.MatchLevels(block))
		assigned, err := m.Assign(block, subgroups)
		if err != nil {
			return err
		}
		for i := range block.Rows {
			out.Subgroups[assigned.Subgroup[i]]++
			out.Arms[assigned.Arm[i]]++
			out.Segments[assigned.Segment[i]]++
		}
		out.Spend += assigned.Spend
		out.Drift.Merge(m.Tally(block))
		rowsAssigned.Inc(st.Ctx, int64(block.Rows))
		columns, metadata := m.Columns(block, assigned, subgroups, in.id())
		name := fmt.Sprintf("assignments/part-%012d.parquet", block.First)
		return st.Output(out.Files, name, func(w io.Writer) error { return results.Write(w, metadata, columns) })
	})
	return out, err
}
