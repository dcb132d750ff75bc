package stages

import (
	"maps"
	"slices"

	"github.com/kstar/kstar/internal/analysis/describe"
	"github.com/kstar/kstar/internal/output/model"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/output/scores"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/frame"
)

// decisions returns what the model is to apply. It may add a warning to the summary.
func (in writeInputs) decisions(st *schedule.Step) (model.Decisions, error) {
	summary := in.Summary
	labels := results.ArmLabels(summary.Arms)
	d := model.Decisions{
		Arms:          summary.Arms,
		Gate:          summary.Gate.Status,
		Goal:          summary.Goal,
		Warnings:      warning.Ranked(summary, warning.Leading),
		BestSingleArm: slices.Index(labels, summary.Targeting.BestSingleArm),
		MaxGroups:     st.Spec.MaxGroups,
		WorkingK:      summary.WorkingK,
		OutcomeValue:  st.Spec.OutcomeValue,
		Policy:        new(*in.Inferred.Policy),
		Segments:      in.modelSegments(labels),
		Feature:       in.Features.Nonlinear,
	}
	for i, entry := range in.Subgroups {
		subgroups := model.Subgroups{Supported: summary.Subgroups[i].Supported, Mixture: entry.Fit.Model}
		for _, group := range summary.Subgroups[i].Groups {
			subgroups.BestArms = append(subgroups.BestArms, slices.Index(labels, group.BestArm))
		}
		d.Subgroups = append(d.Subgroups, subgroups)
	}
	var err error
	if d.CostBaseline, err = in.costBaseline(st); err != nil {
		return d, err
	}
	if d.Policy.Budget == 0 {
		return d, nil
	}
	return d, in.calibrate(st, d)
}

// costBaseline describes each arm's column of costs, or is nil without any.
func (in writeInputs) costBaseline(st *schedule.Step) (*describe.Baseline, error) {
	if slices.Max(in.Prices.Columns) < 0 {
		return nil, nil
	}
	described, _, err := in.Scores.described(st)
	if err != nil {
		return nil, err
	}
	sample := describe.Sample{Key: described.Keys()}
	for _, at := range in.Prices.Columns {
		if at >= 0 {
			name := in.Scores.Header.Value.CostColumns[at].Name
			sample.Columns = append(sample.Columns, frame.Column{Name: name, Numbers: described.Costs[at]})
		}
	}
	return describe.NewAmountBaseline(sample), nil
}

func (in writeInputs) modelSegments(labels []string) *model.Segments {
	learned := in.Learned.Rules.Value
	if learned == nil {
		return nil
	}
	segments, covariates := &model.Segments{Rules: learned}, in.Scores.Header.Value.Covariates
	for _, column := range learned.Columns {
		at := slices.IndexFunc(covariates, func(c model.Covariate) bool { return c.Name == column.Name })
		segments.Covariates = append(segments.Covariates, covariates[at])
	}
	for _, group := range in.Summary.Segments.Groups {
		segments.BestArms = append(segments.BestArms, slices.Index(labels, group.BestArm))
	}
	return segments
}

// calibrate sets the policy's cutoff, so that the people of the described sample would spend the budget. It takes
// the model's own predictions: as the mean of the folds', they spread less than those out of fold.
func (in writeInputs) calibrate(st *schedule.Step, d model.Decisions) error {
	described, covariates, err := in.Scores.described(st)
	if err != nil {
		return err
	}
	files := maps.Clone(model.Files(in.Learners))
	if err := files.Seal(d); err != nil {
		return err
	}
	m, err := files.Parse("the result")
	if err != nil {
		return err
	}
	mu := described.Mu
	switch {
	case m.Learners.Predictions != nil || !d.Policy.Targeted:
	case len(covariates) == 0:
		in.Summary.Warnings = append(in.Summary.Warnings, warning.BudgetNotCalibrated(scores.SampleFile)...)
	default:
		if mu, err = m.Predict(covariates, len(described.Row)); err != nil {
			return err
		}
	}
	d.Policy.Calibrate(in.Prices, mu, described.Costs, described.Weight)
	return nil
}
