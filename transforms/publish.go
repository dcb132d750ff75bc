package transforms

import (
	"context"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/runtime/engine"
	"github.com/kstar/kstar/internal/runtime/publish"
	"github.com/kstar/kstar/internal/runtime/schedule"
)

func init() { beam.RegisterDoFn(&publishFn{}) }

// Finish moves the finished files from [Infer] into the spec's output folder and writes _SUCCESS.
//
// Package pipeline holds the folder from the start. Here it is looked at when the job starts, and
// taken only at the end.
func Finish(s beam.Scope, files beam.PCollection) Result {
	s = s.Scope("kstar.Publish")
	// The shuffle keeps a runner from retrying the last stage together with the publishing.
	summary, folder := beam.ParDo2(s, &publishFn{}, beam.Reshuffle(s, resume[finished](s, "Finish", files)))
	return Result{summary: summary, folder: folder}
}

// Publish is like [Finish], and also takes the files from [Assign] and [Evaluate]. It returns a
// PCollection<string> of one element, the text of summary.json.
func Publish(s beam.Scope, files beam.PCollection) beam.PCollection {
	expectStep[finished]("Publish", files)
	return Finish(s, files).summary
}

type publishFn struct{}

func (*publishFn) ProcessElement(ctx context.Context, in schedule.Handle, emitSummary, emitFolder func(string)) error {
	j, err := in.Open()
	if err != nil {
		return err
	}
	var summary []byte
	err = engine.Task(ctx, func() error {
		lease, err := publish.Acquire(ctx, j.Spec.Output, j.Spec.Overwrite)
		if err != nil {
			return err
		}
		defer lease.Release()
		summary, err = j.Deliver(ctx, lease, nil)
		return err
	})
	if err != nil {
		return err
	}
	emitSummary(string(summary))
	emitFolder(j.Spec.Output)
	return nil
}
