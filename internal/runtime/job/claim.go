package job

import (
	"context"

	"github.com/kstar/kstar/internal/runtime/dataflow"
	"github.com/kstar/kstar/internal/storage"
)

// Claim returns what lets a rerun find this job on Dataflow. A job that is running can stand in for
// this one if it has the same settings and stored files; a changed input is found when it is published.
func (j Job) Claim(ctx context.Context) (dataflow.Claim, error) {
	var stored []storage.Info
	if storage.IsRemote(j.Stored) {
		var err error
		if stored, err = storage.List(ctx, j.Stored); err != nil {
			return dataflow.Claim{}, err
		}
	}
	return NewClaim(j.Spec.Output, j.Scratch, j.ID, stored), nil
}

// NewClaim returns the claim of a job that writes to output, to be recorded in dir. `work` is all
// that its result depends on.
func NewClaim(output, dir string, work ...any) dataflow.Claim {
	return dataflow.Claim{
		Path: storage.Join(dir, "dataflow-job.json"),
		Name: "kstar-" + Hash(storage.Join(output)),
		Work: Hash(work...),
	}
}
