package stages

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/kstar/kstar/internal/analysis/campaign"
	"github.com/kstar/kstar/internal/analysis/describe"
	"github.com/kstar/kstar/internal/analysis/inference"
	"github.com/kstar/kstar/internal/analysis/recentre"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/output/scores"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/schemas"
)

// recentredBlock is the file of a block's predictors, with its sums for the tests of the covariates.
type recentredBlock struct {
	Path  string
	Tests *recentre.ModifierSums
}

// recentreStage gives each row its predictors for the recentred path, and finishes the scores.
var recentreStage = schedule.Define(schedule.Stage[recentreInputs, recentredBlock, scored]{
	Name:   "recentre",
	Plan:   func(_ *schedule.Step, in recentreInputs) int { return len(in.Predicted.Scores.Blocks) },
	Task:   recentreBlock,
	Finish: combineScores,
})

type recentreInputs struct {
	scoreInputs
	Predicted predicted
}

func recentreBlock(st *schedule.Step, in recentreInputs, index int) (out recentredBlock, err error) {
	all := &in.Predicted.Scores
	b, err := all.loadPlain(st, index)
	if err != nil {
		return out, err
	}
	folds, bins, err := in.placement(st, all.Blocks[index])
	if err != nil {
		return out, err
	}
	dictionary, regressions := in.Bins.Dictionary, in.Predicted.Regressions
	out.Tests = dictionary.SumForTests(st.Spec.Seed, bins, b.Units(), b.Corrected(), regressions.Mean)
	predictors := &scores.Block{Naming: b.Naming, Predictors: regressions.Apply(dictionary, bins, folds, b.Mu)}
	out.Path, err = putScores(st, fmt.Sprintf("predictors-%06d", index), predictors)
	return out, err
}

func combineScores(st *schedule.Step, in recentreInputs, parts schedule.Parts[recentredBlock]) (scored, error) {
	out := in.Predicted.Scores
	out.Blocks = slices.Clone(out.Blocks)
	var tests *recentre.ModifierSums
	if err := parts.Each(func(index int, part recentredBlock) error {
		out.Blocks[index].Predictors = part.Path
		tests = tests.Merge(part.Tests)
		return nil
	}); err != nil {
		return out, err
	}
	out.Header.Value = *in.header(st.Spec)
	header, quality := &out.Header.Value, in.Predicted.Quality
	quality.Describe(header, in.Fits.Stack)
	header.Evidence = tests.Evidence(in.Bins.Dictionary)
	described, covariates, err := out.described(st)
	if err != nil {
		return out, err
	}
	own := make([]float64, len(described.Arm))
	for i, arm := range described.Arm {
		own[i] = described.Propensity[arm][i]
	}
	sample := out.sample(described, covariates)
	balance := describe.Balance(sample, described.Arm, own, header.Labels(), st.Spec.Propensity == "estimate")
	withheld := withholdBreakdowns(header, in.Bins.Breakdowns, described, own, st.Spec.Propensity == "estimate")
	header.Warnings = slices.Concat(header.Warnings, balance, withheld, quality.Warnings(header), header.ID.Warnings())
	if _, err := json.Marshal(header); err != nil { // A sum is not finite.
		return out, inference.ErrOverflow
	}
	// The fit's name must follow from what was found, not from where the input lay or how it was cut.
	header.Fit = job.Hash(header, quality)
	return out, nil
}

// header describes the scores, but for what is learned from them.
func (in scoreInputs) header(spec schemas.Spec) *scores.Header {
	p := in.Planned.Partition
	h := scores.Header{
		Seed:            p.Seed,
		Rows:            p.Rows,
		Dropped:         p.Dropped,
		Clusters:        p.Clusters,
		ClusteredBy:     p.Grouping.By,
		EqualClusters:   p.EqualClusters,
		NuisanceDraws:   p.NuisanceDraws,
		Leveled:         p.HasLevels(),
		OutcomeCap:      p.OutcomeCap(),
		Treatment:       p.Roles.Name(p.Roles.Arm),
		Outcome:         p.Roles.Name(p.Roles.Outcome),
		Binary:          p.Binary,
		Weighted:        p.Roles.Weight != experiment.None,
		Arms:            p.Summary(nil),
		Covariates:      in.Bins.Covariates,
		Folds:           p.Folds,
		Learner:         spec.Learner,
		TrainRows:       in.Planned.Plan.TrainRows,
		SplitDifference: in.Fits.SplitDifference,
		Warnings:        in.Planned.DataWarnings,
		Dictionary:      &in.Bins.Dictionary.Contents,
		CostColumns:     in.Bins.CostColumns,
	}
	for _, index := range p.Roles.Also {
		h.AlsoOutcomes = append(h.AlsoOutcomes, p.Roles.Name(index))
	}
	h.Uptake = p.Roles.Name(p.Roles.Uptake)
	for i, index := range p.Roles.Breakdown {
		levels := in.Bins.Breakdowns[i].Levels.Names
		h.Breakdowns = append(h.Breakdowns, campaign.Breakdown{Column: p.Roles.Name(index), Levels: levels})
	}
	if p.Roles.Count != experiment.None {
		h.People, h.ScoredRows = p.People, p.UnitCount
	}
	if p.Predictions != nil {
		h.Learner = "predictions"
	}
	if p.Roles.ID != experiment.None {
		h.ID = results.NewID(in.Layout.Columns[p.Roles.ID])
	}
	in.describeAdjustments(&h)
	return &h
}
