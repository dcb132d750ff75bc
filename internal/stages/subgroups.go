package stages

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/internal/analysis/campaign"
	"github.com/kstar/kstar/internal/analysis/describe"
	"github.com/kstar/kstar/internal/analysis/inference"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/output/scores"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/schemas"
)

type subgroupFit struct {
	Fit      *inference.SubgroupFit
	Segments scratch.JSON[*schemas.SubgroupDescription]
}

// subgroupStage fits the mixture at each count that the draws picked, and says who is in it.
var subgroupStage = schedule.Define(schedule.Stage[subgroupInputs, subgroupFit, []subgroupFit]{
	Name: "subgroups",
	Plan: func(_ *schedule.Step, in subgroupInputs) int { return len(in.Drawn.Result.Value.Counts) },
	Task: func(st *schedule.Step, in subgroupInputs, entry int) (subgroupFit, error) {
		return fitSubgroups(st, in, in.Drawn.Result.Value.Counts[entry])
	},
	Finish: keepDistinctFits,
})

type subgroupInputs struct {
	Scores scored
	Fit    pointFit
	Drawn  combined
	Prices campaign.Prices
}

func fitSubgroups(st *schedule.Step, in subgroupInputs, k int) (out subgroupFit, err error) {
	out.Fit = in.Fit.Point.FitSubgroups(k, &in.Drawn.Result.Value)
	described, covariates, err := in.Scores.described(st)
	if err != nil {
		return out, err
	}
	memberships := out.Fit.Model.Memberships(described.Mu)
	if len(described.Costs) > 0 {
		for _, members := range memberships {
			out.Fit.Costs = append(out.Fit.Costs, inOutcomeUnits(st.Spec, memberCosts(in.Prices, described, members)))
		}
	}
	sample := in.Scores.sample(described, covariates)
	out.Segments.Value = describe.Segments(sample, [][][]float64{memberships}, st.Spec.Seed)[0]
	return out, nil
}

// keepDistinctFits leaves out the counts at which two subgroups are the same one, and tries lower counts if
// that leaves none. Counts that the user asked for, and those of the paper's analysis, stay with a warning.
func keepDistinctFits(st *schedule.Step, in subgroupInputs, parts schedule.Parts[subgroupFit]) ([]subgroupFit, error) {
	fits, err := parts.All()
	if err != nil || len(fits) == 0 || !in.Fit.Point.ChoosesCounts() {
		return fits, err
	}
	least := fits[0].Fit.K
	fits = slices.DeleteFunc(fits, func(entry subgroupFit) bool { return entry.Fit.Coincides() })
	for k := least - 1; k >= 2 && len(fits) == 0; k-- {
		entry, err := fitSubgroups(st, in, k)
		if err != nil {
			return nil, err
		}
		if !entry.Fit.Coincides() {
			fits = append(fits, entry)
		}
	}
	return fits, nil
}

// memberCosts returns each arm's mean cost among a subgroup's members.
func memberCosts(prices campaign.Prices, described *scores.Block, members []float64) []float64 {
	costs, weights := slices.Clone(prices.Costs), experiment.Mass(described.Weight, members)
	for arm, at := range prices.Columns {
		if at >= 0 && floats.Sum(weights) > 0 {
			costs[arm] = stat.Mean(described.Costs[at], weights)
		}
	}
	return costs
}

// subgroupShard is one shard's draws of the mixtures, as [count][draw].
type subgroupShard [][]inference.SubgroupDraw

// inferred is the summary as far as the inference fills it in.
type inferred struct {
	Summary scratch.JSON[schemas.Summary]
	// Policy is nil until the campaign is valued.
	Policy *campaign.Policy
}

// subgroupDrawStage refits the mixtures in every draw, from the same sums as the path.
var subgroupDrawStage = schedule.Define(schedule.Stage[subgroupDrawInputs, subgroupShard, inferred]{
	Name: "subgroup draws",
	Plan: func(_ *schedule.Step, in subgroupDrawInputs) int {
		if len(in.Subgroups) == 0 {
			return 0
		}
		return in.Sharding.shards()
	},
	Task:   drawSubgroups,
	Finish: combineSubgroups,
})

type subgroupDrawInputs struct {
	shardInputs
	Subgroups []subgroupFit
	Drawn     combined `input:"own"`
}

func drawSubgroups(st *schedule.Step, in subgroupDrawInputs, shard int) (subgroupShard, error) {
	sums, err := in.shardSums(st, shard)
	if err != nil {
		return nil, err
	}
	return in.Fit.Point.SubgroupDraws(fitsOf(in.Subgroups), sums), nil
}

func fitsOf(entries []subgroupFit) (fits []*inference.SubgroupFit) {
	for _, entry := range entries {
		fits = append(fits, entry.Fit)
	}
	return fits
}

func combineSubgroups(_ *schedule.Step, in subgroupDrawInputs, parts schedule.Parts[subgroupShard]) (inferred, error) {
	shards, err := parts.All()
	if err != nil {
		return inferred{}, err
	}
	result := &in.Drawn.Result.Value
	in.Fit.Point.SettleCounts(result, fitsOf(in.Subgroups))
	for i, entry := range in.Subgroups {
		var draws []inference.SubgroupDraw
		for _, shard := range shards {
			draws = append(draws, shard[i]...)
		}
		in.Fit.Point.AddSubgroups(result, entry.Fit, draws)
		result.Summary.Subgroups[len(result.Summary.Subgroups)-1].Segments = entry.Segments.Value
	}
	return inferred{Summary: scratch.JSON[schemas.Summary]{Value: result.Summary}}, nil
}
