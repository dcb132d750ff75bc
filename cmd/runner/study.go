package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/internal/study"
	"github.com/kstar/kstar/schemas"
)

type studySpec struct {
	Cells        []string `json:"cells" help:"cells to run, as names or globs such as 'A/4000/*'"`
	List         bool     `json:"list" help:"print the names of the cells, and run nothing"`
	Output       string   `json:"output" help:"folder that keeps each replication; a rerun, or a run with more replications, adds what it lacks"`
	Replications int      `json:"replications" help:"replications of each cell"`
	Folds        int      `json:"folds" help:"cross-fitting folds"`
	Repeats      int      `json:"repeats" help:"cross-fitting repeats; 0 picks as analyze does"`
	Draws        int      `json:"draws" help:"posterior draws"`
	Comparators  bool     `json:"comparators" help:"in design C, also run the Dirichlet-process mixture and the information-matched temperature, and print the paper's figures"`
	Seed         uint64   `json:"seed" help:"seed of all randomness"`
	Workers      int      `json:"workers" help:"replications that the embedded runner runs at once, up to 8; 0 is one per core"`
	Runner       string   `json:"runner" help:"Beam runner, such as flink or dataflow; embedded Prism if unset"`
	SharedPaths  bool     `json:"shared-paths" help:"allow a local output on a cluster, because every worker has it mounted at the same place"`
}

func newStudyCommand() *cobra.Command {
	command := &cobra.Command{
		Use:     "study",
		Short:   "Measure coverage and error by simulation",
		Example: "  runner study --cells 'A/4000/true' --replications 500 --output study",
		Args:    noArguments,
	}
	spec := studySpec{Replications: 200, Folds: 5, Draws: 1000, Seed: 1}
	flags := addSpecFlags(command, &spec)
	command.RunE = func(command *cobra.Command, _ []string) error {
		var e schemas.Execution
		if err := flags.apply(command.Context(), &spec, &e); err != nil {
			return err
		}
		if spec.List {
			for _, cell := range study.Cells() {
				if _, err := fmt.Fprintln(command.OutOrStdout(), cell.Name()); err != nil {
					return err
				}
			}
			return nil
		}
		e.Workers, e.Runner, e.SharedPaths = spec.Workers, spec.Runner, spec.SharedPaths
		return passDryRun(command, runStudy(command, spec, e))
	}
	return command
}

func runStudy(command *cobra.Command, spec studySpec, e schemas.Execution) error {
	switch {
	case len(spec.Cells) == 0 || spec.Output == "":
		return fault.Invalid("--cells and --output are required; `runner study --list` shows the cells")
	case spec.Replications < 2 || spec.Folds < 2 || spec.Folds > schemas.MaxFolds || spec.Repeats < 0 || spec.Draws < 20 || spec.Draws > schemas.MaxDraws || spec.Workers < 0:
		return fault.Invalid("a study needs at least 2 --replications, 2 to %d --folds, 20 to %d --draws, and no negative --repeats or --workers", schemas.MaxFolds, schemas.MaxDraws)
	}
	cells, err := study.Select(spec.Cells)
	if err != nil {
		return err
	}
	options := job.Engine(e)
	options.Logger = prepare(command, e)
	if err := options.Check(spec.Output); err != nil {
		return err
	}
	table := storage.Join(spec.Output, "study.tsv")
	if err := checkStudyTable(command.Context(), table); err != nil {
		return err
	}
	settings := study.Settings{
		Seed: spec.Seed, Folds: spec.Folds, Repeats: spec.Repeats, Draws: spec.Draws, Comparators: spec.Comparators,
	}
	options.Claim = job.NewClaim(spec.Output, storage.Join(spec.Output, "replications"),
		job.Build(), spec.Cells, settings, spec.Replications)
	rows, err := study.Run(command.Context(), cells, settings, spec.Replications, spec.Output, options)
	if err != nil {
		return err
	}
	err = storage.Write(command.Context(), table, func(w io.Writer) error { return writeStudy(w, rows, spec.Comparators) })
	if err != nil {
		return err
	}
	aligned := tabwriter.NewWriter(command.OutOrStdout(), 0, 0, 2, ' ', 0)
	if err := writeStudy(aligned, rows, spec.Comparators); err != nil {
		return err
	}
	return aligned.Flush()
}

const studyHeader = "cell\tmeasure\treplications\tmean\tmonte_carlo_error\tsd"

// checkStudyTable refuses to write over a file that is not the table of an earlier study.
func checkStudyTable(ctx context.Context, path string) error {
	text, err := storage.ReadFile(ctx, path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err == nil && !strings.HasPrefix(string(text), studyHeader) {
		return fault.Invalid("%s is in the way, and kstar did not write it: move it, or choose another --output", path)
	}
	return err
}

func writeStudy(w io.Writer, rows []study.Row, besidePaper bool) error {
	text := studyHeader
	if besidePaper {
		text += "\tpaper"
	}
	for _, r := range rows {
		text += fmt.Sprintf("\n%s\t%s\t%d\t%.4g\t%.2g\t%.3g", r.Cell, r.Measure, r.Replications, r.Mean, r.Error, r.SD)
		if besidePaper {
			text += "\t" + r.Published()
		}
	}
	_, err := io.WriteString(w, text+"\n")
	return err
}
