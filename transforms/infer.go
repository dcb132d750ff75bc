package transforms

import (
	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/schemas"
)

// Infer turns the scores from [Score] or [ReadScores] into the path, its bands, the profile, the
// gate and the subgroups, and returns a handle on the finished files for [Finish].
func Infer(s beam.Scope, execution schemas.Execution, scores beam.PCollection) beam.PCollection {
	s = s.Scope("kstar.Infer")
	scores = agree[scored](s, "Infer", schemas.Spec{Execution: execution}, scores)
	return advance[finished](s, execution, scores, stages.Infer, stages.Write)
}
