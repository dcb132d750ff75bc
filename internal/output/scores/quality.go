package scores

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

const (
	// A propensity is thin below a tenth of its arm's share, so a small holdout is not thin in itself.
	thinShare = 0.1
	// thinRows is the share of rows with a thin propensity that earns a warning.
	thinRows = 0.01
	// leastPropensity bounds an estimate, unless a thin one is smaller still.
	leastPropensity = 0.01
	// poorR2 is the out-of-fold R² below which predictions are plainly worse than the arm's mean.
	poorR2 = -0.1
)

// Quality sums how well the predictions and propensities of some rows behave.
type Quality struct {
	// Errors and Spread hold each arm's weighted squares about μ̂ and about the arm's mean.
	Errors, Spread []float64
	// The counts are of people.
	Rows, Thin, Bounded int64
	LeastPropensity     float64
}

// Assess bounds the block's propensities if they were estimated, and returns its quality.
func (b *Block) Assess(e *experiment.Experiment, estimated bool) *Quality {
	arms := len(b.Mu)
	q := &Quality{Errors: make([]float64, arms), Spread: make([]float64, arms), LeastPropensity: 1}
	thin, means := make([]float64, arms), e.Summary(nil)
	for arm := range thin {
		thin[arm] = thinShare * e.Share(arm)
	}
	mass, misses := b.Mass(), b.Misses()
	for i, own := range b.Arm {
		w, miss, deviation := dense.WeightAt(mass, i), misses[i], b.Outcome[i]-means[own].Mean
		people := int64(dense.WeightAt(b.Count, i))
		q.Rows += people
		if !estimated { // As in training, each arm should be a picture of everyone.
			w /= b.Propensity[own][i]
		}
		q.Errors[own] += w * miss * miss
		q.Spread[own] += w * deviation * deviation
		var isThin, isBounded int64
		for arm, p := range b.Propensity {
			if p[i] < thin[arm] {
				isThin = people
				if bound := min(thin[arm], leastPropensity); estimated && p[i] < bound {
					p[i], isBounded = bound, people
				}
			}
			q.LeastPropensity = min(q.LeastPropensity, p[i])
		}
		q.Thin, q.Bounded = q.Thin+isThin, q.Bounded+isBounded
	}
	return q
}

// Merge returns the quality of both sets of rows. The receiver may be nil.
func (q *Quality) Merge(other *Quality) *Quality {
	if q == nil {
		return other
	}
	floats.Add(q.Errors, other.Errors)
	floats.Add(q.Spread, other.Spread)
	q.Rows, q.Thin, q.Bounded = q.Rows+other.Rows, q.Thin+other.Thin, q.Bounded+other.Bounded
	q.LeastPropensity = min(q.LeastPropensity, other.LeastPropensity)
	return q
}

// Describe fills in a header's diagnostics. stack holds each arm's stacking weights, or is nil.
func (q *Quality) Describe(h *Header, stack []map[string]float64) {
	h.PropensityBounded, h.PropensityMin = float64(q.Bounded)/float64(q.Rows), q.LeastPropensity
	for arm, label := range h.Labels() {
		fit := schemas.ArmFit{Arm: label, Stack: map[string]float64{}}
		if stack != nil {
			fit.Stack = stack[arm]
		}
		if q.Spread[arm] > 0 {
			fit.R2 = new(1 - q.Errors[arm]/q.Spread[arm])
		}
		h.ArmFits = append(h.ArmFits, fit)
	}
}

// Warnings reports weak overlap, and predictions that are worse than none.
func (q *Quality) Warnings(h *Header) []schemas.Warning {
	var overlap, poor []schemas.Warning
	if share := float64(q.Thin) / float64(q.Rows); share > thinRows {
		overlap = warning.WeakOverlap(share, q.LeastPropensity)
	}
	var arms []string
	for _, fit := range h.ArmFits {
		if fit.R2 != nil && *fit.R2 < poorR2 {
			arms = append(arms, fmt.Sprintf("%q (R² %.2f)", fit.Arm, *fit.R2))
		}
	}
	if arms != nil {
		poor = warning.WorseThanTheMean(arms, h.Learner == "predictions")
	}
	return slices.Concat(overlap, poor)
}
