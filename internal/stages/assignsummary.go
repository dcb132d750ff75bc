package stages

import (
	"cmp"
	"maps"
	"strconv"

	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

func combineAssignments(
	st *schedule.Step, in assignInputs, parts schedule.Parts[assignPart],
) (out job.Delivery, err error) {
	m, subgroups, layout := in.Opened.model, in.Opened.subgroups, in.Layout
	summary := schemas.Assignment{
		FormatVersion: schemas.FormatVersion,
		Rows:          layout.Rows,
		Gate:          m.Decisions.Gate,
		Goal:          cmp.Or(m.Decisions.Goal, schemas.Maximize),
		SubgroupRows:  []int64{},
		SegmentRows:   []int64{},
		Targeted:      m.Decisions.Applied().Targeted,
		Budget:        m.Decisions.Applied().Budget,
		Warnings:      append(warning.List{}, warning.FromTheAnalysis(m.Decisions.Warnings)...),
	}
	for _, arm := range m.Decisions.Arms {
		summary.BestArms = append(summary.BestArms, schemas.ArmRows{Arm: arm.Label})
	}
	switch {
	case subgroups == nil:
		summary.Warnings = append(summary.Warnings, warning.ModelHasNoSubgroups()...)
	case !subgroups.Supported:
		summary.Warnings = append(summary.Warnings, warning.ForcedCountAssigned(len(subgroups.BestArms))...)
	}
	if subgroups != nil {
		summary.SubgroupRows = make([]int64, len(subgroups.BestArms))
	}
	if in.places().Rules >= 0 {
		summary.SegmentRows = make([]int64, len(m.Decisions.Segments.BestArms))
	} else if m.Decisions.Segments != nil {
		summary.Warnings = append(summary.Warnings, warning.RowsLackRuleColumns()...)
	}
	out = job.Delivery{Files: job.Files{}, Source: layout.Source}
	var reading readingChecks
	var explored exploredCounts
	if err := parts.Each(func(_ int, part assignPart) error {
		maps.Copy(out.Files, part.Files)
		for h := range summary.SubgroupRows {
			summary.SubgroupRows[h] += part.Subgroups[h+1]
		}
		for arm := range summary.BestArms {
			summary.BestArms[arm].Rows += part.Arms[arm]
		}
		for i := range summary.SegmentRows {
			summary.SegmentRows[i] += part.Segments[int32(i+1)]
		}
		summary.Spend += part.Spend
		reading.merge(part.Reading)
		explored.merge(part.Explored)
		return nil
	}); err != nil {
		return out, err
	}
	settleSpend(&summary)
	summary.Exploration = explored.describe(in.Exploration, &summary)
	summary.Warnings = append(summary.Warnings, in.id().Warnings()...)
	summary.Warnings = append(summary.Warnings, reading.driftWarnings(m)...)
	summary.Warnings = append(summary.Warnings, warning.InputNotes(layout.Notes)...)
	summary.Warnings = append(summary.Warnings, warning.InputNotes(m.RespellingNotes(reading.Respelled))...)
	if out.Summary, err = results.JSON(summary); err != nil {
		return out, err
	}
	return out, st.OutputBytes(out.Files, "summary.json", out.Summary)
}

// settleSpend turns the total spend into the mean, and warns if that is well over the budget.
func settleSpend(summary *schemas.Assignment) {
	summary.Spend = perRow(summary.Spend, summary.Rows)
	summary.Warnings = append(summary.Warnings, warnOfSpend(summary.Spend, summary.Budget)...)
}

func warnOfSpend(spend, budget float64) warning.List {
	const tolerance = 1.05
	if budget > 0 && spend > tolerance*budget {
		return warning.SpendExceedsBudget(spend, budget)
	}
	return nil
}

// perRow returns a mean to nine digits. A sum's last digits depend on how the input is cut into files, and
// nothing else in a summary does.
func perRow(sum float64, rows int64) float64 {
	mean, _ := strconv.ParseFloat(strconv.FormatFloat(sum/float64(max(rows, 1)), 'g', 9, 64), 64)
	return mean
}
