package pipeline

import (
	"context"
	"errors"
	"log/slog"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/runtime/engine"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/progress"
	"github.com/kstar/kstar/internal/runtime/publish"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/schemas"
)

// Option changes how a job is run, never what it finds.
type Option func(*runner)

// WithLogger sends progress to a logger: "stage started", "stage progress" and "stage finished" at the
// info level, "task finished" at the debug level, and the runner's messages. By default, the runner's
// messages alone go to slog's default logger.
func WithLogger(logger *slog.Logger) Option {
	return func(r *runner) { r.logger, r.progress = logger, logger }
}

type runner struct{ logger, progress *slog.Logger }

func gather(options []Option) runner {
	r := runner{slog.Default(), slog.New(slog.DiscardHandler)}
	for _, option := range options {
		option(&r)
	}
	return r
}

// publish runs a job while holding its output folder, and returns the text of its summary.
func (r runner) publish(ctx context.Context, j job.Job, build func(beam.Scope)) ([]byte, error) {
	if err := checkOutput(ctx, j); err != nil {
		return nil, err
	}
	if job.Engine(j.Spec.Execution).DryRun() {
		_, _, err := r.run(ctx, j, build)
		return nil, err
	}
	lease, err := publish.Acquire(ctx, j.Spec.Output, j.Spec.Overwrite, j.AlwaysWritten()...)
	if err != nil {
		return nil, err
	}
	defer lease.Release()
	if err := j.CheckReplaced(lease.Earlier()); err != nil {
		return nil, err
	}
	earlier, err := storage.List(ctx, j.Scratch)
	if err != nil {
		return nil, err
	}
	finished, counters, err := r.run(ctx, j, build)
	// A job that cannot succeed leaves nothing behind, but a slip in a rerun must not cost the earlier work.
	if errors.Is(err, schemas.ErrInvalid) && len(earlier) == 0 {
		_ = j.Folder.Remove(ctx)
	}
	if err != nil {
		return nil, err
	}
	r.progress.Info("stage started", "stage", "publish", "tasks", 0)
	return finished.Deliver(ctx, lease, counters)
}

func checkOutput(ctx context.Context, j job.Job) error {
	spec := j.Spec
	if spec.Output == "" {
		return fault.Invalid("--output is required: pass it as a flag or set it in the job file")
	}
	if err := job.Engine(spec.Execution).Check(spec.Input, j.Stored, spec.Output, spec.Scratch); err != nil {
		return err
	}
	if place := j.Folder.Place; place != "" && !storage.IsRemote(place) {
		if isFile, _ := storage.Exists(ctx, place); isFile { // Any other fault there shows at the first write.
			return fault.Invalid("%s is a file where kstar needs a folder: move it, or pass --scratch", place)
		}
	}
	return j.CheckOverlap()
}

// run runs a job's graph, and returns the job as its last stage left it.
func (r runner) run(ctx context.Context, j job.Job, build func(beam.Scope)) (job.Job, map[string]int64, error) {
	settings := job.Engine(j.Spec.Execution)
	settings.Logger = r.logger
	var err error
	if settings.Claim, err = j.Claim(ctx); err != nil {
		return j, nil, err
	}
	stopWatching := func() {}
	settings.Starting = func(rejoined bool) error {
		if !rejoined {
			if err := storage.RemoveAll(ctx, j.RunDir()); err != nil {
				return err
			}
		}
		stopWatching = progress.Watch(ctx, j.ProgressDir(), !settings.InProcess(), progress.Log(r.progress))
		return nil
	}
	p, s := beam.NewPipelineWithRoot()
	build(s)
	counters, err := engine.Run(ctx, p, settings)
	stopWatching()
	if err != nil {
		return j, nil, err
	}
	j, err = j.Latest(ctx)
	return j, counters, err
}
