// Command runner is kstar's command line. Run `runner --help` for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/runtime/engine"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/text/suggest"
	"github.com/kstar/kstar/schemas"
)

const (
	exitFailure = 1
	exitInvalid = 2
)

func main() {
	engine.Worker()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // A second signal ends the process at once.
	os.Exit(run(ctx, os.Args[1:], os.Stdout, os.Stderr))
}

// run runs a command line and returns its exit code.
func run(ctx context.Context, args []string, stdout, stderr io.Writer) int {
	root := newRootCommand()
	root.SetArgs(args)
	root.SetOut(stdout)
	root.SetErr(stderr)
	command, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	if ctx.Err() != nil {
		err = errors.New("interrupted; run the same command again to resume")
	}
	code := exitFailure
	if errors.Is(err, schemas.ErrInvalid) {
		code = exitInvalid
	}
	newLogger(command).Error(err.Error(), "exit_code", code)
	return code
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "runner",
		Short: "Find whether people respond differently in an experiment, and how many groups explain it",
		Version: fmt.Sprintf("%s (format %d, Beam %s)", job.Version(), schemas.FormatVersion,
			job.ModuleVersion("github.com/apache/beam/sdks/v2")),
		SilenceErrors: true, SilenceUsage: true,
		Args:              noArguments,
		RunE:              func(command *cobra.Command, _ []string) error { return command.Help() },
		PersistentPreRunE: func(command *cobra.Command, _ []string) error { return checkLogFlags(command) },
	}
	root.SetFlagErrorFunc(flagError)
	addLogFlags(root)
	root.AddCommand(withDetails(newAnalyzeCommand()), newValidateCommand(), withDetails(newInferCommand()),
		newAssignCommand(), newEvaluateCommand(), withDetails(newReportCommand()),
		newSimulateCommand(), newStudyCommand())
	shortenHelp(root)
	return root
}

func noArguments(command *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	if !command.HasSubCommands() {
		return fault.Invalid("unexpected argument %q: settings are flags, lists are comma-separated, and a value with * or spaces needs quotes", args[0])
	}
	var names []string
	for _, sub := range command.Commands() {
		names = append(names, sub.Name())
	}
	return fault.Invalid("unknown command %q%s: run `runner --help` for the commands", args[0], suggest.Hint(args[0], names))
}

func flagError(command *cobra.Command, err error) error {
	if words := command.Flags().Args(); command.HasSubCommands() && len(words) > 0 {
		return noArguments(command, words) // The flag is unknown only because the command is.
	}
	hint := ""
	if name, unknown := strings.CutPrefix(err.Error(), "unknown flag: "); unknown {
		var names []string
		command.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, "--"+flag.Name) })
		hint = suggest.Hint(name, names)
	}
	return fault.Invalid("%v%s: run `%s --help` for the flags", err, hint, command.CommandPath())
}
