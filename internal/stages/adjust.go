package stages

import (
	"fmt"
	"slices"

	"github.com/kstar/kstar/internal/analysis/describe"
	"github.com/kstar/kstar/internal/analysis/recentre"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/output/scores"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/kernels/learner"
)

// The columns of --adjust-only never reach the predictions. In each fold a second model learns what the
// predictions miss, from those columns and the covariates together. Its mean over the arms joins a row's level,
// which takes noise out of the corrections and leaves their means as they were.

// adjustment is how that model sees the columns. It is empty where no column of --adjust-only is of use.
type adjustment struct {
	Encoder *learner.Encoder
	// Columns lists the covariates in use, and then Own, the columns of --adjust-only that are.
	Columns, Own []int
}

// chooseAdjustment bins the columns, once the covariates in use are known.
func (b *binning) chooseAdjustment(roles *experiment.Roles, columns []frame.Column) {
	if len(roles.AdjustOnly) == 0 {
		return
	}
	all := slices.Concat(b.Columns, roles.AdjustOnly)
	encoder, notes := learner.NewEncoder(dense.Take(columns, all))
	names := dense.Map(roles.AdjustOnly, roles.Name)
	dropped := b.note(slices.DeleteFunc(notes, func(n learner.Note) bool { return !slices.Contains(names, n.Column) }))
	own := slices.DeleteFunc(slices.Clone(roles.AdjustOnly), func(index int) bool { return dropped[roles.Name(index)] })
	if len(own) > 0 {
		b.Adjustment = adjustment{Encoder: encoder, Columns: all, Own: own}
	}
}

func (a adjustment) inUse() bool { return a.Encoder != nil }

// checkBalance compares the arms on the training sample, since the described one has only the covariates.
func (a adjustment) checkBalance(e *experiment.Experiment, s experiment.Sample, g experiment.Grouping) warning.List {
	if !a.inUse() {
		return nil
	}
	u := s.Units
	propensities, own := e.DesignPropensities(u), make([]float64, len(u.Arm))
	for i, arm := range u.Arm {
		own[i] = propensities[arm][i]
	}
	return describe.Balance(describe.Sample{
		Columns: dense.Take(s.Columns, a.Own),
		Weight:  experiment.Mass(u.Weight, u.Count),
		Key:     experiment.Keys(u.Ordinal, g.Labels(u, s.Columns)),
	}, u.Arm, own, e.Labels, false)
}

// fitAdjustment learns the misses of some training rows, and takes what it has learned out of them. It
// returns the model's file.
func (t *training) fitAdjustment(st *schedule.Step, task int, rows []int32, misses []float64) (string, error) {
	data := t.data
	data.X, data.Y = t.adjusting, make([]float64, len(data.Y))
	for i, row := range rows {
		data.Y[row] = misses[i]
	}
	m, err := learner.Fit(st.Ctx, st.Spec.Learner, &data, rows, keyed.New(st.Spec.Seed, "adjustments").With(uint64(task)))
	if err != nil {
		return "", err
	}
	fitted, err := m.Predict(data.X, rows)
	if err != nil {
		return "", err
	}
	for i := range rows {
		misses[i] -= meanOverArms(fitted, i)
	}
	return putModel(st, fmt.Sprintf("adjustment-%04d", task), m)
}

// adjustLevels adds to the rows' levels what the other folds' models give them, as the mean over the repeats.
// columns are the input's, and rows says which of their rows the block has.
func (in scoreInputs) adjustLevels(
	st *schedule.Step, b *scores.Block, columns []frame.Column, rows []int32, splits []recentre.Split,
) error {
	a := in.Bins.Adjustment
	if !a.inUse() {
		return nil
	}
	x, err := a.Encoder.Encode(takeColumns(columns, a.Columns, rows), len(rows))
	if err != nil {
		return err
	}
	if b.Level == nil {
		b.Level = make([]float64, len(rows))
	}
	for repeat, split := range splits {
		for fold, own := range split.Rows {
			m, err := getModel(st, in.Fits.Folds[repeat*len(split.Rows)+fold].Adjustment)
			if err != nil {
				return err
			}
			fitted, err := m.Predict(x, own)
			if err != nil {
				return err
			}
			for i, row := range own {
				b.Level[row] += meanOverArms(fitted, i) / float64(len(splits))
			}
		}
	}
	return nil
}

// describeAdjustments tells a header what was done about censoring and the columns of --adjust-only.
func (in scoreInputs) describeAdjustments(h *scores.Header) {
	h.TimeToEvent = in.Experiment.TimeToEvent()
	h.AdjustOnly = dense.Map(in.Bins.Adjustment.Own, in.Experiment.Roles.Name)
	h.Leveled = h.Leveled || in.Bins.Adjustment.inUse()
}
