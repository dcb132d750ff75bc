package stages

import (
	"fmt"
	"math"

	"github.com/kstar/kstar/internal/analysis/recentre"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/output/model"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/kernels/learner"
	"github.com/kstar/kstar/schemas"
)

// drawnModels holds the paths of one posterior draw's models, for each fold of each repeat.
type drawnModels []string

// posterior holds every draw of the learner.
type posterior struct{ Draws []drawnModels }

// posteriorStage draws the linear learner from its Bayesian-bootstrap posterior: each task fits every fold
// again, under one random weight for each independent unit. Without --nuisance-draws it has no tasks.
var posteriorStage = schedule.Define(schedule.Stage[fitInputs, drawnModels, posterior]{
	Name:    "posterior",
	Depends: func(s schemas.Spec) any { return s.NuisanceDraws },
	Plan:    func(st *schedule.Step, _ fitInputs) int { return st.Spec.NuisanceDraws },
	Task:    drawModels,
	Finish: func(_ *schedule.Step, _ fitInputs, parts schedule.Parts[drawnModels]) (posterior, error) {
		draws, err := parts.All()
		return posterior{draws}, err
	},
})

func drawModels(st *schedule.Step, in fitInputs, draw int) (paths drawnModels, err error) {
	t, err := in.training(st)
	if err != nil {
		return nil, err
	}
	key, data := keyed.New(st.Spec.Seed, "nuisance draws").With(uint64(draw)), t.data
	data.Weight = make([]float64, len(t.keys))
	for i, unit := range t.keys {
		random := -math.Log(key.With(unit).Uniform())
		if people := dense.WeightAt(data.Count, i); people > 1 && t.Clusters == 0 {
			random = 1 + (random-1)/math.Sqrt(people) // It varies as the mean of so many weights does.
		}
		data.Weight[i] = random * dense.WeightAt(t.data.Weight, i)
	}
	for repeat := range in.Planned.repeats() {
		folds := t.FoldsOf(repeat, t.units, t.keys)
		for fold := range t.Folds {
			m, err := learner.Fit(st.Ctx, "linear", &data, experiment.RowsWhere(folds, fold, false), key)
			if err != nil {
				return nil, err
			}
			path, err := putModel(st, fmt.Sprintf("outcome-%03d-%04d", draw, len(paths)), m)
			if err != nil {
				return nil, err
			}
			paths = append(paths, path)
		}
	}
	return paths, st.Ctx.Err()
}

// predictDrawn returns each draw's out-of-fold predictions, as the mean over the repeats. They are laid out
// as [scores.Block.Drawn] is.
func (in scoreInputs) predictDrawn(
	st *schedule.Step, covariates []frame.Column, rows int, splits []recentre.Split,
) (drawn [][]float64, err error) {
	x, err := in.Bins.Encoder.Encode(covariates, rows)
	if err != nil {
		return nil, err
	}
	ranges, folds := armRanges(in.Experiment), in.Experiment.Folds
	for _, paths := range in.Posterior.Draws {
		mu := dense.Zeros(len(ranges), rows)
		for task, path := range paths {
			own := splits[task/folds].Rows[task%folds]
			if len(own) == 0 {
				continue
			}
			m, err := getModel(st, path)
			if err != nil {
				return nil, err
			}
			predictions, err := m.Predict(x, own)
			if err != nil {
				return nil, err
			}
			model.AddClipped(mu, predictions, own, ranges, 1/float64(len(splits)))
		}
		drawn = append(drawn, mu...)
	}
	return drawn, st.Ctx.Err()
}
