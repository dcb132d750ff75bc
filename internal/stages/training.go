package stages

import (
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/numeric/blocking"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/output/model"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/kernels/fold"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/kernels/learner"
)

// floorRows bounds the training rows on which the halves' models are compared.
const floorRows = 10_000

// training is the binned training sample, with the arms in the learners' order.
type training struct {
	*experiment.Partition
	units *experiment.Units
	// keys names each row's independent unit.
	keys []uint64
	data learner.Data
	// adjusting holds the covariates with the columns of --adjust-only, or is nil.
	adjusting *learner.Matrix
	// expanded weighs each row for the rows of its arm that were not sampled.
	expanded []float64
	// floor lists the rows on which the halves are compared.
	floor []int32
}

// training bins the sample, once for all the tasks in this process.
func (in fitInputs) training(st *schedule.Step) (*training, error) {
	return schedule.Cached(st, st.Current().Dir+" binned", func() (*training, error) {
		sample, _, err := joinSample(in.Sample)
		if err != nil {
			return nil, err
		}
		t := newTraining(in.Planned.Partition, sample, in.Bins.Quotas)
		t.data.X, err = in.Bins.Encoder.Encode(dense.Take(sample.Columns, in.Bins.Columns), len(t.keys))
		if a := in.Bins.Adjustment; a.inUse() && err == nil {
			t.adjusting, err = a.Encoder.Encode(dense.Take(sample.Columns, a.Columns), len(t.keys))
		}
		return t, err
	})
}

func newTraining(p *experiment.Partition, sample experiment.Sample, quotas []int64) *training {
	u := sample.Units
	t := &training{Partition: p, units: u, keys: experiment.Keys(u.Ordinal, p.Grouping.Labels(u, sample.Columns))}
	t.data = learner.Data{Arms: len(p.Labels), Y: u.Outcome, Weight: p.TrainingWeights(u), Key: t.keys, Stratum: p.StrataOf(u)}
	n := int64(len(u.Arm))
	if u.Slot != nil && p.Clusters == 0 { // The learners' inner folds too must be made of whole slots.
		t.data.Key = make([]uint64, n)
		for i, slot := range u.Slot {
			t.data.Key[i] = uint64(slot)
		}
	}
	if n == p.UnitCount { // A sample of the parts of counts is only as precise as so many people.
		t.data.Count = u.Count
	}
	key, mass := keyed.New(p.Seed, "floor rows"), experiment.Mass(u.Weight, u.Count)
	for i, arm := range u.Arm {
		t.data.Arm = append(t.data.Arm, int32(p.Order[arm]))
		t.expanded = append(t.expanded, dense.WeightAt(mass, i)*float64(p.ByArm[arm].Units)/float64(quotas[arm]))
		if n <= floorRows || fold.Shuffled(key, int64(i), n) < floorRows {
			t.floor = append(t.floor, int32(i))
		}
	}
	return t
}

// predict returns a model's clipped predictions at some training rows, as [arm][row].
func (t *training) predict(m *learner.Model, rows []int32) ([][]float64, error) {
	predictions, err := m.Predict(t.data.X, rows)
	if err != nil {
		return nil, err
	}
	mu := dense.Zeros(len(t.Labels), len(rows))
	model.AddClipped(mu, predictions, nil, armRanges(t.Experiment), 1)
	return mu, nil
}

// fitLevels learns from some rows what the columns of --adjust-only, and then each stratum, add to the outcome
// beyond a model's predictions. With no model, the predictions are the user's.
func (t *training) fitLevels(
	st *schedule.Step, task int, m *learner.Model, rows []int32,
) (adjustment string, levels blocking.Effects, err error) {
	var mu [][]float64
	if m == nil {
		own := &experiment.Units{}
		own.Append(t.units, rows)
		mu = own.Predictions
	} else if mu, err = t.predict(m, rows); err != nil {
		return "", levels, err
	}
	var r blocking.Residuals
	for i, row := range rows {
		r.Residual = append(r.Residual, t.data.Y[row]-mu[t.units.Arm[row]][i])
		r.Predicted = append(r.Predicted, meanOverArms(mu, i))
	}
	if t.adjusting != nil {
		adjustment, err = t.fitAdjustment(st, task, rows, r.Residual)
	}
	if t.HasLevels() {
		r.Weight, r.Stratum = dense.Take(t.data.Weight, rows), dense.Take(t.data.Stratum, rows)
		r.Unit = dense.Take(t.data.Key, rows)
		levels = blocking.Estimate(r)
	}
	return adjustment, levels, err
}

func meanOverArms(mu [][]float64, row int) (mean float64) {
	for _, predictions := range mu {
		mean += predictions[row] / float64(len(mu))
	}
	return mean
}
