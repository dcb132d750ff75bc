package learner

import (
	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/kernels/fold"
	"github.com/kstar/kstar/kernels/internal/binned"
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
)

var superBoosting = tree.Boosting{Shape: tree.Shape{Depth: 2, MinLeaf: 35, Lambda: 4}, Rate: 0.05, Rounds: 3000, Patience: 50}

func (t *trainer) super() error {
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
	splits := crossValidation(set, key.With(1), innerFolds)
	moments := t.foldMoments(set, splits, 0)
	lambda, ridges := tuneRidge(moments)
	fromSquares, fromRidge, fromBoosting := make([]float64, n), make([]float64, n), make([]float64, n)
	for f, split := range splits {
		t.design.Table(linear.Sum(moments, f).Ridge(0)).Add(fromSquares, bins, split.Valid[0])
		t.design.Table(ridges[f]).Add(fromRidge, bins, split.Valid[0])
		trees, err := t.boostAndStop(set, split.Train[0], key.With(2))
		if err != nil {
			return err
		}
		addHeldOut(fromBoosting, set, trees, split.Valid)
	}
	weights := simplexWeights(set, fromSquares, fromRidge, fromForest, fromBoosting)
	t.model.stack[arm] = named(weights, "least_squares", "ridge", "forest", "boosting")

	all := linear.Sum(moments, -1)
	floats.AddScaled(t.beta[arm], weights[0], all.Ridge(0))
	floats.AddScaled(t.beta[arm], weights[1], all.Ridge(lambda))
	t.model.addTrees(arm, weights[2], forestTrees)
	if weights[3] == 0 {
		return nil
	}
	trees, err := t.boostAndStop(set, allRows(n), key.With(2))
	t.model.addTrees(arm, weights[3], trees)
	return err
}

// foldMoments returns the moments of one arm's rows in each inner fold.
func (t *trainer) foldMoments(set *binned.Set, splits []tree.Split, arm int) []linear.Moments {
	moments := make([]linear.Moments, len(splits))
	for f, split := range splits {
		moments[f] = t.design.Moments(set.X.Bins, set.Y, set.Weight, split.Valid[arm])
	}
	return moments
}

// boostAndStop boosts on most of the given rows of a one-arm set, and stops by the rest.
func (t *trainer) boostAndStop(set *binned.Set, rows []int32, key keyed.Key) ([]tree.Tree, error) {
	var train, valid []int32
	for _, row := range rows {
		if fold.Hashed(key, set.Key[row], stoppingFolds) == 0 {
			valid = append(valid, row)
		} else {
			train = append(train, row)
		}
	}
	trees, err := superBoosting.Fit(t.ctx, set, tree.Split{Train: [][]int32{train}, Valid: [][]int32{valid}})
	if err != nil {
		return nil, err
	}
	return trees[0], nil
}
