package job

import (
	"context"
	"os"

	"github.com/kstar/kstar/internal/runtime/publish"
	"github.com/kstar/kstar/schemas"
)

// NewTemporary makes a folder that the job's workers can reach, for files that no rerun can use. It
// first removes those that killed commands left.
func NewTemporary(ctx context.Context, e schemas.Execution, purpose string) (*publish.Temporary, error) {
	place := sharedPlace(e)
	if err := Engine(e).Check(place); err != nil {
		return nil, err
	}
	removeAbandoned(ctx, e)
	if place == "" {
		return publish.NewTemporary(ctx, os.TempDir(), purpose, 0o700) // Only this user may read it.
	}
	return publish.NewTemporary(ctx, place, purpose, 0o777)
}

// sharedPlace returns the scratch folder if there is one, or for workers on other machines the output
// folder. It is empty where the system's temporary folder will do.
func sharedPlace(e schemas.Execution) string {
	if e.Scratch == "" && !Engine(e).InProcess() {
		return e.Output
	}
	return e.Scratch
}

// removeAbandoned removes the temporary folders that killed commands with these settings would have left.
func removeAbandoned(ctx context.Context, e schemas.Execution) {
	publish.RemoveAbandoned(ctx, os.TempDir())
	if place := sharedPlace(e); place != "" {
		publish.RemoveAbandoned(ctx, place)
	}
}
