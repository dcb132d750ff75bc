package transforms

import (
	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/schemas"
)

// Evaluate judges the model at spec.Model on the experiment at spec.Input, and returns a handle on the finished
// files for [Publish], which gives the text of a [schemas.Evaluation].
func Evaluate(s beam.Scope, spec schemas.EvaluateSpec) beam.PCollection {
	if err := spec.Check(); err != nil {
		panic(err)
	}
	s = s.Scope("kstar.Evaluate")
	return advance[finished](s, spec.Execution, start(s, job.ForEvaluate(spec)), stages.Evaluate)
}
