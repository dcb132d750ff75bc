package stages

import (
	"encoding/json"
	"slices"

	"github.com/kstar/kstar/internal/analysis/campaign"
	"github.com/kstar/kstar/internal/analysis/inference"
	"github.com/kstar/kstar/internal/analysis/rules"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/output/model"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

// campaignStage values the curve, the policy and the segments, and finishes what the inference found.
var campaignStage = schedule.Define(schedule.Stage[campaignInputs, *campaign.Sums, inferred]{
	Name:   "campaign",
	Plan:   func(_ *schedule.Step, in campaignInputs) int { return len(in.Scores.Blocks) },
	Task:   sumCampaign,
	Finish: reportCampaign,
})

type campaignInputs struct {
	segmentedInputs
	Subgroups []subgroupFit
	Learned   learnedRules
	Inferred  inferred `input:"own"`
}

func sumCampaign(st *schedule.Step, in campaignInputs, index int) (*campaign.Sums, error) {
	b, err := in.Scores.loadPlain(st, index)
	if err != nil {
		return nil, err
	}
	if err := in.addSegments(st, index, b); err != nil {
		return nil, err
	}
	rows := campaignRows(b)
	if b.Breakdown != nil {
		rows.Outcome, rows.Misses = b.Outcome, b.Misses()
	}
	if rows.Memberships, err = writeMemberships(st, index, b, in.Subgroups); err != nil {
		return nil, err
	}
	return in.Segmented.Plan.Sum(rows), nil
}

func reportCampaign(st *schedule.Step, in campaignInputs, parts schedule.Parts[*campaign.Sums]) (inferred, error) {
	var sums *campaign.Sums
	err := parts.Each(func(_ int, part *campaign.Sums) error {
		sums = sums.Merge(part)
		return nil
	})
	if err != nil {
		return inferred{}, err
	}
	out := in.Inferred
	summary := &out.Summary.Value
	out.Policy = in.Segmented.Plan.Report(sums, summary)
	ofDates, err := in.warnOfEntryDate(st, summary)
	if err != nil {
		return out, err
	}
	summary.Warnings = append(summary.Warnings, ofDates...)
	summary.Warnings = append(summary.Warnings, warnOfWeakUptake(summary.Uptake, in.Segmented.Plan.Arms)...)
	for _, also := range summary.AlsoOutcomes {
		if also.Missing > 0 {
			summary.Warnings = append(summary.Warnings, warning.FurtherOutcomeHasNulls(also.Outcome, also.Missing)...)
		}
	}
	if _, err := json.Marshal(summary); err != nil { // A sum is not finite.
		return out, inference.ErrOverflow
	}
	return out, nil
}

// warnOfEntryDate warns of a modifier that may be when people entered. A leading warning should seldom be
// false, so the modifier must be a clear one, or be in the rules that are offered.
func (in campaignInputs) warnOfEntryDate(st *schedule.Step, summary *schemas.Summary) (warning.List, error) {
	const clearModifier = 0.01
	header := &in.Scores.Header.Value
	for _, modifier := range summary.Modifiers {
		name := modifier.Covariate
		at := slices.IndexFunc(header.Covariates, func(c model.Covariate) bool { return c.Name == name })
		inRules := summary.Segments != nil && summary.Segments.Differ &&
			slices.ContainsFunc(in.Learned.Rules.Value.Columns, func(c rules.Column) bool { return c.Name == name })
		if at < 0 || !experiment.MayBeEntry(name, header.Covariates[at].Date) || modifier.PValue >= clearModifier && !inRules {
			continue
		}
		_, covariates, err := in.Scores.described(st)
		if err != nil {
			return nil, err
		}
		if !header.Covariates[at].Date || len(covariates) == 0 || experiment.SpansAnExperiment(covariates[at].Numbers) {
			return warning.EffectChangesWithEntry(name), nil
		}
	}
	return nil, nil
}
