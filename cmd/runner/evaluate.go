package main

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/kstar/kstar/internal/output/report"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/pipeline"
	"github.com/kstar/kstar/schemas"
)

func newEvaluateCommand() *cobra.Command {
	const short = "Judge a stored model on a later experiment"
	command := &cobra.Command{
		Use:     "evaluate",
		Short:   short,
		Long:    short + ".\nThe columns are those of the model's analysis, unless flags say otherwise.",
		Example: "  runner evaluate --model result/model --input later.parquet --output checked --against old_rule",
		Args:    noArguments,
	}
	standard := schemas.NewSpec()
	defaults := schemas.EvaluateSpec{Learner: standard.Learner, Alpha: standard.Alpha, Seed: standard.Seed}
	flags := addSpecFlags(command, &defaults)
	command.RunE = func(command *cobra.Command, _ []string) error {
		spec, err := evaluateSpec(command.Context(), flags)
		if err != nil {
			return err
		}
		logger := prepare(command, spec.Execution)
		evaluation, err := pipeline.Evaluate(command.Context(), spec, pipeline.WithLogger(logger))
		if err != nil {
			return passDryRun(command, err)
		}
		text := report.EvaluationText(evaluation, storage.Join(spec.Output, "report.html"))
		return printWithWarnings(command, logger, text, evaluation.Warnings)
	}
	return command
}

// evaluateSpec lays the user's settings over those of the model's analysis.
func evaluateSpec(ctx context.Context, flags *specFlags) (schemas.EvaluateSpec, error) {
	var given schemas.EvaluateSpec
	if err := flags.apply(ctx, &given, &given.Execution); err != nil {
		return given, err
	}
	if given.Model == "" || given.Input == "" {
		return given, given.Check()
	}
	spec, err := pipeline.NewEvaluateSpec(ctx, given.Model, given.Data)
	if err != nil {
		return spec, err
	}
	// Strata and stated probabilities exclude each other, so the one that is given replaces the other.
	if given.Strata != "" {
		spec.Propensity = "shares"
	} else if given.Propensity != "" && given.Propensity != "shares" {
		spec.Strata = ""
	}
	flags.given["input"] = given.Input // A stream has been copied by now, and cannot be read again.
	err = flags.apply(ctx, &spec, &spec.Execution)
	return spec, err
}
