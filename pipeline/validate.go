package pipeline

import (
	"context"
	"crypto/rand"
	"errors"
	"os"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/internal/runtime/storage"
	"github.com/kstar/kstar/schemas"
	"github.com/kstar/kstar/transforms"
)

// Validate checks the settings and every row of the input, and returns what [Run] would do. It fits
// nothing and publishes nothing. spec.Output may be empty.
func Validate(ctx context.Context, spec schemas.Spec, options ...Option) (*schemas.Plan, error) {
	j := job.New("analyze", spec, "")
	if err := precheck(ctx, j); err != nil {
		return nil, err
	}
	if spec.Output != "" {
		if err := checkOutput(ctx, j); err != nil {
			return nil, err
		}
		if err := j.Preview(ctx); err != nil {
			return nil, err
		}
	}
	// The check works in a folder of its own, so that it cannot disturb a job at the same output.
	place := os.TempDir()
	if spec.Scratch != "" {
		place = spec.Scratch
	} else if !job.Engine(spec.Execution).InProcess() && spec.Output != "" {
		place = spec.Output
	}
	spec.Output, spec.Scratch = storage.Join(place, "_kstar-validate-"+rand.Text()), ""
	j = job.New("analyze", spec, "")
	defer func() { _ = storage.RemoveAll(context.WithoutCancel(ctx), j.Spec.Output) }()
	if err := job.Engine(spec.Execution).Check(spec.Output); err != nil {
		return nil, err
	}
	finished, _, err := gather(options).run(ctx, j, func(s beam.Scope) { transforms.Profile(s, spec, transforms.Read(s, spec)) })
	if err != nil {
		return nil, err
	}
	profiled, err := job.Load[struct{ Plan schemas.Plan }](ctx, finished.ResultPath(finished.Current().Name))
	if errors.Is(err, scratch.ErrOtherType) || err == nil && profiled.Plan.Rows == 0 {
		return nil, finished.Unfinished()
	}
	return &profiled.Plan, err
}
