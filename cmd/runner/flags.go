package main

import (
	"context"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/kstar/kstar/cmd/runner/internal/settings"
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/runtime/engine"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/schemas"
)

// pathSettings are relative to the job file when they stand in one.
var pathSettings = []string{"input", "output", "scratch", "model", "scores"}

// beamUsage begins the description of each of Beam's own flags.
const beamUsage = "Beam: "

// specFlags gathers a command's flags as text, so that they can be laid over a job file and over
// defaults that are only known later.
type specFlags struct {
	command *cobra.Command
	config  string
	given   map[string]string
	spool   spool
}

// textFlag stores one flag's text. A list flag that is repeated grows.
type textFlag struct {
	name, kind, standard string
	given                map[string]string
}

func (f textFlag) String() string { return f.standard }
func (f textFlag) Type() string   { return f.kind }

func (f textFlag) Set(text string) error {
	if earlier, ok := f.given[f.name]; ok && f.kind == "list" {
		text = earlier + "," + text
	}
	f.given[f.name] = text
	return nil
}

// addSpecFlags gives a command a flag for each setting of the spec that defaults points to, Beam's
// flags, and --config.
func addSpecFlags(command *cobra.Command, defaults any) *specFlags {
	f := &specFlags{command: command, given: map[string]string{}}
	// Cobra has no hook that follows a failure, and the command gets its RunE only after its flags.
	command.PreRun = func(*cobra.Command, []string) {
		run := command.RunE
		command.RunE = func(command *cobra.Command, args []string) error {
			return f.spool.finish(command.Context(), run(command, args))
		}
	}
	flags := command.Flags()
	flags.SortFlags = false
	flags.StringVar(&f.config, "config", "", "YAML job file with these settings under these names; flags win, and its paths are relative to it")
	add := func(name, kind, standard, help string) {
		if flag := flags.VarPF(textFlag{name, kind, standard, f.given}, name, "", help); kind == "bool" {
			flag.NoOptDefVal = "true"
		}
	}
	for _, setting := range settings.Of(defaults) {
		add(setting.Name, setting.Type(), setting.String(), setting.Help)
	}
	for _, flag := range engine.Flags() {
		kind := "string"
		if flag.Bool {
			kind = "bool"
		}
		add(flag.Name, kind, "", beamUsage+flag.Help)
	}
	return f
}

// apply sets the spec from the job file and then the flags. e is the spec's own Execution.
// An input that is a stream is copied to a file, which lasts until the command ends.
func (f *specFlags) apply(ctx context.Context, spec any, e *schemas.Execution) error {
	values, err := f.readJobFile(ctx, spec)
	if err != nil {
		return err
	}
	if text, ok := values[detailsFlag]; ok {
		if flag := f.command.Flags().Lookup(detailsFlag); flag != nil && !flag.Changed {
			if err := flag.Value.Set(text); err != nil {
				return fault.Invalid("--%s: %w", detailsFlag, err)
			}
		}
	}
	maps.Copy(values, f.given)
	for _, setting := range settings.Of(spec) {
		if text, ok := values[setting.Name]; ok {
			if err := setting.Set(text); err != nil {
				return fault.Invalid("--%s: %w", setting.Name, err)
			}
		}
	}
	for _, flag := range engine.Flags() {
		if text, ok := values[flag.Name]; ok {
			if e.BeamFlags == nil {
				e.BeamFlags = map[string]string{}
			}
			e.BeamFlags[flag.Name] = text
		}
	}
	for _, setting := range settings.Of(spec) {
		if setting.Name == "input" && isStream(setting.String()) {
			if err := f.spool.fill(ctx, setting.String(), f.command.InOrStdin(), *e); err != nil {
				return err
			}
			return setting.Set(f.spool.path)
		}
	}
	return nil
}

func (f *specFlags) readJobFile(ctx context.Context, spec any) (map[string]string, error) {
	values := map[string]string{}
	if f.config == "" {
		return values, nil
	}
	data, err := storage.ReadFile(ctx, f.config)
	if err != nil {
		return nil, fault.Invalid("--config: cannot read the job file: %w", err)
	}
	names := []string{detailsFlag} // validate has no such flag, and yet reads the job files of analyze.
	for _, setting := range settings.Of(spec) {
		names = append(names, setting.Name)
	}
	for _, flag := range engine.Flags() {
		names = append(names, flag.Name)
	}
	entries, err := settings.ParseJobFile(data, names)
	if err != nil {
		return nil, fault.Invalid("job file %s: %w", f.config, err)
	}
	for _, entry := range entries {
		values[entry.Name] = entry.Value
		isPiped := entry.Name == "input" && entry.Value == standardInput
		if slices.Contains(pathSettings, entry.Name) && !isPiped {
			values[entry.Name] = besideJobFile(f.config, entry.Value)
		}
	}
	return values, nil
}

func besideJobFile(config, target string) string {
	if target == "" || filepath.IsAbs(target) || strings.Contains(target, "://") {
		return target
	}
	if scheme, rest, remote := strings.Cut(config, "://"); remote {
		return scheme + "://" + path.Join(path.Dir(rest), target)
	}
	return filepath.Join(filepath.Dir(config), target)
}
