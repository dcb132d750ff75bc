package main

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kstar/kstar/internal/output/report"
	"github.com/kstar/kstar/pipeline"
	"github.com/kstar/kstar/schemas"
)

func newValidateCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "validate",
		Short: "Check the settings and every row of the input, and print the plan; fit nothing",
		Example: "  runner validate --input trial.parquet \\\n" +
			"      --treatment offer --control holdout --outcome spend --covariates '*'",
		Args: noArguments,
	}
	spec := schemas.NewSpec()
	flags := addSpecFlags(command, &spec)
	command.RunE = func(command *cobra.Command, _ []string) error {
		if err := flags.apply(command.Context(), &spec, &spec.Execution); err != nil {
			return err
		}
		logger := prepare(command, spec.Execution)
		plan, err := pipeline.Validate(command.Context(), spec, pipeline.WithLogger(logger))
		if err != nil {
			return passDryRun(command, err)
		}
		logWarnings(logger, plan.Warnings)
		_, err = io.WriteString(command.OutOrStdout(), planText(spec, plan))
		return err
	}
	return command
}

func planText(spec schemas.Spec, plan *schemas.Plan) string {
	var text strings.Builder
	line := func(name, format string, args ...any) {
		fmt.Fprintf(&text, "%-12s %s\n", name, report.Plain(fmt.Sprintf(format, args...)))
	}
	text.WriteString("The settings and the input are valid.\n\n")
	line("rows", "%d used, %d dropped", plan.Rows, plan.Dropped.Missing+plan.Dropped.IncompleteStrata)
	if spec.Count != "" {
		line("people", "%d", plan.People)
	}
	if plan.Clusters > 0 {
		line("clusters", "%d", plan.Clusters)
	}
	role := "control"
	for _, arm := range plan.Arms {
		line(role, "%s: %d rows, mean outcome %.6g", arm.Label, arm.Rows, arm.Mean)
		role = "arm"
	}
	if len(plan.Numeric) > 0 {
		line("numeric", "%s", strings.Join(plan.Numeric, ", "))
	}
	if len(plan.Categorical) > 0 {
		line("categorical", "%s", strings.Join(plan.Categorical, ", "))
	}
	if len(spec.AdjustOnly) > 0 {
		line("adjust only", "%s", strings.Join(spec.AdjustOnly, ", "))
	}
	line("propensity", "%s", spec.Propensity)
	if plan.Repeats > 0 {
		line("learner", "%s on %d rows, %d folds × %d", spec.Learner, plan.TrainRows, spec.Folds, plan.Repeats)
	}
	if spec.Predictions != "" {
		line("predictions", "%s", spec.Predictions)
	}
	line("inference", "%s, up to %d groups, %d draws, %s band", spec.Feature, spec.MaxGroups, spec.Draws, spec.Band)
	if spec.Costs != "" {
		line("costs", "%s", spec.Costs)
	}
	if spec.RedemptionCosts != "" {
		line("redemption", "%s", spec.RedemptionCosts)
	}
	if spec.Budget > 0 {
		line("budget", "%v per person", spec.Budget)
	}
	if len(spec.AlsoOutcomes) > 0 {
		line("also", "%s", strings.Join(spec.AlsoOutcomes, ", "))
	}
	if len(spec.Breakdown) > 0 {
		line("breakdown", "%s", strings.Join(spec.Breakdown, ", "))
	}
	if spec.Uptake != "" {
		line("uptake", "%s", spec.Uptake)
	}
	if spec.Event != "" {
		line("event", "%s, up to a time of %v", spec.Event, spec.Horizon)
	}
	line("goal", "%s %s", cmp.Or(spec.Goal, schemas.Maximize), spec.Outcome)
	return text.String()
}
