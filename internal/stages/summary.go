package stages

import (
	"slices"

	"github.com/kstar/kstar/internal/output/scores"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

func init() { schedule.Derive(completeSummary) }

type summaryInputs struct {
	Scores   scored
	Tiles    tiled
	Inferred inferred `input:"own"`
}

// completeSummary adds what the scores' header knows to what the inference found.
func completeSummary(st *schedule.Step, in summaryInputs) (*schemas.Summary, error) {
	s := &in.Inferred.Summary.Value
	h := &in.Scores.Header.Value
	s.FormatVersion = schemas.FormatVersion
	s.Rows = h.Rows
	s.People = h.Population()
	s.OutcomeCap = h.OutcomeCap
	s.TimeToEvent = h.TimeToEvent
	s.AdjustOnly = append([]string{}, h.AdjustOnly...)
	s.ClusteredBy = h.ClusteredBy
	if s.ClusteredBy == "" && h.Clusters > 0 { // Release 1 had no other kind.
		s.ClusteredBy = "cluster"
	}
	s.Dropped = h.Dropped
	s.Clusters = h.Clusters
	s.EqualClusters = h.EqualClusters
	s.NuisanceDraws = h.NuisanceDraws
	s.Treatment = h.Treatment
	s.Outcome = h.Outcome
	s.BinaryOutcome = h.Binary
	s.Arms = pricedArms(h.Arms, in.Tiles.Prices, h.CostColumns)
	for arm, paid := range in.Tiles.Prices.Redemption {
		s.Arms[arm].Redeemed = paid * in.Tiles.Means[arm] // The observed mean is biased where chances differ.
	}
	s.Covariates = []string{}
	s.Dropped.Strata = append([]string{}, h.Dropped.Strata...)
	for _, covariate := range h.Covariates {
		s.Covariates = append(s.Covariates, covariate.Name)
	}
	s.FeatureMap = st.Spec.Feature
	s.Metric = st.Spec.Metric
	d := &s.Diagnostics
	d.Learner = h.Learner
	d.Dictionary = h.Dictionary
	d.TrainRows = h.TrainRows
	d.Arms = h.ArmFits
	d.PropensityBounded = h.PropensityBounded
	d.PropensityMin = h.PropensityMin
	s.Warnings = slices.Concat(warnOfCostUnit(st.Spec, h.Binary, s.Arms), h.Warnings, s.Warnings)
	if h.Dictionary == nil {
		s.Warnings = append(s.Warnings, warning.ScoresLackSums()...)
	}
	if s.NuisanceDraws > 0 {
		s.Warnings = append(s.Warnings, warning.PredictionsWereDrawn(s.NuisanceDraws, s.Band == schemas.Recentred)...)
	}
	if len(h.Covariates) > 0 && in.Scores.Covariates == "" && len(s.Subgroups) > 0 {
		s.Warnings = append(s.Warnings, warning.SubgroupsNotDescribed(scores.SampleFile)...)
	}
	d.Notes = warning.Ranked(s, warning.Note)
	s.Warnings = warning.Ranked(s, warning.Caution, warning.Serious, warning.Leading)
	return s, nil
}
