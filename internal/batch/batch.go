// Package batch holds the stages that analyze a table of several experiments in one job.
//
// The rows are sorted by experiment with their values untouched. Each experiment is then one task,
// which runs the stages of an ordinary analysis on a table of its own rows. So its column types, its
// arms and its faults are its own, and its result is the one that those rows give alone.
package batch

import (
	"context"
	"slices"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/schemas"
)

// The sequences of stages.
var (
	// Read sorts the input's rows by experiment.
	Read = []schedule.AnyStage{openStage, scanStage, partitionStage}
	// Analyze goes on from there to the files of a result.
	Analyze = []schedule.AnyStage{experimentStage, stackStage, indexStage}
)

// Input is a table of several experiments whose columns have been matched to the settings.
type Input struct {
	// Whole has the roles that the columns play in each experiment.
	Whole experiment.Input
	// By is the name of the column of experiments, as the table spells it.
	By string
}

// Open checks the settings against the input's headers. It reads no rows.
func Open(ctx context.Context, spec schemas.Spec) (Input, error) {
	if spec.By == "" {
		return Input{}, fault.Invalid("--by is required for a table of several experiments: " +
			"name the column that tells them apart")
	}
	whole, err := experiment.Open(ctx, spec)
	if err != nil {
		return Input{}, err
	}
	by, err := whole.Source.Resolve(spec.By)
	if err != nil {
		return Input{}, fault.Invalid("--by: %w", err)
	}
	if roles := whole.Roles; by == roles.Name(roles.Arm) || by == roles.Name(roles.Outcome) {
		return Input{}, fault.Invalid("column %q is the --treatment or the --outcome, so it cannot be --by: "+
			"name the column that tells the experiments apart", by)
	}
	whole.Roles, err = experiment.ResolveRoles(ctx, specOfOne(spec), whole.Source)
	return Input{whole, by}, err
}

// specOfOne returns the settings of each experiment, in which the column of experiments is no covariate.
func specOfOne(spec schemas.Spec) schemas.Spec {
	spec.Exclude = append(slices.Clip(spec.Exclude), spec.By)
	spec.Batch = schemas.Batch{}
	return spec
}

// wants asks for the column of experiments alone.
func (in Input) wants() []table.Want { return []table.Want{{Name: in.By, As: table.Label}} }

// columns names what is kept of each row. The column of experiments is kept too, so that no row
// is without values.
func (in Input) columns() []string {
	names := []string{in.By}
	for _, want := range in.Whole.Roles.Wants {
		if !slices.Contains(names, want.Name) {
			names = append(names, want.Name)
		}
	}
	return names
}

var openStage = schedule.Define(schedule.Stage[schedule.None, schedule.None, Input]{
	Name:    "open experiments",
	Depends: func(s schemas.Spec) any { return []any{s.Data, s.Design, s.Predictions, s.PredictionDraws, s.Batch} },
	Open: func(st *schedule.Step) (Input, string, error) {
		input, err := Open(st.Ctx, st.Spec)
		if err != nil {
			return input, "", err
		}
		// Settings of any kind may name a column, so the columns are part of the fingerprint.
		return input, job.Hash(input.Whole.Source.Fingerprint(), input.Whole.Roles), nil
	},
})

// scanStage counts the rows of each split, and settles how the column of experiments is read.
var scanStage = schedule.Define(schedule.Stage[scanInputs, table.Scan, *table.Layout]{
	Name: "scan experiments",
	Plan: func(_ *schedule.Step, in scanInputs) int { return in.Input.Whole.Source.Splits() },
	Task: func(st *schedule.Step, in scanInputs, split int) (table.Scan, error) {
		return in.Input.Whole.Source.Scan(st.Ctx, split, in.Input.wants())
	},
	Finish: func(_ *schedule.Step, in scanInputs, parts schedule.Parts[table.Scan]) (*table.Layout, error) {
		scans, err := parts.All()
		if err != nil {
			return nil, err
		}
		return in.Input.Whole.Source.Settle(in.Input.wants(), scans)
	},
})

type scanInputs struct{ Input Input }
