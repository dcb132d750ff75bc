package pipeline

import (
	"context"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/output/model"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/schemas"
	"github.com/kstar/kstar/transforms"
)

// NewEvaluateSpec returns the settings for judging a stored model on a later table, to be changed and passed to
// [Evaluate]. They name the columns of the model's analysis or, where the table has them, the arms and
// probabilities that `assign --explore` wrote.
func NewEvaluateSpec(ctx context.Context, modelDir string, later schemas.Data) (schemas.EvaluateSpec, error) {
	standard := schemas.NewSpec()
	spec := schemas.EvaluateSpec{
		Model: modelDir, Data: later, Learner: standard.Learner, Alpha: standard.Alpha, Seed: standard.Seed,
	}
	dir := storage.Absolute(modelDir)
	files, err := model.Read(ctx, dir)
	if err != nil {
		return spec, err
	}
	m, err := files.Parse(dir)
	if err != nil {
		return spec, err
	}
	origin, err := files.Origin(ctx, dir)
	if err != nil {
		return spec, err
	}
	source, err := table.Open(ctx, storage.Absolute(later.Input), m.Options(experiment.ReaderOptions(later)))
	if err != nil {
		return spec, err
	}
	if _, err := source.Resolve(m.Learners.UnitID); err == nil && spec.UnitID == "" {
		spec.UnitID = m.Learners.UnitID
	}
	spec.Design = m.LaterDesign(origin, source)
	return spec, nil
}

// Evaluate judges a stored model on the experiment at spec.Input, and publishes the evaluation at spec.Output.
// A model that fails is no error: see the result's Status.
func Evaluate(ctx context.Context, spec schemas.EvaluateSpec, options ...Option) (*schemas.Evaluation, error) {
	if err := spec.Check(); err != nil {
		return nil, err
	}
	j := job.ForEvaluate(spec)
	if err := checkModelIsSpared(j, "evaluation"); err != nil {
		return nil, err
	}
	return runAndPublish[schemas.Evaluation](ctx, j, options, func(s beam.Scope) { transforms.Evaluate(s, spec) })
}
