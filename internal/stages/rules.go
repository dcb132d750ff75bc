package stages

import (
	"slices"

	"github.com/kstar/kstar/internal/analysis/rules"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/input/table/cell"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/output/query"
	"github.com/kstar/kstar/internal/output/scores"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/schemas"
)

const (
	// The rules learn from half the rows, or from about ruleRows rows or ruleCells values if that is fewer.
	ruleRows  = 250_000
	ruleCells = 12_500_000
	// ruleHalves numbers the split into halves that the rules use, past those of the noise floor.
	ruleHalves = 1000
)

// ruleSource gives the rows' covariates. Its table is nil in a job that starts from stored scores: they
// bring their rules and their rows' segments with them.
type ruleSource struct{ table *ruleTable }

type ruleTable struct {
	unitInputs
	Planned planned
	Bins    binning
	Layout  *table.Layout
}

func init() {
	schedule.Derive(func(_ *schedule.Step, in ruleTable) (ruleSource, error) {
		if !slices.ContainsFunc(in.Bins.Covariates, mayBeInRule) {
			return ruleSource{}, nil
		}
		return ruleSource{&in}, nil
	})
	schedule.Derive(func(*schedule.Step, storedInputs) (ruleSource, error) { return ruleSource{}, nil })
}

// learnedRules holds no rules where there are no covariates for them.
type learnedRules struct{ Rules scratch.JSON[*rules.Rules] }

// ruleRowsPart is a block's rows of the sample from which the rules are learned.
type ruleRowsPart struct {
	Scores     *scores.Block
	Covariates *table.Block
}

// ruleStage sets some rows aside, and learns the segments' rules from their outcomes alone.
var ruleStage = schedule.Define(schedule.Stage[ruleInputs, ruleRowsPart, learnedRules]{
	Name: "rules",
	Plan: func(_ *schedule.Step, in ruleInputs) int {
		if in.Source.table == nil {
			return 0
		}
		return len(in.Scores.Blocks)
	},
	Task:   sampleForRules,
	Finish: learnRules,
})

type ruleInputs struct {
	Scores scored
	Source ruleSource
}

// ruleBlock is a block of scores with its covariates, and the rows from which the rules are learned.
type ruleBlock struct {
	*scores.Block
	covariates []frame.Column
	sampled    []int32
}

// columns lists the input's columns of the covariates that a rule may name.
func (t *ruleTable) columns() (columns []int) {
	for c, covariate := range t.Bins.Covariates {
		if mayBeInRule(covariate) {
			columns = append(columns, t.Bins.Columns[c])
		}
	}
	return columns
}

// load returns a block with its Learning set, and with some columns of the input. Whole clusters learn or
// value. The people of a counted row are dealt to the halves one by one, so there the sample may leave
// rows of the learning half unused.
func (in ruleInputs) load(st *schedule.Step, index int, columns []int) (out ruleBlock, err error) {
	t := in.Source.table
	if out.Block, err = in.Scores.loadPlain(st, index); err != nil {
		return out, err
	}
	block, units, err := t.units(st, in.Scores.Blocks[index].Source, columns)
	if err != nil {
		return out, err
	}
	out.covariates = takeColumns(block.Columns, columns, units.Index)
	share := 2 * float64(min(ruleRows, ruleCells/len(t.columns()))) / float64(t.Experiment.UnitCount)
	keys, sample := out.Keys(), keyed.New(t.Experiment.Seed, "rule sample")
	drawn := func(row int32) bool { return sample.With(keys[row]).Uniform() < share }
	rows := dense.Every[int32](len(keys))
	if units.Slot == nil { // Only the drawn rows can learn, so only they need a half.
		rows = slices.DeleteFunc(rows, func(row int32) bool { return !drawn(row) })
	}
	candidates := &experiment.Units{}
	candidates.Append(units, rows)
	out.Learning = make([]float64, len(keys))
	for i, half := range t.Planned.Partition.HalvesOf(ruleHalves, candidates, dense.Take(keys, rows)) {
		if half != 0 {
			continue
		}
		out.Learning[rows[i]] = 1
		if drawn(rows[i]) {
			out.sampled = append(out.sampled, rows[i])
		}
	}
	if share < 1 && units.Slot != nil { // A sample of the parts of counts is only as precise as so many people.
		out.Weight, out.Count = out.Mass(), nil
	}
	return out, nil
}

func sampleForRules(st *schedule.Step, in ruleInputs, index int) (ruleRowsPart, error) {
	b, err := in.load(st, index, in.Source.table.columns())
	if err != nil {
		return ruleRowsPart{}, err
	}
	outcomes := scores.Block{
		Row: b.Row, Arm: b.Arm, Fold: b.Fold, Outcome: b.Outcome,
		Weight: b.Weight, Count: b.Count, Cluster: b.Cluster, Propensity: b.Propensity,
	}
	covariates := takeColumns(b.covariates, dense.Every[int](len(b.covariates)), b.sampled)
	return ruleRowsPart{outcomes.Take(b.sampled), &table.Block{Rows: len(b.sampled), Columns: covariates}}, nil
}

func learnRules(st *schedule.Step, in ruleInputs, parts schedule.Parts[ruleRowsPart]) (out learnedRules, err error) {
	header := &in.Scores.Header.Value
	if in.Source.table == nil {
		out.Rules.Value = storedRules(header)
		return out, nil
	}
	var outcomes []*scores.Block
	var covariates []*table.Block
	err = parts.Each(func(_ int, part ruleRowsPart) error {
		outcomes = append(outcomes, part.Scores)
		covariates = append(covariates, part.Covariates)
		return nil
	})
	if err != nil {
		return out, err
	}
	b := scores.Concat(outcomes)
	sample := rules.Sample{
		Columns: ruleColumns(st.Spec, header), Values: table.Concat(covariates).Columns,
		Units: b.Units(), Arms: len(header.Arms), Arm: b.Arm,
	}
	if sample.Outcome, err = ruleOutcomes(st.Spec, header, b); err != nil {
		return out, err
	}
	weights := make([]float64, len(b.Arm))
	for row, arm := range b.Arm {
		weights[row] = dense.WeightAt(sample.Mass, row) / b.Propensity[arm][row]
	}
	sample.Mass = weights
	out.Rules.Value = rules.Learn(sample)
	out.Rules.Value.NamesTaken = query.AddsAny(in.Source.table.Layout.Source.Columns...)
	return out, nil
}

// storedRules returns the rules of stored scores, if they have any. Those of release 2 know nothing of the
// table's other columns, so they are told of the ones that the scores name.
func storedRules(header *scores.Header) *rules.Rules {
	if header.Rules == nil {
		return nil
	}
	names := []string{header.Treatment, header.Outcome, header.ID.Source}
	for _, covariate := range header.Covariates {
		names = append(names, covariate.Name)
	}
	stored := *header.Rules
	stored.NamesTaken = stored.NamesTaken || query.AddsAny(names...)
	return &stored
}

func ruleColumns(spec schemas.Spec, header *scores.Header) (columns []rules.Column) {
	missing := query.Sentinels(spec.MissingValues, cell.Style{})
	for _, c := range header.Covariates {
		if mayBeInRule(c) {
			columns = append(columns, rules.Column{Name: c.Name, Categorical: c.Categorical, Date: c.Date, Missing: missing})
		}
	}
	return columns
}
