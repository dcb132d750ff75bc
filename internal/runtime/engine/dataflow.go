package engine

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	beamdataflow "github.com/apache/beam/sdks/v2/go/pkg/beam/runners/dataflow"
	api "google.golang.org/api/dataflow/v1b3"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/runtime/dataflow"
	"github.com/kstar/kstar/internal/storage"
)

// checkDataflow refuses the settings at which Beam's Dataflow runner panics.
func (o Options) checkDataflow() error {
	if o.environment() != "DOCKER" {
		return fault.Invalid("--environment_type %s does not work on Dataflow, whose workers are containers: leave it out",
			o.Flags["environment_type"])
	}
	staging := o.Flags["staging_location"]
	if bucket, _, _ := strings.Cut(strings.TrimPrefix(staging, "gs://"), "/"); !storage.IsRemote(staging) || bucket == "" {
		return fault.Invalid("--staging_location %s is not in a bucket: write gs://BUCKET/PATH", staging)
	}
	return nil
}

func runDataflow(ctx context.Context, p *beam.Pipeline, o Options) (map[string]int64, error) {
	forwardBeamLog(o.Logger, slog.LevelWarn)
	if o.DryRun() {
		return nil, printForDataflow(ctx, p, o)
	}
	job, err := startOnDataflow(ctx, p, o)
	if err != nil {
		return nil, err
	}
	err = job.Await(ctx)
	if failed, ok := errors.AsType[*dataflow.FailedError](err); ok {
		return nil, cmp.Or(likeliestCarried(failed.Messages), err)
	}
	if err != nil {
		return nil, err
	}
	counters, err := job.Counters(ctx)
	if err != nil {
		o.Logger.Warn("The runner gave no counters: " + err.Error())
		return map[string]int64{}, nil
	}
	return counters, nil
}

// startOnDataflow submits the pipeline, unless an earlier command's job is still doing the same work.
func startOnDataflow(ctx context.Context, p *beam.Pipeline, o Options) (*dataflow.Job, error) {
	service, err := dataflow.Connect(ctx, o.Flags["dataflow_endpoint"], o.Logger)
	if err != nil {
		return nil, err
	}
	running, err := service.Rejoin(ctx, o.Claim)
	if err != nil {
		return nil, err
	}
	if err := o.Starting(running != nil); err != nil || running != nil {
		return running, err
	}
	job, err := stageForDataflow(ctx, p, o)
	if err != nil {
		return nil, err
	}
	return service.Submit(ctx, job, o.Flags["region"], o.Claim)
}

// stageForDataflow uploads the worker and the graph, and returns the job to submit. Asked for a
// template, Beam does all of that and writes the job to a file instead of submitting it.
func stageForDataflow(ctx context.Context, p *beam.Pipeline, o Options) (*api.Job, error) {
	template := storage.Join(o.Flags["staging_location"], "kstar-"+rand.Text()+".json")
	if err := translateForDataflow(ctx, p, o, template); err != nil {
		return nil, err
	}
	text, err := storage.ReadFile(ctx, template)
	if err != nil {
		return nil, err
	}
	_ = storage.Remove(ctx, template) // It is a few kilobytes beside the staged worker.
	job := &api.Job{}
	if err := json.Unmarshal(text, job); err != nil {
		return nil, fmt.Errorf("reading the translated job: %w", err)
	}
	return job, nil
}

// printForDataflow logs the job as it would be submitted. Beam gives it only as a line of its log.
func printForDataflow(ctx context.Context, p *beam.Pipeline, o Options) error {
	var job string
	ctx = overhear(ctx, func(message string) {
		if strings.HasPrefix(message, "{") && json.Valid([]byte(message)) {
			job = message
		}
	})
	if err := translateForDataflow(ctx, p, o, ""); err != nil {
		return err
	}
	if job == "" {
		return errors.New("the dry run ended without a translated job")
	}
	o.Logger.Info(job, "dry_run", true)
	return ErrDryRun
}

func translateForDataflow(ctx context.Context, p *beam.Pipeline, o Options, template string) (err error) {
	flags := maps.Clone(o.Flags)
	flags["template_location"] = template
	if name := cmp.Or(flags["job_name"], o.Claim.Name); name != "" {
		flags["job_name"] = name
	}
	if flags["worker_binary"], err = workerBinary(o); err != nil {
		return err
	}
	restore, err := setFlags(flags)
	if err != nil {
		return err
	}
	defer restore()
	_, err = beamdataflow.Execute(ctx, p)
	return err
}
