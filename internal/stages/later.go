package stages

import (
	"fmt"
	"slices"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/output/model"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/text/syntax"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/schemas"
)

// openLaterStage takes the place of "open" in an evaluation. The table is read by the model's rules here too.
var openLaterStage = schedule.Define(schedule.Stage[laterInputs, schedule.None, experiment.Input]{
	Name:    "open later",
	Depends: func(s schemas.Spec) any { return s.Design },
	Finish: func(st *schedule.Step, in laterInputs, _ schedule.Parts[schedule.None]) (experiment.Input, error) {
		source, spec := in.Rows.Source, st.Spec
		if err := spec.Check(); err != nil {
			return experiment.Input{}, err
		}
		if err := in.Opened.origin.CheckOutcome(spec.Design); err != nil {
			return experiment.Input{}, err
		}
		var costs []syntax.Pair // The columns of costs get the checks that they get in an analysis.
		for _, arm := range in.Opened.model.Decisions.Arms {
			if arm.CostColumn != "" {
				costs = append(costs, syntax.Pair{Label: arm.Label, Value: arm.CostColumn})
			}
		}
		spec.Costs = syntax.JoinPairs(costs)
		roles, err := experiment.ResolveRoles(st.Ctx, spec, source)
		if err != nil {
			return experiment.Input{}, err
		}
		if name, _ := source.Resolve(st.Against); name == roles.Name(roles.Arm) || name == roles.Name(roles.Outcome) {
			err = fault.Invalid("--against names %q, the experiment's own arm or outcome: name a column that was "+
				"settled before the arms were drawn", name)
		}
		return experiment.Input{Source: source, Roles: roles}, err
	},
})

type laterInputs struct {
	Rows   newRows
	Opened judgedModel
}

// judgedModel is the model of an evaluation, with what is known of its analysis.
type judgedModel struct {
	model  *model.Model
	origin model.Origin
}

func init() {
	schedule.Derive(func(st *schedule.Step, in struct{ Opened openedModel }) (judgedModel, error) {
		origin, err := in.Opened.files.Origin(st.Ctx, st.Stored)
		return judgedModel{in.Opened.model, origin}, err
	})
}

// appliedSplit is what the model gave the rows of one split, in scratch.
type appliedSplit struct {
	Pieces  []piece
	Reading readingChecks
}

// applied is what the model gave every row of a later experiment.
type applied struct {
	Pieces    []piece
	Rows      int64
	Segmented bool
	// Drift holds the warnings that the rows differ from the analysis's, and Notes those about their reading.
	Drift, Notes warning.List
}

// A block of what the model gave has these columns, then each arm's prediction, the columns of costs, and last the
// rival's column, if there is one.
const (
	chosenColumn = iota
	segmentColumn
	firstMuColumn
)

// applyStage gives the rows of a later experiment what `assign` would, and keeps that in scratch.
var applyStage = schedule.Define(schedule.Stage[newRowInputs, appliedSplit, applied]{
	Name:   "apply",
	Plan:   func(_ *schedule.Step, in newRowInputs) int { return in.Layout.Source.Splits() },
	Task:   applySplit,
	Finish: combineApplied,
})

func applySplit(st *schedule.Step, in newRowInputs, split int) (out appliedSplit, err error) {
	err = in.Layout.Read(st.Ctx, split, pieceRows(in.Layout), func(block *table.Block) error {
		own := modelColumns(st, in.Layout)
		rival := block.Columns[own:]
		block.Columns = block.Columns[:own]
		a, err := out.Reading.assign(in.Opened, in.Layout, block)
		if err != nil {
			return err
		}
		given := &table.Block{First: block.First, Rows: block.Rows}
		choices := [][]float64{
			chosenColumn: dense.Convert[float64](a.Arm), segmentColumn: dense.Convert[float64](a.Segment),
		}
		for _, numbers := range slices.Concat(choices, a.Mu, a.Costs) {
			given.Columns = append(given.Columns, frame.Column{Numbers: numbers})
		}
		given.Columns = append(given.Columns, rival...)
		path, err := st.PutBlock(fmt.Sprintf("applied-%012d", block.First), given)
		out.Pieces = append(out.Pieces, piece{path, block.First, block.First + int64(block.Rows)})
		return err
	})
	return out, err
}

// modelColumns counts the wanted columns but the rival's.
func modelColumns(st *schedule.Step, layout *table.Layout) int {
	if st.Against != "" {
		return len(layout.Columns) - 1
	}
	return len(layout.Columns)
}

func combineApplied(st *schedule.Step, in newRowInputs, parts schedule.Parts[appliedSplit]) (applied, error) {
	m, layout := in.Opened.model, in.Layout
	places := m.Locate(modelColumns(st, layout), func(i int) string { return layout.Columns[i].Name })
	out := applied{Rows: layout.Rows, Segmented: places.Rules >= 0}
	var reading readingChecks
	err := parts.Each(func(_ int, part appliedSplit) error {
		out.Pieces = append(out.Pieces, part.Pieces...)
		reading.merge(part.Reading)
		return nil
	})
	out.Drift, out.Notes = reading.driftWarnings(m), warning.InputNotes(m.RespellingNotes(reading.Respelled))
	if !out.Segmented && m.Decisions.Segments != nil {
		out.Notes = append(out.Notes, warning.RowsLackRuleColumns()...)
	}
	return out, err
}
