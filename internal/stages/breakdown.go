package stages

import (
	"github.com/kstar/kstar/internal/analysis/describe"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/output/scores"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/schemas"
)

// breakdownColumn is what the training sample says of a column of --breakdown.
type breakdownColumn struct {
	Levels       describe.Levels
	IsTheOutcome bool
}

// chooseLevels returns the levels of each column of --breakdown.
func chooseLevels(in sampleInputs, sample experiment.Sample, grouping experiment.Grouping) []breakdownColumn {
	e, u := in.Experiment, sample.Units
	return dense.Map(e.Roles.Breakdown, func(index int) breakdownColumn {
		sampled, mass := experiment.Mass(u.Weight, u.Count), make([]float64, len(u.Arm))
		for row, arm := range u.Arm { // The sample takes the arms at different rates.
			mass[row] = dense.WeightAt(sampled, row) * float64(e.ByArm[arm].Units) / float64(sample.Quotas[arm])
		}
		return breakdownColumn{
			Levels:       describe.NewLevels(&sample.Columns[index], in.Layout.Columns[index].Date, mass, u.Count),
			IsTheOutcome: e.IsTheOutcome(sample, grouping, index),
		}
	})
}

// addBreakdownsAndUptake gives a block of scores its rows' levels and take-up. rows are those of the input's columns.
func addBreakdownsAndUptake(
	b *scores.Block, roles *experiment.Roles, chosen []breakdownColumn, columns []frame.Column, rows []int32,
) {
	for i, column := range takeColumns(columns, roles.Breakdown, rows) {
		b.Breakdown = append(b.Breakdown, chosen[i].Levels.Of(&column))
	}
	if roles.Uptake != experiment.None {
		b.Uptake = dense.Take(columns[roles.Uptake].Numbers, rows)
	}
}

// withholdLevel bounds the chance that a clean experiment has a breakdown withheld.
const withholdLevel = 0.001

// withholdBreakdowns marks the header's breakdowns whose columns seem to have been measured after the treatment, and
// warns of them. own holds the described sample's propensities of their own arms.
func withholdBreakdowns(
	h *scores.Header, chosen []breakdownColumn, described *scores.Block, own []float64, estimated bool,
) warning.List {
	if len(chosen) == 0 {
		return nil
	}
	sample := describe.Sample{Weight: described.Weight, Key: described.Keys()}
	for c, b := range h.Breakdowns {
		column := results.Labels(dense.Convert[int32](described.Breakdown[c]), b.Levels)
		column.Name = b.Column
		sample.Columns = append(sample.Columns, column)
	}
	reasons := make([]string, len(chosen))
	for _, found := range describe.Imbalances(sample, described.Arm, own, h.Labels(), estimated, withholdLevel) {
		reasons[found.Column] = found.Text
	}
	var findings []string
	for c, reason := range reasons {
		if chosen[c].IsTheOutcome {
			reason = warning.BreakdownIsTheOutcome(h.Breakdowns[c].Column)
		}
		if reason != "" {
			h.Breakdowns[c].Withheld, findings = true, append(findings, reason)
		}
	}
	return warning.BreakdownsFollowTheArm(findings)
}

// warnOfWeakUptake warns of the treated arms that have no effect per taker. It takes every arm's label.
func warnOfWeakUptake(uptake *schemas.Uptake, arms []string) warning.List {
	if uptake == nil {
		return nil
	}
	var weak []string
	for _, arm := range arms[1:] {
		if results.OfArm(uptake.Effects, arm) == nil {
			weak = append(weak, arm)
		}
	}
	return warning.ArmsAddNoClearTakeUp(uptake.Column, weak)
}
