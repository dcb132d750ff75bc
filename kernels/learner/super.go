package learner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/fold"
	"github.com/kstar/kstar/kernels/internal/binned"
	"github.com/kstar/kstar/kernels/internal/boost"
	"github.com/kstar/kstar/kernels/internal/linear"
	"github.com/kstar/kstar/kernels/internal/tree"
	"github.com/kstar/kstar/kernels/keyed"
)

// The settings of the paper's learner. Its penalties in outcome units are left out. Its ridge penalty
// of 0.1 depends on the covariates' units and is all but least squares, so ours is cross-validated.
// Boosting learns at 0.05, not 0.001, so that it stops by validation and not at the cap.
const (
	superTrees = 300
	// stoppingFolds sets aside one fifth of the rows for early stopping.
	stoppingFolds = 5
	// stackingFolds is the number of folds behind the held-out predictions that the stack is weighted on.
	stackingFolds = 3
)

var superBoosting = boost.Settings{
	Depth: 2, MinLeaf: 35, Lambda: 4, Evidence: math.Inf(-1), Rate: 0.05, Rounds: 3000, Patience: 50,
}

func (t *trainer) super() error {
	t.startLinear()
	for arm := range t.beta {
		if err := t.superArm(arm, t.set.Arm(arm), t.key.With(uint64(arm))); err != nil {
			return err
		}
	}
	return nil
}

func (t *trainer) superArm(arm int, set *binned.Set, key keyed.Key) error {
	n, bins := set.X.Rows, set.X.Bins
	forest := tree.Forest{Trees: superTrees, Tried: len(bins) / 3, MinLeaf: float64(max(5, n/400)) * floats.Sum(set.Weight) / float64(n)}
	forestTrees, fromForest, err := forest.Fit(t.ctx, set, key.With(0))
	if err != nil {
		return err
	}
	held, others := make([][]int32, stackingFolds), make([][]int32, stackingFolds)
	moments := make([]linear.Moments, stackingFolds)
	for f := range moments {
		held[f], others[f] = holdOut(set, dense.Every[int32](n), key.With(1), f, stackingFolds)
		moments[f] = t.terms.Moments(bins, set.Y, set.Weight, held[f])
	}
	lambda, ridges := tuneRidge(moments)
	fromSquares, fromRidge, fromBoosting := make([]float64, n), make([]float64, n), make([]float64, n)
	var walker tree.Walker
	for f, rows := range held {
		t.terms.Table(linear.Sum(moments, f).Ridge(0)).Add(fromSquares, bins, rows)
		t.terms.Table(ridges[f]).Add(fromRidge, bins, rows)
		trees, err := t.boostAndStop(set, others[f], key.With(2))
		if err != nil {
			return err
		}
		predicted := make([]float64, len(rows))
		walker.AddAll([][]float64{predicted}, trees, set.X.Take(rows))
		for i, row := range rows {
			fromBoosting[row] = predicted[i]
		}
	}
	weights := simplexWeights(set, fromSquares, fromRidge, fromForest, fromBoosting)
	t.model.stack[arm] = map[string]float64{
		"least_squares": weights[0], "ridge": weights[1], "forest": weights[2], "boosting": weights[3],
	}

	all := linear.Sum(moments, -1)
	floats.AddScaled(t.beta[arm], weights[0], all.Ridge(0))
	floats.AddScaled(t.beta[arm], weights[1], all.Ridge(lambda))
	t.model.addTrees(arm, weights[2], forestTrees)
	if weights[3] == 0 {
		return nil
	}
	trees, err := t.boostAndStop(set, dense.Every[int32](n), key.With(2))
	t.model.addTrees(arm, weights[3], trees)
	return err
}

// holdOut divides some rows, by unit, into one fold and the rest.
func holdOut(set *binned.Set, rows []int32, key keyed.Key, own, folds int) (held, others []int32) {
	for _, row := range rows {
		if fold.Hashed(key, set.Key[row], folds) == own {
			held = append(held, row)
		} else {
			others = append(others, row)
		}
	}
	return held, others
}

// boostAndStop boosts on most of the given rows of a one-arm set, and stops by the rest.
func (t *trainer) boostAndStop(set *binned.Set, rows []int32, key keyed.Key) ([]tree.Tree, error) {
	held, train := holdOut(set, rows, key, 0, stoppingFolds)
	rows = slices.Concat(train, held)
	weight := dense.Take(set.Weight, rows)
	trees, err := superBoosting.Fit(t.ctx, []binned.Bag{{
		X: set.X.Take(rows), Arms: 1, Y: dense.Take(set.Y, rows), Weight: weight, Spread: weight,
		Train: []binned.Span{{To: len(train)}}, Held: []binned.Span{{From: len(train), To: len(rows)}},
	}})
	if err != nil {
		return nil, err
	}
	return trees[0], nil
}

// tuneRidge returns the penalty with the least held-out error, and each fold's coefficients at it.
func tuneRidge(moments []linear.Moments) (best float64, betas [][]float64) {
	most := math.Inf(-1)
	for _, lambda := range []float64{1, 10, 30, 100, 300, 1e3, 1e4, 1e6} {
		gain, fits := 0.0, make([][]float64, len(moments))
		for f := range moments {
			fits[f] = linear.Sum(moments, f).Ridge(lambda)
			gain += moments[f].Gain(fits[f])
		}
		if gain > most {
			most, best, betas = gain, lambda, fits
		}
	}
	return best, betas
}
