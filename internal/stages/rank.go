package stages

import (
	"slices"

	"github.com/kstar/kstar/internal/analysis/campaign"
	"github.com/kstar/kstar/internal/analysis/sketch"
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/output/scores"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/schemas"
)

// ranked is an evaluation with its cutoffs.
type ranked struct {
	*campaign.Evaluation
	// Places gives each of the model's arms its number in the later experiment, or −1.
	Places []int
	// RivalKind is empty without a rival.
	RivalKind string
}

// rankStage matches the arms, and finds the cutoffs of the curve, the tenths and the rival in the described sample.
var rankStage = schedule.Define(schedule.Stage[rankInputs, *table.Block, ranked]{
	Name:    "rank",
	Depends: func(s schemas.Spec) any { return s.Alpha },
	Plan:    func(_ *schedule.Step, in rankInputs) int { return len(in.Scores.Blocks) },
	Task: func(st *schedule.Step, in rankInputs, index int) (*table.Block, error) {
		described, _, err := in.Scores.described(st)
		if err != nil {
			return nil, err
		}
		return in.appliedTo(st, index, described.Row)
	},
	Finish: rankLater,
})

type rankInputs struct {
	Opened  judgedModel
	Applied applied
	Table   readTable
	Scores  scored
}

// appliedTo returns what the model gave those of some rows, in rising order, that lie in one block of the scores.
func (in rankInputs) appliedTo(st *schedule.Step, index int, ordinals []int64) (*table.Block, error) {
	all := blocks{Pieces: in.Applied.Pieces, Rows: in.Applied.Rows, Size: in.Table.Blocks.Size}
	if all.Rows != in.Table.Blocks.Rows {
		return nil, fault.Invalid("the table has %d rows by the model's columns, and %d by the experiment's: "+
			"remove any lines that are not people", all.Rows, in.Table.Blocks.Rows)
	}
	block, err := all.load(st, in.Scores.Blocks[index].Source, nil)
	if err != nil {
		return nil, err
	}
	from, _ := slices.BinarySearch(ordinals, block.First)
	to, _ := slices.BinarySearch(ordinals, block.First+int64(block.Rows))
	rows := dense.Map(ordinals[from:to], func(ordinal int64) int32 { return int32(ordinal - block.First) })
	take := func(column frame.Column) frame.Column { return column.Take(rows) }
	return &table.Block{Rows: len(rows), Columns: dense.Map(block.Columns, take)}, nil
}

func rankLater(st *schedule.Step, in rankInputs, parts schedule.Parts[*table.Block]) (out ranked, err error) {
	m, header := in.Opened.model, &in.Scores.Header.Value
	if promise := in.Opened.origin.Promise; promise != nil && promise.Binary && !header.Binary && st.Spec.Event == "" {
		return out, fault.Invalid("--outcome %q has other values than 0 and 1, and the model's outcome %q had none: "+
			"give the same measure, in the same unit", header.Outcome, promise.Outcome)
	}
	if out.Places, err = m.PlaceArms(header.Labels()); err != nil {
		return out, err
	}
	offer := m.Offer()
	if !in.Applied.Segmented {
		offer.Segments = 0
	}
	kept := slices.DeleteFunc(dense.Every[int](len(out.Places)), func(arm int) bool { return out.Places[arm] < 0 })
	if out.Evaluation, err = campaign.NewEvaluation(offer, kept, st.Spec.Alpha, st.Spec.Seed); err != nil {
		return out, err
	}
	samples, err := parts.All()
	if err != nil {
		return out, err
	}
	described, _, err := in.Scores.described(st)
	if err != nil {
		return out, err
	}
	given := table.Concat(slices.DeleteFunc(samples, func(b *table.Block) bool { return b.Rows == 0 }))
	if st.Against != "" {
		rival := given.Columns[len(given.Columns)-1]
		out.RivalKind = schemas.RivalArms
		if _, err := in.rivalArms(rival); err != nil && !rival.Categorical {
			out.RivalKind = schemas.RivalScores
		}
	}
	sample, err := in.laterRows(out, described, given)
	if err != nil {
		return out, err
	}
	sample.Units = sketch.Units{Mass: described.Weight}
	out.Rank(sample)
	return out, nil
}

// laterRows joins scores with what the model gave the same rows, under the arms of an evaluation.
func (in rankInputs) laterRows(r ranked, b *scores.Block, given *table.Block) (*campaign.Later, error) {
	decisions := &in.Opened.model.Decisions
	labels, places := results.ArmLabels(decisions.Arms), dense.Take(r.Places, r.Kept)
	numbers := dense.Map(given.Columns, func(column frame.Column) []float64 { return column.Numbers })
	_, costs := decisions.Prices()
	rows := &campaign.Later{Valued: campaign.Valued{
		Units:     b.Units(),
		Arm:       dense.Map(b.Arm, func(arm int32) int32 { return int32(slices.Index(places, int(arm))) }),
		Corrected: dense.Take(b.Corrected(), places),
		Mu:        dense.Take(numbers[firstMuColumn:], r.Kept),
		Costs:     numbers[firstMuColumn+len(labels):][:len(costs)],
		Segment:   numbers[segmentColumn],
	}}
	renumber := func(arms []int32, reason string) ([]int32, error) {
		for row, arm := range arms {
			if arms[row] = int32(slices.Index(r.Kept, int(arm))); arms[row] < 0 {
				return nil, campaign.LacksArm(labels[arm], reason)
			}
		}
		return arms, nil
	}
	var err error
	rows.Chosen, err = renumber(dense.Convert[int32](numbers[chosenColumn]), "the model gives it to some people")
	if err != nil || r.RivalKind == "" {
		return rows, err
	}
	rival := given.Columns[len(given.Columns)-1]
	for row, ordinal := range b.Row {
		if rival.Missing(row) {
			return nil, fault.Invalid("--against column %q has no value in data row %d: fill in what the rival does "+
				"there, such as the control or the lowest score", rival.Name, ordinal+1)
		}
	}
	if r.RivalKind == schemas.RivalScores {
		rows.RivalScore = rival.Numbers
		return rows, nil
	}
	arms, err := in.rivalArms(rival)
	if err != nil {
		return nil, err
	}
	rows.RivalArm, err = renumber(arms, "the rival in --against gives it")
	return rows, err
}

// rivalArms returns the model's arm that each value names, in the model's spelling or as the later control. A null
// gets the control.
func (in rankInputs) rivalArms(column frame.Column) ([]int32, error) {
	labels, control := results.ArmLabels(in.Opened.model.Decisions.Arms), in.Scores.Header.Value.Arms[0].Label
	arms, known := make([]int32, column.Len()), map[string]int{control: 0}
	for row := range arms {
		var value string
		switch {
		case column.Missing(row):
			continue
		case column.Categorical:
			value = column.Levels[column.Codes[row]]
		default:
			value = numeral.Exact(column.Numbers[row])
		}
		arm, seen := known[value]
		if !seen {
			var err error
			if arm, err = table.MatchLabel(value, labels, nil); err != nil {
				return nil, fault.Invalid("--against column %q must hold the model's arms, or numbers to rank by: %w",
					column.Name, err)
			}
			known[value] = arm
		}
		arms[row] = int32(arm)
	}
	return arms, nil
}
