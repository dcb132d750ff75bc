package stages

import (
	"errors"
	"fmt"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/numeric/blocking"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/output/model"
	"github.com/kstar/kstar/internal/output/scores"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/kernels/learner"
	"github.com/kstar/kstar/schemas"
)

var modelsFitted = beam.NewCounter("kstar", "models_fitted")

// The noise floor is the mean over steadySplits splits into halves, since one split's is off by
// nearly half. Past steadyRows it is so small beside any detectable variation that one will do.
const (
	steadySplits = 3
	steadyRows   = 200_000
)

// fitPart is one fold's models, as paths that are empty where nothing was fitted, or one half's
// predictions as [arm][row] with those rows' weights.
type fitPart struct {
	Outcome, Propensity string
	Adjustment          string
	Stack               []map[string]float64
	Levels              blocking.Effects
	Half                [][]float64
	Weight              []float64
}

type fitted struct {
	// Folds has an entry for each fold of each repeat.
	Folds           []fitPart
	Stack           []map[string]float64
	SplitDifference [][]float64
}

// fitStage fits the models of each fold of each repeat, and last those of the halves.
var fitStage = schedule.Define(schedule.Stage[fitInputs, fitPart, fitted]{
	Name:    "fit",
	Depends: func(s schemas.Spec) any { return s.Learner },
	Plan:    countFits,
	Task:    fitOne,
	Finish:  combineFits,
})

type fitInputs struct {
	Planned planned
	Bins    binning
	Sample  schedule.Parts[trainingRows]
}

// leveled reports whether the rows get levels.
func (in fitInputs) leveled() bool {
	return in.Planned.Partition.HasLevels() || in.Bins.Adjustment.inUse()
}

// foldTasks counts the folds of all repeats, or is zero where they have nothing to fit.
func (in fitInputs) foldTasks() int {
	p := in.Planned
	if p.Plan.Repeats == 0 && !in.leveled() {
		return 0
	}
	return p.repeats() * p.Partition.Folds
}

func countFits(_ *schedule.Step, in fitInputs) int {
	switch {
	case in.Planned.Partition.Predictions != nil:
		return in.foldTasks()
	case in.Planned.Plan.TrainRows > steadyRows:
		return in.foldTasks() + 2
	}
	return in.foldTasks() + 2*steadySplits
}

func fitOne(st *schedule.Step, in fitInputs, task int) (fitPart, error) {
	t, err := in.training(st)
	if err != nil {
		return fitPart{}, err
	}
	var out fitPart
	if task < in.foldTasks() {
		out, err = t.fitFold(st, task)
	} else {
		out, err = t.fitHalf(st, task-in.foldTasks())
	}
	if empty := (*learner.EmptyArmError)(nil); errors.As(err, &empty) {
		label := t.Labels[slices.Index(t.Order, empty.Arm)]
		return out, fault.Invalid("arm %q has too few clusters, or rows with weight, to be in every training set: "+
			"merge it with another arm, or remove its rows", label)
	}
	modelsFitted.Inc(st.Ctx, 1)
	return out, err
}

func (t *training) fitFold(st *schedule.Step, task int) (out fitPart, err error) {
	key := keyed.New(st.Spec.Seed, "fold models").With(uint64(task))
	rows := experiment.RowsWhere(t.FoldsOf(task/t.Folds, t.units, t.keys), task%t.Folds, false)
	var m *learner.Model
	if t.Predictions == nil {
		if m, err = learner.Fit(st.Ctx, st.Spec.Learner, &t.data, rows, key); err != nil {
			return out, err
		}
		for _, number := range t.Order {
			out.Stack = append(out.Stack, m.Stack(number))
		}
		if out.Outcome, err = putModel(st, fmt.Sprintf("outcome-%04d", task), m); err != nil {
			return out, err
		}
	}
	if t.HasLevels() || t.adjusting != nil {
		out.Adjustment, out.Levels, err = t.fitLevels(st, task, m, rows)
		return out, err
	}
	if st.Spec.Propensity == "estimate" {
		data := t.data
		data.Weight = t.expanded
		if m, err = learner.FitPropensity(st.Ctx, st.Spec.Learner, &data, rows, key); err != nil {
			return out, err
		}
		out.Propensity, err = putModel(st, fmt.Sprintf("propensity-%04d", task), m)
	}
	return out, err
}

// fitHalf fits one of the halves, which are numbered on through all the splits.
func (t *training) fitHalf(st *schedule.Step, half int) (out fitPart, err error) {
	key := keyed.New(st.Spec.Seed, "half models").With(uint64(half))
	rows := experiment.RowsWhere(t.HalvesOf(half/2, t.units, t.keys), half%2, true)
	m, err := learner.Fit(st.Ctx, st.Spec.Learner, &t.data, rows, key)
	if err != nil {
		return out, err
	}
	for _, row := range t.floor {
		out.Weight = append(out.Weight, t.expanded[row])
	}
	out.Half, err = t.predict(m, t.floor)
	return out, err
}

func armRanges(e *experiment.Experiment) []model.Range {
	ranges := make([]model.Range, len(e.ByArm))
	for arm := range ranges {
		low, high := e.OutcomeRange(arm)
		ranges[arm] = model.Range{Number: e.Order[arm], Low: low, High: high}
	}
	return ranges
}

func putModel(st *schedule.Step, name string, m *learner.Model) (string, error) {
	data, err := m.MarshalBinary()
	if err != nil {
		return "", err
	}
	return st.Put(name, data)
}

func getModel(st *schedule.Step, path string) (*learner.Model, error) {
	return schedule.Cached(st, path, func() (*learner.Model, error) {
		data, err := scratch.Get(st.Ctx, path)
		if err != nil {
			return nil, err
		}
		m := &learner.Model{}
		return m, m.UnmarshalBinary(data)
	})
}

func combineFits(st *schedule.Step, in fitInputs, parts schedule.Parts[fitPart]) (out fitted, err error) {
	if out.Folds, err = parts.All(); err != nil || st.Spec.Predictions != "" {
		return out, err
	}
	halves := out.Folds[in.foldTasks():]
	out.Folds = out.Folds[:in.foldTasks()]
	arms := len(halves[0].Half)
	out.SplitDifference = dense.Zeros(arms, arms)
	for pair := range slices.Chunk(halves, 2) {
		for arm, line := range scores.SplitDifference(pair[0].Half, pair[1].Half, pair[0].Weight) {
			floats.AddScaled(out.SplitDifference[arm], 2/float64(len(halves)), line)
		}
	}
	for arm := range arms {
		mean := map[string]float64{}
		for _, part := range out.Folds {
			for name, weight := range part.Stack[arm] {
				mean[name] += weight / float64(len(out.Folds))
			}
		}
		out.Stack = append(out.Stack, mean)
	}
	return out, nil
}
