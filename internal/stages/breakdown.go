package stages

import (
	"github.com/kstar/kstar/internal/analysis/describe"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/output/scores"
	"github.com/kstar/kstar/kernels/frame"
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
