package results

import (
	"context"
	"encoding/json"
	"slices"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/schemas"
)

// ExplainMany returns the error for a folder that could not be opened as the result of one experiment.
// That is cause, unless the folder is the output of a job with --by or lies directly in one.
func ExplainMany(ctx context.Context, dir string, cause error) error {
	for _, root := range []string{dir, storage.Join(dir, "..")} {
		var batch schemas.BatchSummary
		text, err := storage.ReadFile(ctx, storage.Join(root, "summary.json"))
		if err != nil || json.Unmarshal(text, &batch) != nil || batch.By == "" {
			continue
		}
		analyzed := slices.IndexFunc(batch.Experiments, func(e schemas.Experiment) bool { return e.Folder != "" })
		if analyzed >= 0 {
			return fault.Invalid("%s holds many experiments, one for each value of %q, and each has its own scores, "+
				"model and report: pass the folder of one of them, such as %s",
				root, batch.By, storage.Join(root, batch.Experiments[analyzed].Folder))
		}
	}
	return cause
}
