package transforms

import (
	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/schemas"
)

// Profile checks every row of a table from [Read] or [FromRows] against the design, draws the
// training sample, and returns a handle on the experiment for [Score]. It fits nothing.
func Profile(s beam.Scope, spec schemas.Spec, table beam.PCollection) beam.PCollection {
	s = s.Scope("kstar.Profile")
	return advance[profiled](s, spec.Execution, agree[readTable](s, "Profile", spec, table), stages.Profile)
}
