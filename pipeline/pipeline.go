// Package pipeline runs kstar's jobs from Go: it wires the transforms into a Beam pipeline, runs it
// on the runner that the spec names, and publishes the output.
//
// A program whose jobs run on workers in other processes must call [Worker] first in main.
package pipeline

import (
	"context"
	"encoding/json"
	"path/filepath"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/output/scores"
	"github.com/kstar/kstar/internal/runtime/engine"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/publish"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/schemas"
	"github.com/kstar/kstar/transforms"
)

// Errors to match with errors.Is, beside [schemas.ErrInvalid] and the context's own.
var (
	// ErrBusy means that another job is writing to the output folder.
	ErrBusy = publish.ErrBusy
	// ErrDryRun means that Dataflow's dry_run flag was set, and the job was translated but not run.
	ErrDryRun = engine.ErrDryRun
)

// Worker returns at once, unless a runner started this process as a worker: then it never returns.
func Worker() { engine.Worker() }

// Run analyzes the table at spec.Input and publishes the result at spec.Output.
// After a failure or a crash, the same call reuses the stages that had finished.
func Run(ctx context.Context, spec schemas.Spec, options ...Option) (*schemas.Summary, error) {
	j := job.New("analyze", spec, "")
	if err := precheck(ctx, j); err != nil {
		return nil, err
	}
	return runAndPublish[schemas.Summary](ctx, j, options, func(s beam.Scope) {
		profiled := transforms.Profile(s, spec, transforms.Read(s, spec))
		transforms.Infer(s, spec.Execution, transforms.Score(s, spec, profiled))
	})
}

// precheck finds what it can without a runner, so that a slip does not wait for a cluster to start.
func precheck(ctx context.Context, j job.Job) error {
	if j.Spec.By != "" {
		return fault.Invalid("--by is for `runner analyze` and pipeline.RunBy, " +
			"which check each experiment as they come to it; here, leave it out and give the rows of one experiment")
	}
	if err := checkSettings(j.Spec); err != nil {
		return err
	}
	_, err := experiment.Open(ctx, j.Spec)
	return err
}

func checkSettings(spec schemas.Spec) error {
	if err := spec.Check(); err != nil {
		return err
	}
	return job.Engine(spec.Execution).Check(spec.Input, spec.Output, spec.Scratch)
}

// NewInferSpec returns the settings under which stored scores were last analyzed, to be changed and
// passed to [Infer].
func NewInferSpec(ctx context.Context, scoresDir string) (schemas.InferSpec, error) {
	stored, err := scores.Open(ctx, storage.Absolute(scoresDir))
	if err != nil {
		return schemas.InferSpec{}, err
	}
	return schemas.InferSpec{Scores: scoresDir, Inference: stored.Header.Settings}, nil
}

// Infer redoes the draws, bands, sets and subgroups from stored scores, with no refit, and publishes
// a whole result at spec.Output.
func Infer(ctx context.Context, spec schemas.InferSpec, options ...Option) (*schemas.Summary, error) {
	if err := spec.Check(); err != nil {
		return nil, err
	}
	return runAndPublish[schemas.Summary](ctx, job.ForInfer(spec), options, func(s beam.Scope) {
		transforms.Infer(s, spec.Execution, transforms.ReadScores(s, spec))
	})
}

// Assign gives the rows at spec.Input their predicted effects, subgroup and best arm under a stored
// model, and publishes them at spec.Output.
func Assign(ctx context.Context, spec schemas.AssignSpec, options ...Option) (*schemas.Assignment, error) {
	if err := spec.Check(); err != nil {
		return nil, err
	}
	j := job.ForAssign(spec)
	if err := checkModelIsSpared(j, "assignments"); err != nil {
		return nil, err
	}
	return runAndPublish[schemas.Assignment](ctx, j, options, func(s beam.Scope) { transforms.Assign(s, spec) })
}

func checkModelIsSpared(j job.Job, written string) error {
	if within(j.Stored, j.Spec.Output) {
		return fault.Invalid("--output %s holds the model, which the %s would replace: choose another folder",
			j.Spec.Output, written)
	}
	return nil
}

// Execute runs a pipeline of your own as kstar runs its jobs: on an embedded runner that is closed
// to other hosts, unless the settings name another, and with errors that match [schemas.ErrInvalid].
func Execute(ctx context.Context, p *beam.Pipeline, execution schemas.Execution, options ...Option) error {
	settings := job.Engine(execution)
	settings.Logger = gather(options).logger
	_, err := engine.Run(ctx, p, settings)
	return err
}

// within reports whether a path is a folder or lies under it.
func within(path, dir string) bool {
	return strings.HasPrefix(filepath.ToSlash(storage.Join(path))+"/", filepath.ToSlash(storage.Join(dir))+"/")
}

func runAndPublish[T any](ctx context.Context, j job.Job, options []Option, build func(beam.Scope)) (*T, error) {
	text, err := gather(options).publish(ctx, j, build)
	if err != nil {
		return nil, err
	}
	var result T
	return &result, json.Unmarshal(text, &result)
}
