package main

import (
	"io"
	"log/slog"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/kstar/kstar/cmd/runner/internal/settings"
	"github.com/kstar/kstar/internal/output/report"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/internal/text/screen"
	"github.com/kstar/kstar/schemas"
)

// detailsFlag changes only what is printed, so it is no part of a spec.
const detailsFlag = "details"

// withDetails gives a command --details.
func withDetails(command *cobra.Command) *cobra.Command {
	setting := settings.Of(&struct {
		Details bool `help:"print the evidence in full after the verdict"`
	}{})[0]
	command.Flags().VarPF(setting, detailsFlag, "", setting.Help).NoOptDefVal = "true"
	return command
}

func wantsDetails(command *cobra.Command) bool {
	return command.Flags().Lookup(detailsFlag).Value.String() == "true"
}

func printVerdict(command *cobra.Command, logger *slog.Logger, output string, s *schemas.Summary, err error) error {
	if err != nil {
		return passDryRun(command, err)
	}
	text := report.Text(s, storage.Join(output, "report.html"), wantsDetails(command))
	return printWithWarnings(command, logger, text, s.Warnings)
}

// printWithWarnings logs some warnings, and then prints a text. Where one reader gets both, a warning that the
// text has in full is not logged too. A log that is kept apart, or is JSON, has them all.
func printWithWarnings(command *cobra.Command, logger *slog.Logger, text string, warnings []schemas.Warning) error {
	if logFlag(command, "log-format") == "text" && samePlace(command.OutOrStdout(), command.ErrOrStderr()) {
		warnings = slices.DeleteFunc(slices.Clone(warnings), func(w schemas.Warning) bool {
			return screen.Holds(text, report.Plain(w.Message))
		})
	}
	logWarnings(logger, warnings)
	_, err := io.WriteString(command.OutOrStdout(), text)
	return err
}

// samePlace reports whether two writers lead to one terminal, file or pipe.
func samePlace(a, b io.Writer) bool {
	var places []os.FileInfo
	for _, w := range []io.Writer{a, b} {
		if file, ok := w.(*os.File); ok {
			if info, err := file.Stat(); err == nil {
				places = append(places, info)
			}
		}
	}
	return len(places) == 2 && os.SameFile(places[0], places[1])
}
