package stages

import (
	"cmp"
	"slices"

	"github.com/kstar/kstar/internal/analysis/recentre"
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/output/model"
	"github.com/kstar/kstar/internal/output/scores"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/learner"
	"github.com/kstar/kstar/schemas"
)

// The defaults of --max-train-rows and --repeats.
const (
	defaultTrainRows  = 500_000
	defaultTrainCells = 25_000_000
	repeatedRows      = 20_000
)

// trainingRows is one block's part of the training sample, with every column of the input.
type trainingRows struct {
	Units *experiment.Units
	Table *table.Block
	// Outcomes sums all the block's rows.
	Outcomes *experiment.Outcomes
	Costs    costSums
}

// binning is what the sample says: how the learners and the dictionary see the covariates, and which
// rows belong together.
type binning struct {
	Encoder    *learner.Encoder
	Dictionary *recentre.Dictionary
	// Columns lists the columns of the covariates in use, and Covariates describes them.
	Columns    []int
	Covariates []model.Covariate
	Adjustment adjustment
	Quotas     []int64
	Grouping   experiment.Grouping
	Warnings   []schemas.Warning
	// SuspectedMeans lists the columns that must be summed over all rows, to see if they are means of the outcome.
	SuspectedMeans []int
	// CostColumns has the means of all rows.
	CostColumns []scores.CostColumn
	Breakdowns  []breakdownColumn
}

// sampleStage draws the training sample and chooses the bins.
var sampleStage = schedule.Define(schedule.Stage[sampleInputs, trainingRows, binning]{
	Name:    "sample",
	Depends: func(s schemas.Spec) any { return []any{s.MaxTrainRows, s.Repeats} },
	Plan:    func(_ *schedule.Step, in sampleInputs) int { return in.Table.Blocks.count() },
	Task:    sampleBlock,
	Finish:  chooseBins,
})

type sampleInputs struct {
	unitInputs
	Layout *table.Layout
}

func trainingQuotas(spec schemas.Spec, e *experiment.Experiment) ([]int64, error) {
	width := max(len(e.Roles.Covariates)+len(e.Roles.AdjustOnly), 1)
	budget := min(int64(cmp.Or(spec.MaxTrainRows, min(defaultTrainRows, defaultTrainCells/width))), e.UnitCount)
	if budget*int64(width) > schemas.MaxTrainCells {
		return nil, fault.Invalid("%d training rows of %d covariates are more than a worker can hold: "+
			"lower --max-train-rows to %d", budget, width, schemas.MaxTrainCells/width)
	}
	if need := int64(4 * spec.Folds * len(e.Labels)); budget < min(need, e.UnitCount) {
		return nil, fault.Invalid("--max-train-rows %d is too few for %d arms and %d folds: raise it to %d or more",
			budget, len(e.Labels), spec.Folds, need)
	}
	return e.Quotas(budget), nil
}

func sampleBlock(st *schedule.Step, in sampleInputs, index int) (out trainingRows, err error) {
	e := in.Experiment
	block, units, err := in.units(st, index, e.Roles.Covariates)
	if err != nil {
		return out, err
	}
	quotas, err := trainingQuotas(st.Spec, e)
	if err != nil {
		return out, err
	}
	sampled := e.Sampled(quotas, units.Arm, units.Rank)
	out = trainingRows{Units: &experiment.Units{}, Outcomes: e.SumOutcomes(units)}
	costs, _, err := e.Roles.Further(units, block.Columns, st.Spec.DropMissing)
	if err != nil {
		return out, err
	}
	if _, err := e.Drawn(units, block.Columns); err != nil { // So that `validate` finds their faults.
		return out, err
	}
	out.Costs = sumCosts(costs, experiment.Mass(units.Weight, units.Count))
	out.Units.Append(units, sampled)
	rows := make([]int32, len(sampled))
	for i, unit := range sampled {
		rows[i] = units.Index[unit]
	}
	out.Table = &table.Block{Rows: len(rows), Columns: takeColumns(block.Columns, dense.Every[int](len(block.Columns)), rows)}
	return out, nil
}

func joinSample(parts schedule.Parts[trainingRows]) (all experiment.Sample, outcomes *experiment.Outcomes, err error) {
	var tables []*table.Block
	all.Units = &experiment.Units{}
	err = parts.Each(func(_ int, part trainingRows) error {
		outcomes = outcomes.Merge(part.Outcomes)
		if part.Table.Rows > 0 {
			all.Units.Append(part.Units, dense.Every[int32](part.Table.Rows))
			tables = append(tables, part.Table)
		}
		return nil
	})
	if err == nil {
		all.Columns = table.Concat(tables).Columns
	}
	return all, outcomes, err
}

func chooseBins(st *schedule.Step, in sampleInputs, parts schedule.Parts[trainingRows]) (out binning, err error) {
	e := in.Experiment
	sample, outcomes, err := joinSample(parts)
	if err != nil {
		return out, err
	}
	if out.Quotas, err = trainingQuotas(st.Spec, e); err != nil {
		return out, err
	}
	if out.CostColumns, err = meanCosts(e.Roles, parts); err != nil {
		return out, err
	}
	var notes []learner.Note
	out.Encoder, notes = learner.NewEncoder(dense.Take(sample.Columns, e.Roles.Covariates))
	dropped := out.note(notes)
	for _, index := range e.Roles.Covariates {
		if !dropped[sample.Columns[index].Name] {
			out.Columns = append(out.Columns, index)
			out.Covariates = append(out.Covariates, model.NewCovariate(in.Layout.Columns[index]))
		}
	}
	covariates := dense.Take(sample.Columns, out.Columns)
	if len(dropped) > 0 { // The model must not ask new rows for a column that it does not use.
		out.Encoder, _ = learner.NewEncoder(covariates)
	}
	out.chooseAdjustment(e.Roles, sample.Columns)
	sample.Covariates, sample.Quotas = slices.Concat(out.Columns, out.Adjustment.Own), out.Quotas
	if err := out.check(in, sample, outcomes); err != nil {
		return out, err
	}
	out.Breakdowns = chooseLevels(in, sample, out.Grouping)
	out.Dictionary = recentre.NewDictionary(covariates, recentre.Size{
		Rows: e.UnitCount, People: e.People, Clusters: out.Grouping.CountIn(sample), Arms: len(e.Labels),
	})
	return out, nil
}

// check finds the rows that belong together, and runs the checks that the sample is enough for.
func (b *binning) check(in sampleInputs, sample experiment.Sample, outcomes *experiment.Outcomes) error {
	e := in.Experiment
	for _, column := range in.Layout.Columns {
		sample.Dated = append(sample.Dated, column.Date)
	}
	var repeats warning.List
	b.Grouping, repeats = e.FindGrouping(sample)
	found, err := e.CheckSample(sample, b.Grouping, outcomes)
	if suspects := e.SuspectedMeans(sample); e.IsWhole(sample) {
		found = append(found, e.CheckGroupMeans(suspects, e.SumByValue(sample.Units, sample.Columns, suspects))...)
	} else {
		b.SuspectedMeans = suspects
	}
	b.Warnings = slices.Concat(repeats, found, b.Adjustment.checkBalance(e, sample, b.Grouping), b.Warnings)
	return err
}

// note turns the encoder's notes into warnings, and returns the columns that it dropped.
func (b *binning) note(notes []learner.Note) map[string]bool {
	dropped := map[string]bool{}
	for _, note := range notes {
		if note.Dropped {
			dropped[note.Column] = true
			b.Warnings = append(b.Warnings, warning.CovariateNotUsed(note.Column, note.Reason)...)
		} else {
			b.Warnings = append(b.Warnings, warning.LevelsWereMerged(note.Column, note.Reason)...)
		}
	}
	return dropped
}
