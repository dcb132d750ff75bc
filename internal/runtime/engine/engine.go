// Package engine runs a Beam pipeline: on Prism inside this process, on a portable runner such as
// Flink, or on Dataflow. It holds all that depends on the runner.
package engine

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"maps"
	"net"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/runtime/dataflow"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/internal/text/suggest"
)

// Options says where a pipeline runs.
type Options struct {
	// Runner is a Beam runner's name. Empty means Prism, which is embedded unless an endpoint is set.
	Runner string
	// Workers is how many tasks the embedded runner runs at once, or zero for one per core.
	Workers int
	// SharedPaths vouches that a cluster's workers see the same local paths as this process.
	SharedPaths bool
	// Flags holds Beam's own flags under Beam's names.
	Flags map[string]string
	// Logger gets warnings, and a remote runner's messages. It may be nil.
	Logger *slog.Logger
	// Claim lets a rerun find a Dataflow job that is still running.
	Claim dataflow.Claim
	// Starting is called once, before the job is submitted or an earlier one is rejoined. It may be nil.
	Starting func(rejoined bool) error
}

// ErrDryRun is what Run returns after Dataflow's --dry_run: the job is sound, and did not run.
var ErrDryRun = errors.New("dry run: the job was translated and not submitted")

var runners = []string{"prism", "flink", "spark", "universal", "portable", "dataflow"}

func (o Options) runner() string {
	return strings.TrimSuffix(strings.ToLower(cmp.Or(o.Runner, "prism")), "runner")
}

func (o Options) environment() string {
	if o.Embedded() {
		return strings.ToUpper(cmp.Or(o.Flags["environment_type"], "LOOPBACK"))
	}
	return strings.ToUpper(cmp.Or(o.Flags["environment_type"], "DOCKER"))
}

// Embedded reports whether the runner is in this process.
func (o Options) Embedded() bool { return o.runner() == "prism" && o.Flags["endpoint"] == "" }

// InProcess reports whether the workers are in this process.
func (o Options) InProcess() bool { return o.runner() != "dataflow" && o.environment() == "LOOPBACK" }

// DryRun reports whether the job is only to be translated.
func (o Options) DryRun() bool {
	dry, _ := strconv.ParseBool(o.Flags["dry_run"]) // As Beam reads it; Beam refuses any other text.
	return dry
}

// Parallelism returns how many tasks the embedded runner runs at once.
func (o Options) Parallelism() int { return cmp.Or(o.Workers, runtime.GOMAXPROCS(0)) }

// Check refuses options that cannot work, and paths that the workers could not reach.
func (o Options) Check(paths ...string) error {
	if !slices.Contains(runners, o.runner()) {
		return fault.Invalid("--runner %q is unknown%s; use one of: %s", o.Runner, suggest.Hint(o.Runner, runners), strings.Join(runners, ", "))
	}
	if environments := []string{"LOOPBACK", "PROCESS", "EXTERNAL", "DOCKER"}; !slices.Contains(environments, o.environment()) {
		return fault.Invalid("--environment_type %q is unknown; use one of: %s", o.Flags["environment_type"], strings.Join(environments, ", "))
	}
	if err := o.checkFlags(); err != nil {
		return err
	}
	for _, path := range paths {
		if err := storage.CheckScheme(path); err != nil {
			return err
		}
		if path != "" && !storage.IsRemote(path) && !o.seesLocalPaths() {
			return fault.Invalid("%s is a local path, which the workers of runner %s cannot see: use gs://, "+
				"or pass --shared-paths if every worker has it mounted at the same place", path, o.runner())
		}
	}
	return nil
}

func (o Options) checkFlags() error {
	for _, name := range slices.Sorted(maps.Keys(o.Flags)) {
		if !slices.Contains(flagNames, name) {
			return fault.Invalid("Beam flag %q is unknown%s", name, suggest.Hint(name, flagNames))
		}
	}
	required := []string{"endpoint"}
	switch {
	case o.runner() == "dataflow":
		required = []string{"project", "region", "staging_location"}
	case o.DryRun():
		return fault.Invalid("--dry_run is for --runner dataflow; use `runner validate` to check a job without running it")
	case o.Embedded():
		required = nil
	}
	for _, name := range required {
		if o.Flags[name] == "" {
			return fault.Invalid("--runner %s needs --%s", o.runner(), name)
		}
	}
	if o.runner() == "dataflow" {
		return o.checkDataflow()
	}
	return nil
}

func (o Options) seesLocalPaths() bool {
	if o.runner() == "dataflow" {
		return false
	}
	host, _, _ := net.SplitHostPort(o.Flags["endpoint"])
	here := o.Embedded() || host == "localhost" || net.ParseIP(host).IsLoopback()
	return o.SharedPaths || o.InProcess() || here && o.environment() != "DOCKER"
}

// Run runs a pipeline to its end and returns its counters by name. When it returns, no task of the
// job in this process can still write. An error that a DoFn passed through [Carry] comes back as it was.
func Run(ctx context.Context, p *beam.Pipeline, o Options) (map[string]int64, error) {
	if err := o.Check(); err != nil {
		return nil, err
	}
	if o.Logger == nil {
		o.Logger = slog.New(slog.DiscardHandler)
	}
	if o.Starting == nil {
		o.Starting = func(bool) error { return nil }
	}
	initBeam()
	run := runPortable
	if o.runner() == "dataflow" {
		run = runDataflow
	}
	jobCtx, stopTasks := trackTasks(ctx)
	counters, err := run(jobCtx, p, o)
	stopTasks()
	if ctx.Err() != nil {
		return nil, ctx.Err() // The runner's own error is then about whatever it was doing.
	}
	if err != nil {
		return nil, recoverCarried(err)
	}
	return counters, nil
}
