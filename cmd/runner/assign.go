package main

import (
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kstar/kstar/internal/output/report"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/pipeline"
	"github.com/kstar/kstar/schemas"
)

func newAssignCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "assign",
		Short:   "Give new rows their predicted effects, subgroup, segment, best arm and priority",
		Example: "  runner assign --model result/model --input customers.parquet --output assigned",
		Args:    noArguments,
	}
	spec := schemas.AssignSpec{Seed: schemas.NewSpec().Seed}
	flags := addSpecFlags(command, &spec)
	command.RunE = func(command *cobra.Command, _ []string) error {
		if err := flags.apply(command.Context(), &spec, &spec.Execution); err != nil {
			return err
		}
		logger := prepare(command, spec.Execution)
		assigned, err := pipeline.Assign(command.Context(), spec, pipeline.WithLogger(logger))
		if err != nil {
			return passDryRun(command, err)
		}
		logWarnings(logger, assigned.Warnings)
		_, err = io.WriteString(command.OutOrStdout(), assignmentText(assigned, spec.Output))
		return err
	}
	return command
}

func assignmentText(a *schemas.Assignment, output string) string {
	var text strings.Builder
	line := func(rows int64, format string, args ...any) {
		fmt.Fprintf(&text, "%12d  %5.1f%%  %s\n", rows, 100*float64(rows)/float64(a.Rows), report.Plain(fmt.Sprintf(format, args...)))
	}
	if len(a.SubgroupRows) == 0 {
		fmt.Fprintf(&text, "The analysis supported no subgroups, so none is assigned to the %d rows.\n", a.Rows)
	} else {
		fmt.Fprintf(&text, "Assigned %d rows to %d subgroups.\n", a.Rows, len(a.SubgroupRows))
	}
	text.WriteString(policyText(a) + "\n")
	text.WriteString(report.GoalText(a.Goal, "outcome") + "\n\n")
	for h, rows := range a.SubgroupRows {
		line(rows, "subgroup %d", h+1)
	}
	for i, rows := range a.SegmentRows {
		line(rows, "segment %d", i+1)
	}
	for _, arm := range a.BestArms {
		line(arm.Rows, "best arm: %s", arm.Arm)
	}
	if e := a.Exploration; e != nil {
		fmt.Fprintf(&text, "\nGive each row its assigned_arm, which was drawn at random for %s.\n"+
			"That is expected to cost %s per person in net gain, or %s in all.\n\n",
			numeral.Plural(e.Rows, "row"), numeral.Short(e.ExpectedCost), numeral.Short(e.ExpectedCost*float64(a.Rows)))
		for _, arm := range e.AssignedArms {
			line(arm.Rows, "assigned arm: %s", arm.Arm)
		}
	}
	fmt.Fprintf(&text, "\nRows: %s\n", report.Plain(storage.Join(output, "assignments")))
	return text.String()
}

func policyText(a *schemas.Assignment) string {
	who := "They"
	if a.Exploration != nil {
		who = "With exploration, the arms"
	}
	spend := fmt.Sprintf(" %s cost %s per person, of a budget of %s.",
		who, numeral.Short(a.Spend), numeral.Short(a.Budget))
	switch {
	case a.Targeted && a.Budget > 0:
		return "The best arms go to the rows with the highest priority." + spend
	case a.Targeted:
		return "Each row gets its own best arm."
	case a.Budget > 0:
		return "Targeting showed no gain, so the arms that are best on average go to rows chosen by lot." + spend
	}
	return "Targeting showed no gain, so every row gets the best single arm."
}
