// Package model is the stored model: what `assign` needs to treat new rows as the analysis did.
package model

import (
	"github.com/kstar/kstar/internal/analysis/campaign"
	"github.com/kstar/kstar/internal/analysis/describe"
	"github.com/kstar/kstar/internal/analysis/inference"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/kernels/learner"
	"github.com/kstar/kstar/kernels/score"
	"github.com/kstar/kstar/schemas"
)

// Model predicts arm means and memberships.
type Model struct {
	Learners  Learners
	Decisions Decisions
	Encoder   *learner.Encoder
	// Folds holds the first repeat's model of each fold. It is empty for the user's own predictions.
	Folds []*learner.Model
}

// Learners describes what was fitted. It stays the same when the inference is redone.
type Learners struct {
	// Fit matches the scores that the same run wrote.
	Fit string `json:"fit"`
	// Reading is the version of the rules by which the analysis read its input. See [Reading].
	Reading    int         `json:"reading,omitempty"`
	UnitID     string      `json:"unit_id"`
	Covariates []Covariate `json:"covariates"`
	// Others says how the analysis read the columns of predictions and of costs, and the id.
	Others []Covariate `json:"others,omitempty"`
	// MissingValues is the setting under which the covariates were read.
	MissingValues []string `json:"missing_values"`
	// Predictions names each arm's column of the user's own predictions, if there are no learners.
	Predictions []string           `json:"predictions"`
	Folds       int                `json:"folds"`
	Ranges      []Range            `json:"ranges"`
	Baseline    *describe.Baseline `json:"baseline"`
}

// Range gives an arm its number in the learners, and the outcomes that its predictions are clipped to.
type Range struct {
	Number int     `json:"number"`
	Low    float64 `json:"low"`
	High   float64 `json:"high"`
}

// Decisions holds what the inference found.
type Decisions struct {
	Arms []schemas.Arm `json:"arms"`
	Gate string        `json:"gate"`
	// Goal is empty in a model of release 1, which maximized.
	Goal string `json:"goal"`
	// Warnings holds those of the analysis that call its whole result into doubt.
	Warnings      []schemas.Warning `json:"warnings"`
	BestSingleArm int               `json:"best_single_arm"`
	MaxGroups     int               `json:"max_groups"`
	WorkingK      int               `json:"working_k"`
	Subgroups     []Subgroups       `json:"subgroups"`
	// OutcomeValue is the setting of that name. Policy is nil in a model of release 1, and Segments there
	// and wherever the analysis had no covariates.
	OutcomeValue float64          `json:"outcome_value,omitempty"`
	Policy       *campaign.Policy `json:"policy,omitempty"`
	Segments     *Segments        `json:"segments,omitempty"`
	// CostBaseline describes the columns of costs, in the order of [Decisions.Prices]. It is nil without any, and
	// in the models of releases 1 and 2.
	CostBaseline *describe.Baseline `json:"cost_baseline,omitempty"`
	// Feature is nil under a linear feature map.
	Feature *score.Nonlinear `json:"feature,omitempty"`
}

// Subgroups is the mixture at one count, with each subgroup's best arm.
type Subgroups struct {
	Supported bool                    `json:"supported"`
	Mixture   inference.SubgroupModel `json:"mixture"`
	BestArms  []int                   `json:"best_arms"`
}

// AddClipped adds weight times a learner's predictions at some rows, clipped to each arm's range, to
// mu. Both are indexed [arm][row], the predictions in the learners' own order of arms.
func AddClipped(mu, predictions [][]float64, rows []int32, ranges []Range, weight float64) {
	for arm, r := range ranges {
		for i, value := range predictions[r.Number] {
			row := i
			if rows != nil {
				row = int(rows[i])
			}
			mu[arm][row] += weight * min(max(value, r.Low), r.High)
		}
	}
}

// Predict returns the mean of the folds' models for new rows, as [arm][row].
func (m *Model) Predict(covariates []frame.Column, rows int) ([][]float64, error) {
	x, err := m.Encoder.Encode(covariates, rows)
	if err != nil {
		return nil, err
	}
	mu := dense.Zeros(len(m.Learners.Ranges), rows)
	for _, fold := range m.Folds {
		predictions, err := fold.Predict(x, nil)
		if err != nil {
			return nil, err
		}
		AddClipped(mu, predictions, nil, m.Learners.Ranges, 1/float64(len(m.Folds)))
	}
	return mu, nil
}
