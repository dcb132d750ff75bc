package learner

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/internal/numeric/blocking"
	"github.com/kstar/kstar/kernels/internal/binned"
	"github.com/kstar/kstar/kernels/internal/boost"
	"github.com/kstar/kstar/kernels/internal/smooth"
)

// autoBoosting takes a long step where a split is beyond doubt and a short one where it is not, and
// grows a tree only as far as the evidence goes. So one setting serves weak signals and strong.
func autoBoosting(arms int) boost.Settings {
	return boost.Settings{
		Depth: 4, MinLeaf: 10 * float64(arms), Lambda: 5, Evidence: 5,
		Rate: 0.1, TopRate: 0.9, HalfGain: 50, Features: 12, Rounds: 300, Patience: 3, Tolerance: 1.5,
	}
}

// afterSmooth is for what a smooth model leaves, which is seldom a sharp step.
func afterSmooth(arms int) boost.Settings {
	settings := autoBoosting(arms)
	settings.TopRate, settings.HalfGain = 0.6, 100
	return settings
}

// armMeansBoosting fits the arms' whole means. An arm that a split does not move takes no step.
func armMeansBoosting(arms int) boost.Settings {
	settings := autoBoosting(arms)
	settings.Whole, settings.Rate, settings.HalfGain, settings.Rounds = true, 0, 20, 100
	return settings
}

// strongEffects is the share of the residual variance that the deviations must explain before the
// arms' whole means are worth fitting.
const strongEffects = 0.04

// autoFit is the state of the default learner.
//
// It writes an arm's mean as a baseline m(x), learned from all arms, plus the arm's deviation d_a(x).
// The baseline's error cancels in every contrast. The deviations are learned from what the baseline
// leaves, which is far less than each arm's whole surface. Both are learned in each bag apart, and the
// model is the mean over the bags.
type autoFit struct {
	*trainer
	basis *smooth.Basis
	// bags hold in Y what the model leaves so far, and in X the covariates and then their indexes.
	bags []binned.Bag
	// indexes holds the place in the model of each bag's indexes.
	indexes [][]int
}

func (t *trainer) auto() error {
	t.mergeEqualRows()
	a := &autoFit{trainer: t, basis: smooth.NewBasis(t.set.X, t.set.Weight), bags: t.bags()}
	a.indexes = make([][]int, len(a.bags))
	clusters := newClusters(t)
	a.inflate(clusters)
	if err := a.baseline(); err != nil {
		return err
	}
	a.takeOutStrata()
	a.center()
	a.inflate(clusters)
	if err := a.deviations(); err != nil {
		return err
	}
	a.center()
	t.model.dropUnusedIndexes()
	return nil
}

// baseline adds a smooth model, and boosting on its residuals, to every arm.
func (a *autoFit) baseline() error {
	smoothed, err := a.fitSmooth(pooled(a.bags))
	if err != nil {
		return err
	}
	boosted, err := a.boost(smoothed, afterSmooth(1))
	if err != nil {
		return err
	}
	// Its weight is near one, unless it fails on the held-out rows, as it can where they are few.
	predicted := floats.SubTo(make([]float64, len(a.set.Y)), a.set.Y, heldOut(boosted.bags))
	a.adopt(shared, []member{boosted}, simplexWeights(a.set, make([]float64, len(predicted)), predicted)[1:])
	return nil
}

// takeOutStrata takes each stratum's level out of what the baseline leaves.
func (a *autoFit) takeOutStrata() {
	if a.strata == nil {
		return
	}
	residual := heldOut(a.bags)
	predicted := floats.SubTo(make([]float64, len(residual)), a.set.Y, residual)
	effects := blocking.Estimate(blocking.Residuals{
		Residual: residual, Predicted: predicted, Weight: a.set.Weight, Stratum: a.strata, Unit: a.set.Key,
	})
	for _, bag := range a.bags {
		for i, stratum := range a.strata {
			bag.Y[i] -= effects.At(stratum, a.set.Y[i]-bag.Y[i])
		}
	}
}

// center moves each arm's mean from the bags' Y to the model's intercepts.
func (a *autoFit) center() {
	for arm := range a.model.intercepts {
		from, to := a.set.Starts[arm], a.set.Starts[arm+1]
		mean := 0.0
		for _, bag := range a.bags {
			mean += stat.Mean(bag.Y[from:to], bag.Weight[from:to]) / float64(len(a.bags))
		}
		for _, bag := range a.bags {
			floats.AddConst(-mean, bag.Y[from:to])
		}
		a.model.intercepts[arm] += mean
	}
}

// deviations stacks models of the arms' deviations from the baseline. The weights need not sum to
// one, so the stack shrinks the effects as far as the held-out rows ask.
func (a *autoFit) deviations() error {
	arms := a.set.Arms()
	smoothed, err := a.fitSmooth(a.bags)
	if err != nil {
		return err
	}
	boosted, err := a.boost(smoothed, afterSmooth(arms))
	if err != nil {
		return err
	}
	indexed, err := a.boost(member{bags: a.bags}, autoBoosting(arms))
	if err != nil {
		return err
	}
	plain := indexed.copy()
	if len(a.model.indexes) > 0 { // Otherwise the same trees would grow again.
		if plain, err = a.boost(member{bags: a.withoutIndexes(a.bags)}, autoBoosting(arms)); err != nil {
			return err
		}
	}
	members := []member{smoothed, boosted, indexed, plain}
	strong := (1 - strongEffects) * loss(a.bags)
	if slices.ContainsFunc(members, func(m member) bool { return loss(m.bags) < strong }) {
		means, err := a.boost(member{bags: a.trainer.bags()}, armMeansBoosting(arms))
		if err != nil {
			return err
		}
		members = append(members, a.deviationsOf(means))
	}
	weights := a.stack(members)
	a.adopt(joint, members, weights)
	for arm := range a.model.stack {
		a.model.stack[arm] = nameWeights(weights)
	}
	return nil
}

// memberNames has the order of the members, of which the last may be absent.
var memberNames = []string{
	"smooth_effects", "smooth_and_boosted_effects", "indexed_effects", "boosted_effects", "boosted_means",
}

func nameWeights(weights []float64) map[string]float64 {
	// Programs may read the names of members that earlier releases had, so those stay, with no weight.
	byName := map[string]float64{"lasso_effects": 0, "forest_effects": 0}
	byName["constant_effect"] = max(1-floats.Sum(weights), 0)
	for i, name := range memberNames {
		byName[name] = 0
		if i < len(weights) {
			byName[name] = weights[i]
		}
	}
	return byName
}
