package pipeline

import (
	"context"
	"errors"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/scratch"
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
	folder, err := job.NewTemporary(ctx, spec.Execution, "validate")
	if err != nil {
		return nil, err
	}
	defer func() { _ = folder.Remove(ctx) }()
	spec.Output, spec.Scratch = folder.Path, ""
	j = job.New("analyze", spec, "")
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
