package transforms

import (
	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/batch"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/schemas"
)

// Read reads the table at spec.Input, and returns a handle on it for [Analyze] or [Profile], or for
// [AnalyzeBy] if spec.By is set.
func Read(s beam.Scope, spec schemas.Spec) beam.PCollection {
	s = s.Scope("kstar.Read")
	return read(s, spec, start(s, job.New("analyze", spec, "")))
}

func read(s beam.Scope, spec schemas.Spec, started beam.PCollection) beam.PCollection {
	if spec.By != "" {
		return advance[readExperiments](s, spec.Execution, started, batch.Read)
	}
	return advance[readTable](s, spec.Execution, started, stages.Read)
}
