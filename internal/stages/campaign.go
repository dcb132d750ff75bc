package stages

import (
	"encoding/json"

	"github.com/kstar/kstar/internal/analysis/campaign"
	"github.com/kstar/kstar/internal/analysis/inference"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/warning"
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
	for _, entry := range in.Subgroups {
		rows.Memberships = append(rows.Memberships, entry.Fit.Model.Memberships(b.Mu))
	}
	return in.Segmented.Plan.Sum(rows), nil
}

func reportCampaign(_ *schedule.Step, in campaignInputs, parts schedule.Parts[*campaign.Sums]) (inferred, error) {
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
