package model

import (
	"cmp"
	"slices"

	"github.com/kstar/kstar/internal/analysis/describe"
	"github.com/kstar/kstar/internal/input/table"
)

// Baseline describes the columns whose drift is watched, or is nil without any: the covariates, and then the
// columns of costs. In [Model.Wants] those follow each other.
func (m *Model) Baseline() *describe.Baseline {
	covariates, costs := m.Learners.Baseline, m.Decisions.CostBaseline
	if covariates == nil || costs == nil {
		return cmp.Or(covariates, costs)
	}
	both := *covariates
	both.Columns = slices.Concat(covariates.Columns, costs.Columns)
	return &both
}

// Tally counts a block of new rows in the bins of [Model.Baseline].
func (m *Model) Tally(block *table.Block) *describe.Tally {
	baseline := m.Baseline()
	if baseline == nil {
		return &describe.Tally{}
	}
	return baseline.Tally(block.Columns[len(m.Learners.Predictions):][:len(baseline.Columns)])
}
