package results

import (
	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/schemas"
)

func centersTable(s *schemas.Summary) *Columns {
	type row struct {
		k, subgroup int
		feature     string
		center      schemas.Interval
	}
	var rows []row
	for _, subgroups := range s.Subgroups {
		for h, g := range subgroups.Groups {
			for j, estimate := range g.Center {
				center := schemas.Interval{Estimate: estimate, Lower: at(g.CenterLower, j), Upper: at(g.CenterUpper, j)}
				rows = append(rows, row{subgroups.K, h + 1, s.Features[j], center})
			}
		}
	}
	b := from(rows)
	b.count("k", func(r row) int { return r.k })
	b.count("subgroup", func(r row) int { return r.subgroup })
	b.text("feature", func(r row) string { return r.feature })
	b.interval("estimate", "", func(r row) schemas.Interval { return r.center })
	return &b.Columns
}

func sigmaTable(all []schemas.Subgroups) *Columns {
	type row struct {
		schemas.SigmaLoss
		k int
	}
	var rows []row
	for _, subgroups := range all {
		for _, point := range subgroups.SigmaProfile {
			rows = append(rows, row{point, subgroups.K})
		}
	}
	b := from(rows)
	b.count("k", func(r row) int { return r.k })
	b.number("sigma", func(r row) float64 { return r.Sigma })
	b.number("loss", func(r row) float64 { return r.Loss })
	b.flag("below_floor", func(r row) bool { return r.BelowFloor })
	b.flag("sound", func(r row) bool { return r.Sound })
	return &b.Columns
}

func codebooksTable(fits []schemas.CodebookFit) *Columns {
	type row = schemas.CodebookFit
	b := from(fits)
	// Unlike a count of groups, a tally of zero is not null.
	tally := func(name string, get func(row) int) {
		b.Add(name, arrow.INT32, dense.Map(fits, func(r row) int32 { return int32(get(r)) }))
	}
	b.count("k", func(r row) int { return r.K })
	b.number("best", func(r row) float64 { return r.Best })
	b.number("second_best", func(r row) float64 { return orNull(r.SecondBest) })
	b.number("start_spread", func(r row) float64 { return orNull(r.StartSpread) })
	b.number("rival_gap", func(r row) float64 { return orNull(r.RivalGap) })
	b.number("bound_gap", func(r row) float64 { return orNull(r.BoundGap) })
	b.number("separation", func(r row) float64 { return orNull(r.Separation) })
	b.flag("box_binds", func(r row) bool { return r.BoxBinds })
	b.flag("running_minimum", func(r row) bool { return r.RunningMinimum })
	tally("empty_cells", func(r row) int { return r.EmptyCells })
	tally("empty_cell_draws", func(r row) int { return r.EmptyCellDraws })
	tally("collapsed_draws", func(r row) int { return r.CollapsedDraws })
	tally("box_draws", func(r row) int { return r.BoxDraws })
	tally("running_minimum_draws", func(r row) int { return r.RunningMinimumDraws })
	tally("unmatched_draws", func(r row) int { return r.UnmatchedDraws })
	return &b.Columns
}
