package transforms

import (
	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/schemas"
)

// Assign applies the model at spec.Model to the rows at spec.Input, and returns a handle on the
// finished files for [Publish]. For a collection of your own rows, see [Apply].
func Assign(s beam.Scope, spec schemas.AssignSpec) beam.PCollection {
	s = s.Scope("kstar.Assign")
	return advance[finished](s, spec.Execution, start(s, job.ForAssign(spec)), stages.Assign)
}
