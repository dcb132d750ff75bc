package transforms

import (
	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/schemas"
)

// ReadScores reads the scores of an earlier result, and returns a handle on them for [Infer].
func ReadScores(s beam.Scope, spec schemas.InferSpec) beam.PCollection {
	s = s.Scope("kstar.ReadScores")
	return advance[scored](s, spec.Execution, start(s, job.ForInfer(spec)), stages.ReadScores)
}
