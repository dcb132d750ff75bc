package transforms

import (
	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/schemas"
)

// Score cross-fits the learners on an experiment from [Profile] and scores every row. It returns a
// handle on the scores for [Infer].
func Score(s beam.Scope, spec schemas.Spec, experiment beam.PCollection) beam.PCollection {
	s = s.Scope("kstar.Score")
	return advance[scored](s, spec.Execution, agree[profiled](s, "Score", spec, experiment), stages.Score)
}
