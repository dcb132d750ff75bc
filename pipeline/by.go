package pipeline

import (
	"context"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/batch"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/schemas"
)

// RunBy is like [Run] for a table of several experiments, which the column spec.By tells apart. An
// experiment that cannot be analyzed has an Error in the summary, and the job fails only if all do.
func RunBy(ctx context.Context, spec schemas.Spec, options ...Option) (*schemas.BatchSummary, error) {
	j := job.New("analyze", spec, "")
	if err := checkSettings(j.Spec); err != nil {
		return nil, err
	}
	if _, err := batch.Open(ctx, j.Spec); err != nil {
		return nil, err
	}
	return runAndPublish[schemas.BatchSummary](ctx, j, options, func(s beam.Scope) {
		s = s.Scope("kstar.AnalyzeBy")
		schedule.Apply(s, spec.Execution, schedule.Start(s, j), slices.Concat(batch.Read, batch.Analyze)...)
	})
}
