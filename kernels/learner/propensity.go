package learner

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/internal/binned"
	"github.com/kstar/kstar/kernels/internal/boost"
	"github.com/kstar/kstar/kernels/keyed"
)

var propensityBoosting = boost.Settings{
	Depth: 2, MinLeaf: 50, Lambda: 20, Rate: 0.1, TopRate: 0.5, HalfGain: 100, Features: 12, Rounds: 400, Patience: 10,
}

// FitPropensity trains a model of each arm's probability on the given rows: a logistic regression of
// the arm against the rest and, unless the kind is "linear", boosting on what that leaves. The
// predictions of a row are positive and sum to one; bounding them is the caller's.
func FitPropensity(ctx context.Context, kind string, data *Data, rows []int32, key keyed.Key) (*Model, error) {
	t, err := newTrainer(ctx, data, rows, key)
	if err != nil {
		return nil, err
	}
	t.startLinear()
	t.model.logistic = true
	n := t.set.X.Rows
	for arm := range t.beta {
		indicator := make([]float64, n)
		floats.AddConst(1, indicator[t.set.Starts[arm]:t.set.Starts[arm+1]])
		beta, fitted := t.logistic(t.set.Pooled(indicator))
		if t.beta[arm] = beta; kind == "linear" {
			continue
		}
		bags := pooled(t.bags())
		floats.Sub(indicator, fitted)
		for i := range bags {
			bags[i].Y = indicator
		}
		byBag, err := propensityBoosting.Fit(ctx, bags)
		if err != nil {
			return nil, err
		}
		t.model.addTrees(arm, 1/float64(len(bags)), slices.Concat(byBag...))
	}
	return t.finish(), ctx.Err()
}

// logistic fits by iteratively reweighted least squares, and also returns the fitted probabilities.
// A unit ridge keeps the coefficients finite where a term separates the arms.
func (t *trainer) logistic(set *binned.Set) (beta, fitted []float64) {
	const iterations, tolerance, ridge = 30, 1e-5, 1
	n, rows := set.X.Rows, dense.Every[int32](set.X.Rows)
	beta, fitted = make([]float64, t.terms.Count), make([]float64, n)
	working, weight := make([]float64, n), make([]float64, n)
	for iteration, moved := 0, math.Inf(1); ; iteration++ {
		clear(working)
		t.terms.Table(beta).Add(working, set.X.Bins, rows)
		copy(fitted, working)
		if expit(fitted); iteration == iterations || moved < tolerance || t.ctx.Err() != nil {
			return beta, fitted
		}
		for i, p := range fitted {
			variance := max(p*(1-p), 1e-4)
			working[i], weight[i] = working[i]+(set.Y[i]-p)/variance, set.Weight[i]*variance
		}
		next := t.terms.Moments(set.X.Bins, working, weight, rows).Ridge(ridge)
		beta, moved = next, floats.Distance(beta, next, math.Inf(1))
	}
}
