package main

import (
	"errors"
	"fmt"
	"log/slog"
	"os"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/kstar/kstar/internal/batch"
	"github.com/kstar/kstar/internal/output/report"
	"github.com/kstar/kstar/internal/runtime/engine"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/pipeline"
	"github.com/kstar/kstar/schemas"
)

func newAnalyzeCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "analyze",
		Short: "Analyze an experiment",
		Example: "  runner analyze --input trial.parquet --output result \\\n" +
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
		if spec.By != "" {
			return analyzeBy(command, logger, spec)
		}
		summary, err := pipeline.Run(command.Context(), spec, pipeline.WithLogger(logger))
		return printVerdict(command, logger, spec.Output, summary, err)
	}
	return command
}

func analyzeBy(command *cobra.Command, logger *slog.Logger, spec schemas.Spec) error {
	summary, err := pipeline.RunBy(command.Context(), spec, pipeline.WithLogger(logger))
	if err != nil {
		return passDryRun(command, err)
	}
	logWarnings(logger, summary.Warnings)
	for _, e := range summary.Experiments {
		if e.Error != "" {
			logger.Warn(fmt.Sprintf("Experiment %q was not analyzed: %s", e.Label, e.Error))
		}
	}
	page := report.Plain(storage.Join(spec.Output, batch.PageFile))
	_, err = fmt.Fprintf(command.OutOrStdout(), "%s\nAll experiments: %s\n", batch.Verdict(summary, wantsDetails(command)), page)
	return err
}

func newInferCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "infer",
		Short: "Redo the draws, bands and subgroups from stored scores, with no refit",
		Long: "Redo the draws, bands and subgroups from stored scores, with no refit.\n" +
			"Settings that are not given keep the values that the scores were written with.",
		Example: "  runner infer --scores result/scores --output finer --working-gamma 0.9",
		Args:    noArguments,
	}
	spec := schemas.InferSpec{Inference: schemas.NewSpec().Inference}
	flags := addSpecFlags(command, &spec)
	command.RunE = func(command *cobra.Command, _ []string) error {
		ctx := command.Context()
		err := flags.apply(ctx, &spec, &spec.Execution)
		if err == nil && spec.Scores != "" {
			spec, err = pipeline.NewInferSpec(ctx, spec.Scores)
		}
		if err == nil {
			err = flags.apply(ctx, &spec, &spec.Execution)
		}
		if err != nil {
			return err
		}
		logger := prepare(command, spec.Execution)
		summary, err := pipeline.Infer(ctx, spec, pipeline.WithLogger(logger))
		return printVerdict(command, logger, spec.Output, summary, err)
	}
	return command
}

// prepare sets the process up for a job, and returns the command's logger.
func prepare(command *cobra.Command, e schemas.Execution) *slog.Logger {
	if e.Workers > 0 && e.Workers < runtime.GOMAXPROCS(0) {
		runtime.GOMAXPROCS(e.Workers) // Then the garbage collector keeps to those cores too.
	}
	if os.Getenv("GOGC") == "" {
		engine.PaceCollector()
	}
	slog.SetDefault(slog.New(slog.DiscardHandler)) // Prism chatters there.
	return newLogger(command)
}

func passDryRun(command *cobra.Command, err error) error {
	if errors.Is(err, pipeline.ErrDryRun) {
		_, err = fmt.Fprintln(command.OutOrStdout(), "Dry run: the job was translated for Dataflow, and not submitted.")
	}
	return err
}

// logWarnings ends a job's log. On a terminal it first clears the line of progress, for what is printed next.
func logWarnings(logger *slog.Logger, warnings []schemas.Warning) {
	logger.Debug(endOfProgress)
	for _, warning := range warnings {
		logger.Warn(warning.Message, "code", warning.Code)
	}
}
