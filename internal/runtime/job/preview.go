package job

import (
	"context"

	"github.com/kstar/kstar/internal/runtime/publish"
)

// AlwaysWritten names the files whose place is checked before the work starts.
func (j Job) AlwaysWritten() []string {
	if j.Command == "assign" || j.Command == "evaluate" {
		return typicalFiles[j.Command]
	}
	return []string{"summary.json", "run.json"}
}

// Preview refuses a job whose result could not be published beside what its output folder holds now.
func (j Job) Preview(ctx context.Context) error {
	replaced, err := publish.Preview(ctx, j.Spec.Output, j.Spec.Overwrite, j.AlwaysWritten()...)
	if err != nil {
		return err
	}
	return j.CheckReplaced(replaced)
}
