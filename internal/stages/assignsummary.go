package stages

import (
	"cmp"
	"maps"
	"slices"
	"strconv"

	"github.com/kstar/kstar/internal/analysis/describe"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/output/model"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/text/numeral"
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
		Warnings:      []schemas.Warning{},
	}
	for _, arm := range m.Decisions.Arms {
		summary.BestArms = append(summary.BestArms, schemas.ArmRows{Arm: arm.Label})
	}
	switch {
	case subgroups == nil:
		summary.Warnings = experiment.Warn("no_subgroups",
			"The analysis supported no subgroups, so none is assigned. Go by best_arm.")
	case !subgroups.Supported:
		summary.Warnings = experiment.Warn("groups_unsupported",
			"The count of %d subgroups was forced; the analysis does not support it, so do not act on them.",
			len(subgroups.BestArms))
	}
	for _, warning := range slices.Backward(m.Decisions.Warnings) {
		warning.Message = "From the analysis behind this model: " + warning.Message
		summary.Warnings = slices.Insert(summary.Warnings, 0, warning)
	}
	if subgroups != nil {
		summary.SubgroupRows = make([]int64, len(subgroups.BestArms))
	}
	if in.places().Rules >= 0 {
		summary.SegmentRows = make([]int64, len(m.Decisions.Segments.BestArms))
	} else if m.Decisions.Segments != nil {
		warning := experiment.Warn("no_segments", "No segment is assigned, because the rows lack a column that "+
			"segments.sql reads. Add those columns to have one.")
		summary.Warnings = append(summary.Warnings, warning...)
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
	if baseline := m.Learners.Baseline; baseline != nil {
		summary.Warnings = append(summary.Warnings, baseline.Warnings(drift)...)
	}
	summary.Warnings = append(summary.Warnings, experiment.Notes(layout.Notes)...)
	summary.Warnings = append(summary.Warnings, experiment.Notes(m.RespellingNotes(respelled))...)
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
		warning := experiment.Warn("over_budget", "The best arms of these rows spend %s per person, over the budget of %s. "+
			"The rows are few, or unlike the experiment's. To keep to it, treat in order of falling priority until it is spent.",
			numeral.Short(summary.Spend), numeral.Short(summary.Budget))
		summary.Warnings = append(summary.Warnings, warning...)
	}
}
