package transforms

import (
	"encoding/json"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/batch"
	"github.com/kstar/kstar/schemas"
)

func init() { beam.RegisterDoFn(listExperiments) }

// AnalyzeBy analyzes each experiment in a table that [Read] or [FromRows] read with spec.By set, and
// publishes them all in the spec's output folder. It returns a PCollection<schemas.Experiment>, in
// which an experiment that could not be analyzed has an Error.
func AnalyzeBy(s beam.Scope, spec schemas.Spec, table beam.PCollection) beam.PCollection {
	s = s.Scope("kstar.AnalyzeBy")
	files := advance[finished](s, spec.Execution, agree[readExperiments](s, "AnalyzeBy", spec, table), batch.Analyze)
	return beam.ParDo(s, listExperiments, Publish(s, files))
}

func listExperiments(text string, emit func(schemas.Experiment)) error {
	var summary schemas.BatchSummary
	if err := json.Unmarshal([]byte(text), &summary); err != nil {
		return err
	}
	for _, experiment := range summary.Experiments {
		emit(experiment)
	}
	return nil
}
