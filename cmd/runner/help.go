package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/kstar/kstar/internal/text/screen"
)

// commonFlags has the flags that --help describes, for each command that has too many to describe them all.
var commonFlags = map[string][]string{
	"analyze": {
		"input", "output", "treatment", "control", "outcome", "covariates",
		"unit-id", "cluster", "costs", "outcome-value",
	},
	"validate": {"input", "treatment", "control", "outcome", "covariates", "unit-id", "cluster", "propensity", "config"},
	"infer":    {"scores", "output", "costs", "outcome-value", "budget", "goal", "feature", detailsFlag},
	"assign":   {"model", "input", "output", "unit-id", "explore", "overwrite"},
	"evaluate": {"model", "input", "output", "against", "treatment", "control", "outcome", "propensity"},
}

// shortenHelp makes --help open with an example and the common flags, and only name the others.
// `runner help COMMAND` goes on describing them all.
func shortenHelp(root *cobra.Command) {
	fullHelp := root.HelpFunc()
	root.SetHelpFunc(func(command *cobra.Command, args []string) {
		var text string
		switch {
		case command == root:
			text = rootHelp(root)
		case command.Flags().Changed("help") && commonFlags[command.Name()] != nil:
			text = opening(command.Short, command) + otherFlags(command)
		default:
			fullHelp(command, args)
			return
		}
		_, _ = fmt.Fprint(command.OutOrStdout(), text) // Cobra's help has no way to fail.
	})
}

func rootHelp(root *cobra.Command) string {
	var analyze *cobra.Command
	var rows [][2]string
	for _, command := range root.Commands() {
		if command.Name() == "analyze" {
			analyze = command
		}
		if command.IsAvailableCommand() {
			rows = append(rows, [2]string{command.Name(), command.Short})
		}
	}
	return opening(root.Short, analyze) + "\nCommands:\n" + described(rows) +
		"\n`runner help COMMAND` describes every flag of a command, and `runner --version` gives the version.\n"
}

// opening gives a purpose, and a command's example and common flags.
func opening(purpose string, command *cobra.Command) string {
	var rows [][2]string
	for _, name := range commonFlags[command.Name()] {
		rows = append(rows, [2]string{"--" + name, command.Flags().Lookup(name).Usage})
	}
	return fmt.Sprintf("%s.\n\nExample:\n%s\n\nThe flags that most people need:\n%s",
		purpose, command.Example, described(rows))
}

func otherFlags(command *cobra.Command) string {
	var own, beam []string
	command.Flags().VisitAll(func(flag *pflag.Flag) {
		if strings.HasPrefix(flag.Usage, beamUsage) {
			beam = append(beam, "--"+flag.Name)
		} else if !slices.Contains(commonFlags[command.Name()], flag.Name) && flag.Name != "help" {
			own = append(own, "--"+flag.Name)
		}
	})
	return fmt.Sprintf("\n`runner help %s` describes these too, and Beam's %d flags for a cluster:\n%s\n",
		command.Name(), len(beam), strings.Join(screen.Wrap(screen.Indent, strings.Join(own, " ")), "\n"))
}

// described sets each name beside its description, which is wrapped.
func described(rows [][2]string) string {
	width := 0
	for _, row := range rows {
		width = max(width, len(screen.Indent+row[0])+2)
	}
	var out strings.Builder
	for _, row := range rows {
		text := strings.Join(screen.Wrap(strings.Repeat(" ", width), row[1]), "\n")
		fmt.Fprintf(&out, "%-*s%s\n", width, screen.Indent+row[0], strings.TrimLeft(text, " "))
	}
	return out.String()
}
