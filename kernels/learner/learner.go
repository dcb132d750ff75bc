// Package learner predicts each arm's mean outcome, and each arm's propensity, from covariates.
//
// An [Encoder] bins the covariates. [Fit] trains on some rows, and its [Model] predicts others;
// cross-fitting is the caller's. A fit is a function of its rows and its key, runs on one goroutine,
// and does not depend on the outcome's unit or origin.
package learner

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/internal/binned"
	"github.com/kstar/kstar/kernels/internal/linear"
	"github.com/kstar/kstar/kernels/internal/smooth"
	"github.com/kstar/kstar/kernels/keyed"
)

// Data is an experiment's rows.
type Data struct {
	X *Matrix
	// Arm holds numbers below Arms.
	Arm  []int32
	Arms int
	// Weight is nil for equal weights.
	Y, Weight []float64
	// Key names each row's independent unit: the row, or its cluster. Early stopping, stacking and
	// bootstraps keep a unit's rows together.
	Key []uint64
	// Count is the number of independent people that each row stands for, or nil for one each.
	// Weight must include it. Leaves and penalties are then sized in people.
	Count []float64
	// Stratum names the stratum within which each row's arm was drawn, or is nil. The "auto"
	// learner takes each stratum's level out before it learns the effects.
	Stratum []uint64
}

// Fit trains a model of every arm's mean outcome on the given rows. The kind is one of:
//
//   - "linear": least squares in each arm.
//   - "super": in each arm, a stack of least squares, ridge, a random forest and boosting.
//   - "auto": one baseline for all arms, and on its residuals a stack of smooth and boosted effects.
func Fit(ctx context.Context, kind string, data *Data, rows []int32, key keyed.Key) (*Model, error) {
	fit, ok := map[string]func(*trainer) error{"linear": (*trainer).linear, "super": (*trainer).super, "auto": (*trainer).auto}[kind]
	if !ok {
		return nil, fmt.Errorf("learner: unknown kind %q", kind)
	}
	t, err := newTrainer(ctx, data, rows, key)
	if err != nil {
		return nil, err
	}
	t.standardize()
	if err := fit(t); err != nil {
		return nil, err
	}
	return t.finish(), nil
}

// trainer builds a model on a standardized copy of the training rows.
type trainer struct {
	ctx   context.Context
	set   *binned.Set
	key   keyed.Key
	model *Model
	// beta holds each arm's coefficients of the linear terms, summed over the members. Both may be nil.
	terms *linear.Terms
	beta  [][]float64
	// people is the sum of the set's weights, and strata has the set's order or is nil.
	people float64
	strata []uint64
	// cells holds the first row of each inner fold of each arm, and then the number of rows.
	cells []int
	folds int
	// spread is as in a bag.
	spread []float64
	// independent tells that no unit has two rows. If it is false, some may.
	independent bool
}

func newTrainer(ctx context.Context, data *Data, rows []int32, key keyed.Key) (*trainer, error) {
	t := &trainer{ctx: ctx, key: key, independent: rising(data.Key, rows)}
	t.folds = bagCount(len(rows), len(data.X.bins.Features))
	var sorted []int32
	sorted, t.cells = sortByArmAndFold(data, rows, key.With(0), t.folds)
	t.set = &binned.Set{X: data.X.bins.Take(sorted), Y: dense.Take(data.Y, sorted), Key: dense.Take(data.Key, sorted)}
	t.set.Starts = []int{0}
	for arm := range data.Arms {
		end := t.cells[(arm+1)*t.folds]
		if end == t.set.Starts[arm] {
			return nil, &EmptyArmError{arm}
		}
		t.set.Starts = append(t.set.Starts, end)
	}
	t.strata = dense.Take(data.Stratum, sorted)
	t.weigh(dense.Take(data.Weight, sorted), dense.Take(data.Count, sorted))
	t.model = &Model{
		scale: 1, origin: make([]float64, data.Arms), bins: t.set.X.BinCounts(), intercepts: make([]float64, data.Arms),
		smooth: smooth.NewModel(data.Arms, len(t.set.X.Features)), stack: make([]map[string]float64, data.Arms),
	}
	return t, nil
}

// startLinear prepares the terms and coefficients of the learners that have a linear part.
func (t *trainer) startLinear() {
	t.terms = linear.NewTerms(t.set.X.Features)
	t.beta = dense.Zeros(t.set.Arms(), t.terms.Count)
}

// rising reports whether the rows' keys rise, as ordinals do. If so, no unit has two rows.
func rising(keys []uint64, rows []int32) bool {
	for i := 1; i < len(rows); i++ {
		if keys[rows[i]] <= keys[rows[i-1]] {
			return false
		}
	}
	return true
}

// weigh gives the set its weights, scaled to a mean of one for each person. Nil stands for ones.
func (t *trainer) weigh(weight, count []float64) {
	if weight == nil {
		weight = slices.Repeat([]float64{1}, t.set.X.Rows)
	}
	if count == nil {
		count = slices.Repeat([]float64{1}, t.set.X.Rows)
	}
	t.people = floats.Sum(count)
	floats.Scale(t.people/floats.Sum(weight), weight)
	t.set.Weight, t.spread = weight, make([]float64, len(weight))
	for i, w := range weight {
		t.spread[i] = w * w / count[i]
	}
}

// EmptyArmError is the error for training rows among which an arm has no weight.
type EmptyArmError struct{ Arm int }

func (e *EmptyArmError) Error() string {
	return fmt.Sprintf("learner: arm %d has no training rows", e.Arm)
}

// standardize centers the outcome in each arm, scales it to unit variance and rounds it to a fine
// grid. The learners then see the very same numbers in any unit, so rounding cannot move a split.
func (t *trainer) standardize() {
	const grid = 1 << 20
	for arm := range t.model.origin {
		own := t.set.Arm(arm)
		first := own.Y[0] // Taking it off first leaves a constant arm at exactly zero.
		floats.AddConst(-first, own.Y)
		mean := stat.Mean(own.Y, own.Weight)
		floats.AddConst(-mean, own.Y)
		t.model.origin[arm] = first + mean
	}
	t.model.scale = stat.PopStdDev(t.set.Y, t.set.Weight)
	for i, y := range t.set.Y {
		if t.model.scale > 0 {
			t.set.Y[i] = math.Round(y/t.model.scale*grid) / grid
		}
	}
}

func (t *trainer) finish() *Model {
	for arm, beta := range t.beta {
		if floats.Norm(beta, 1) > 0 {
			table := t.terms.Table(beta)
			t.model.intercepts[arm], t.model.smooth.Values[arm] = table.Intercept, table.Values
		}
	}
	return t.model
}

func (t *trainer) linear() error {
	t.startLinear()
	for arm := range t.beta {
		own := t.set.Arm(arm)
		t.beta[arm] = t.terms.Moments(own.X.Bins, own.Y, own.Weight, dense.Every[int32](own.X.Rows)).Ridge(0)
		t.model.stack[arm] = map[string]float64{"least_squares": 1}
	}
	return nil
}
