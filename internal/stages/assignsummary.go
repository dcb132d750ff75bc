package stages

import (
	"cmp"
	"maps"
	"strconv"

	"github.com/kstar/kstar/internal/analysis/describe"
	"github.com/kstar/kstar/internal/output/model"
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
	drift := &describe.Tally{}
	var respelled model.Respellings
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
		if part.Drift != nil {
			drift.Merge(part.Drift)
		}
		respelled.Merge(part.Respelled)
		return nil
	}); err != nil {
		return out, err
	}
	settleSpend(&summary)
	summary.Warnings = append(summary.Warnings, in.id().Warnings()...)
	if baseline := m.Baseline(); baseline != nil {
		summary.Warnings = append(summary.Warnings, baseline.Warnings(drift)...)
	}
	summary.Warnings = append(summary.Warnings, warning.InputNotes(layout.Notes)...)
	summary.Warnings = append(summary.Warnings, warning.InputNotes(m.RespellingNotes(respelled))...)
	if out.Summary, err = results.JSON(summary); err != nil {
		return out, err
	}
	return out, st.OutputBytes(out.Files, "summary.json", out.Summary)
}

// settleSpend turns the total spend into the mean, and warns if that is well over the budget.
func settleSpend(summary *schemas.Assignment) {
	const tolerance = 1.05
	// The sum's last digits depend on how the input is cut into files, and nothing else in a summary does.
	summary.Spend, _ = strconv.ParseFloat(strconv.FormatFloat(summary.Spend/float64(max(summary.Rows, 1)), 'g', 9, 64), 64)
	if summary.Budget > 0 && summary.Spend > tolerance*summary.Budget {
		summary.Warnings = append(summary.Warnings, warning.SpendExceedsBudget(summary.Spend, summary.Budget)...)
	}
}
