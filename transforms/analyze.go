package transforms

import (
	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/schemas"
)

// Analyze runs the whole analysis on a table from [Read], [FromRows] or [FromBatches], and publishes
// it in the spec's output folder.
func Analyze(s beam.Scope, spec schemas.Spec, table beam.PCollection) Result {
	expectStep[readTable]("Analyze", table)
	s = s.Scope("kstar.Analyze")
	scores := Score(s, spec, Profile(s, spec, table))
	return Finish(s, Infer(s, spec.Execution, scores))
}
