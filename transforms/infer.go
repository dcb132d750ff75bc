package transforms

import (
	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/schemas"
)

// Infer turns the scores from [Score] or [ReadScores] into the path, its bands, the profile, the
// gate and the subgroups, and returns a handle on the finished files for [Publish].
func Infer(s beam.Scope, execution schemas.Execution, scores beam.PCollection) beam.PCollection {
	return apply(s.Scope("kstar.Infer"), execution, scores,
		tileStage, pointStage, sumStage, drawStage, subgroupStage, subgroupDrawStage, rowStage, writeStage)
}
