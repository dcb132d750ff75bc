package main

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/output/manifest"
	"github.com/kstar/kstar/internal/output/report"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/runtime/publish"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/schemas"
)

func newReportCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "report DIR",
		Short: "Rebuild a result's report.html and figures, and print its verdict",
		RunE: func(command *cobra.Command, args []string) error {
			if len(args) != 1 {
				return fault.Invalid("report takes one argument, the folder of a result")
			}
			summary, err := rebuildReport(command.Context(), args[0])
			return printVerdict(command, newLogger(command), args[0], summary, err)
		},
	}
}

func rebuildReport(ctx context.Context, dir string) (*schemas.Summary, error) {
	lease, err := publish.Acquire(ctx, dir, true)
	if err != nil {
		return nil, err
	}
	defer lease.Release()
	summary, figures, err := readResult(ctx, dir)
	if err != nil {
		return nil, results.ExplainMany(ctx, dir, err)
	}
	files, err := report.Render(summary, figures)
	if err != nil {
		return nil, fault.Invalid("%s: %w; restore the folder as runner wrote it", dir, err)
	}
	if err := lease.Amend(ctx, files); err != nil {
		return nil, err
	}
	return summary, nil
}

// readResult reads what a report is made from.
func readResult(ctx context.Context, dir string) (summary *schemas.Summary, figures *schemas.FigureData, err error) {
	checksums, err := manifest.Find(ctx, dir)
	if err != nil {
		return nil, nil, err
	}
	summary, figures = &schemas.Summary{}, &schemas.FigureData{}
	if err := readStored(ctx, storage.Join(dir, "summary.json"), checksums, summary); err != nil {
		return nil, nil, err
	}
	return summary, figures, readStored(ctx, storage.Join(dir, "figures", "data.json"), checksums, figures)
}

func readStored(ctx context.Context, path string, checksums manifest.Checksums, target any) error {
	data, err := storage.ReadFile(ctx, path)
	if errors.Is(err, fs.ErrNotExist) {
		return fault.Invalid("%s is absent: pass the output folder of runner analyze or runner infer", path)
	}
	if err == nil {
		err = results.CheckVersion(data, path, schemas.FormatVersion)
	}
	if err == nil {
		err = checksums.Of(path).Check(path, data)
	}
	if err == nil && json.Unmarshal(data, target) != nil {
		err = fault.Invalid("%s is damaged: restore it, or rerun the analysis", path)
	}
	return err
}
