package stages

import (
	"fmt"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/schemas"
)

var rowsRead = beam.NewCounter("kstar", "rows_read")

// openStage lists the input's files and finds the columns that the settings name.
var openStage = schedule.Define(schedule.Stage[schedule.None, schedule.None, experiment.Input]{
	Name: "open",
	Depends: func(s schemas.Spec) any {
		return []any{s.Data, s.Design, s.Predictions, s.PredictionDraws, experiment.CostColumns(s.Costs)}
	},
	Open: func(st *schedule.Step) (experiment.Input, string, error) {
		input, err := experiment.Open(st.Ctx, st.Spec)
		if err != nil {
			return input, "", err
		}
		return input, input.Source.Fingerprint(), nil
	},
})

// readSplit is one split of the input, copied to scratch.
type readSplit struct {
	Pieces []piece
	Labels experiment.Labels
}

// readTable is the whole input, copied to scratch.
type readTable struct {
	Blocks blocks
	Arms   *experiment.Arms
}

// readStage copies the wanted columns to scratch, counting the arms on the way. Later stages read
// the copy, in blocks that do not depend on how the input was split into files.
var readStage = schedule.Define(schedule.Stage[readInputs, readSplit, readTable]{
	Name:   "read",
	Plan:   func(_ *schedule.Step, in readInputs) int { return in.Input.Source.Splits() },
	Task:   copySplit,
	Finish: settleArms,
})

type readInputs struct {
	Input  experiment.Input
	Layout *table.Layout
}

func copySplit(st *schedule.Step, in readInputs, split int) (out readSplit, err error) {
	roles, layout := in.Input.Roles, in.Layout
	for _, role := range slices.Concat([]int{roles.Outcome, roles.Event, roles.Weight, roles.Count}, roles.Costs, roles.Also) {
		if role != experiment.None && layout.Columns[role].Date {
			return out, fault.Invalid("column %q holds dates, so it cannot be the outcome, the event, the weight, "+
				"the count or a cost: name a numeric column", roles.Name(role))
		}
	}
	err = layout.Read(st.Ctx, split, pieceRows(layout), func(block *table.Block) error {
		labels, err := roles.CountLabels(block.First, block.Columns)
		if err != nil {
			return err
		}
		if err := roles.MergeLabels(&out.Labels, labels); err != nil {
			return err
		}
		rowsRead.Inc(st.Ctx, int64(block.Rows))
		path, err := st.PutBlock(fmt.Sprintf("rows-%012d", block.First), block)
		out.Pieces = append(out.Pieces, piece{path, block.First, block.First + int64(block.Rows)})
		return err
	})
	return out, err
}

func settleArms(st *schedule.Step, in readInputs, parts schedule.Parts[readSplit]) (out readTable, err error) {
	input, layout := in.Input, in.Layout
	out.Blocks = blocks{Rows: layout.Rows, Size: blockRows(layout)}
	if input.Roles.Count != experiment.None {
		out.Blocks.Size = min(out.Blocks.Size, mostCountedRows)
	}
	var labels experiment.Labels
	err = parts.Each(func(_ int, part readSplit) error {
		out.Blocks.Pieces = append(out.Blocks.Pieces, part.Pieces...)
		return input.Roles.MergeLabels(&labels, &part.Labels)
	})
	if err != nil {
		return out, err
	}
	if err := input.Source.Verify(st.Ctx); err != nil {
		return out, err
	}
	out.Arms, err = experiment.SettleArms(st.Spec, input.Roles, &labels)
	return out, err
}
