package job

import (
	"context"
	"errors"
	"fmt"

	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/internal/storage"
)

// Record is what a task, or the end of a stage, leaves behind. It is written after its files, so
// a record whose files are intact stands for finished work.
type Record[T any] struct {
	Value T
	Files []scratch.File
}

// ResultPath returns the path of the record of a whole stage.
func (j Job) ResultPath(stage string) string { return storage.Join(j.Dir(stage), "result") }

// TaskPrefix returns how the paths of the records of a stage's tasks begin.
func (j Job) TaskPrefix(stage string) string { return storage.Join(j.Dir(stage), "task-") }

// TaskPath returns the path of the record of one task.
func (j Job) TaskPath(stage string, task int) string {
	return fmt.Sprintf("%s%06d", j.TaskPrefix(stage), task)
}

// Load returns the value of the record at a path.
func Load[T any](ctx context.Context, path string) (T, error) {
	var record Record[T]
	err := scratch.Load(ctx, path, &record)
	return record.Value, err
}

// Finished reports whether the record at a path, and every file that it lists, is intact.
func Finished(ctx context.Context, path string) (bool, error) {
	var record struct{ Files []scratch.File }
	err := scratch.Load(ctx, path, &record)
	if err == nil {
		err = scratch.Intact(ctx, record.Files...)
	}
	if errors.Is(err, scratch.ErrDamaged) {
		return false, nil
	}
	return err == nil, err
}

// Save stores the job as it stands, for the process that started it.
func (j Job) Save(ctx context.Context) error {
	return scratch.Save(ctx, storage.Join(j.RunDir(), "job"), scratch.JSON[Job]{Value: j})
}

// ErrUnfinished matches the error for a job that its runner ended before its last stage had finished.
var ErrUnfinished = errors.New("the job ended before its last stage had finished")

// Unfinished returns [ErrUnfinished] with how far the job came.
func (j Job) Unfinished() error {
	reached := "no stage had"
	if len(j.Stages) > 0 {
		reached = fmt.Sprintf("the last that had was %q", j.Current().Name)
	}
	return fmt.Errorf("%w (%s), so nothing was published; run the same command again to resume", ErrUnfinished, reached)
}

// Latest returns the job as its last finished stage saved it.
func (j Job) Latest(ctx context.Context) (Job, error) {
	var latest scratch.JSON[Job]
	err := scratch.Load(ctx, storage.Join(j.RunDir(), "job"), &latest)
	if errors.Is(err, scratch.ErrDamaged) {
		return j, j.Unfinished()
	}
	return latest.Value, err
}
