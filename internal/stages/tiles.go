package stages

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/analysis/campaign"
	"github.com/kstar/kstar/internal/analysis/inference"
	"github.com/kstar/kstar/internal/analysis/recentre"
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/output/scores"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/kernels/score"
	"github.com/kstar/kstar/kernels/targeting"
	"github.com/kstar/kstar/schemas"
)

type tilePart struct {
	Sample *scores.Block
	Tally  *targeting.Tally
	Events *recentre.Events
	// Mass sums the weights, and Total each arm's weighted corrected outcomes.
	Mass     float64
	Total    []float64
	Negative bool
}

// tiled is what it takes to turn a block of scores into terms of the draws.
type tiled struct {
	Plan   *inference.Plan
	Prices campaign.Prices
	// Tally sums each arm's outcomes, and Means holds each arm's mean corrected outcome.
	Tally *targeting.Tally
	Means []float64
}

// tileStage cuts the feature space into tiles, from a sample of the rows.
var tileStage = schedule.Define(schedule.Stage[tileInputs, tilePart, tiled]{
	Name:    "tiles",
	Depends: func(s schemas.Spec) any { return s.Inference },
	Plan:    func(_ *schedule.Step, in tileInputs) int { return len(in.Scores.Blocks) },
	Task:    sampleForTiles,
	Finish:  planTiles,
})

type tileInputs struct {
	Scores   scored
	Settings inference.Settings
	Prices   campaign.Prices
	Features *score.Map
}

func sampleForTiles(st *schedule.Step, in tileInputs, index int) (tilePart, error) {
	all, settings := in.Scores, in.Settings
	header := &all.Header.Value
	b, err := all.load(st, index)
	if err != nil {
		return tilePart{}, err
	}
	if err := checkFeature(in.Features, b); err != nil {
		return tilePart{}, err
	}
	key := keyed.New(st.Spec.Seed, "tile sample")
	share := float64(inference.SampleRows(settings, header.Len())) / float64(header.Len())
	units := b.Units()
	part := tilePart{
		Tally:    targeting.NewTally(header.Folds, len(header.Arms)),
		Events:   recentre.SumEvents(units, b.Outcome, b.Misses(), b.Propensity),
		Total:    make([]float64, len(in.Features.H[0])),
		Negative: header.TimeToEvent == nil && slices.Min(b.Outcome) < 0, // Only its correction makes a time so.
	}
	var picked []int32
	mu, corrected := in.Features.Extend(b.Mu, b.Residuals())
	for arm, column := range corrected {
		floats.Add(column, mu[arm])
	}
	for i, arm := range b.Arm {
		w := dense.WeightAt(units.Mass, i)
		part.Tally.Add(int(b.Fold[i]), int(arm), b.Outcome[i], w/b.Propensity[arm][i])
		part.Mass += w
		for other, values := range corrected {
			part.Total[other] += w * values[i]
		}
		if share >= 1 || key.With(uint64(all.Blocks[index].Before)+uint64(i)).Uniform() < share {
			picked = append(picked, int32(i))
		}
	}
	b.Fit, b.Rest, b.Costs, b.Also = nil, nil, nil, nil // The plan needs only the centered predictions.
	b.KeepOneDraw(keyed.New(st.Spec.Seed, "tile sample's draws"))
	part.Sample = b.Take(picked)
	return part, nil
}

// checkFeature tells whether a nonlinear feature is finite at all of a block's predictions, and their draws.
func checkFeature(features *score.Map, b *scores.Block) error {
	if features.Nonlinear == nil {
		return nil
	}
	for mu := range slices.Chunk(slices.Concat(b.Mu, b.Drawn), len(b.Mu)) {
		if err := features.Nonlinear.CheckAt(mu); err != nil {
			return fault.Invalid("--feature cannot be used: %w", err)
		}
	}
	return nil
}

func planTiles(_ *schedule.Step, in tileInputs, parts schedule.Parts[tilePart]) (tiled, error) {
	settings := in.Settings
	header := &in.Scores.Header.Value
	var samples []*scores.Block
	tally, mass := targeting.NewTally(header.Folds, len(header.Arms)), 0.0
	whole := inference.Whole{Rows: header.Len(), Mean: make([]float64, len(in.Features.H[0])), NeverNegative: true}
	whole.Spanned = header.Dictionary != nil && header.Dictionary.Plain > 0
	whole.Independent = header.Clusters == 0
	if err := parts.Each(func(_ int, part tilePart) error {
		samples = append(samples, part.Sample)
		tally.Merge(part.Tally)
		whole.Events = whole.Events.Merge(part.Events)
		floats.Add(whole.Mean, part.Total)
		mass += part.Mass
		whole.NeverNegative = whole.NeverNegative && !part.Negative
		return nil
	}); err != nil {
		return tiled{}, err
	}
	floats.Scale(1/mass, whole.Mean)
	sample := scores.Concat(samples)
	if sample.Drawn != nil {
		whole.Drawn = terms(sample.Under(0), in.Features)
	}
	plan, err := inference.NewPlan(settings, terms(sample, in.Features), whole)
	return tiled{plan, in.Prices, tally, whole.Mean[:len(header.Arms)]}, err
}

func terms(b *scores.Block, features *score.Map) *inference.Scores {
	units := b.Units()
	mu, residual := features.Extend(b.Mu, b.Residuals())
	return &inference.Scores{
		Key: units.Key, Weight: units.Mass, Count: units.Count, Mu: mu, Residual: residual, Predictors: b.Predictors,
	}
}

// termInputs is what it takes to load a block of terms.
type termInputs struct {
	Scores scored
	Tiles  tiled
}

// loadTerms returns a block of scores as the inference takes it, with the targeting score as its
// one extra column.
func (in termInputs) loadTerms(st *schedule.Step, index int) (*inference.Scores, error) {
	b, err := in.Scores.load(st, index)
	if err != nil {
		return nil, err
	}
	return in.terms(b), nil
}

func (in termInputs) terms(b *scores.Block) *inference.Scores {
	block, prices := terms(b, in.Tiles.Plan.Map), in.Tiles.Prices
	net, residual := prices.Net(b.Mu, b.Costs), prices.Kept(block.Residual[:len(b.Mu)])
	rival := slices.Repeat([]int{prices.BestArm(in.Tiles.Means)}, in.Scores.Header.Value.Folds)
	block.Extra = [][]float64{targeting.Scores(net, residual, b.Fold, rival, make([]float64, len(net)))}
	return block
}
