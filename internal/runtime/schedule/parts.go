package schedule

import (
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/scratch"
)

// Parts gives the values of a stage's tasks, loading each when it is asked for.
type Parts[P any] struct {
	step  *Step
	stage job.Stage
}

// Count returns the number of tasks.
func (p Parts[P]) Count() int { return p.stage.Tasks }

// Load returns the value of one task.
func (p Parts[P]) Load(task int) (P, error) {
	return job.Load[P](p.step.Ctx, p.step.TaskPath(p.stage.Name, task))
}

// Files returns the files that one task wrote.
func (p Parts[P]) Files(task int) ([]scratch.File, error) {
	var record job.Record[P]
	err := scratch.Load(p.step.Ctx, p.step.TaskPath(p.stage.Name, task), &record)
	return record.Files, err
}

// Each visits the values in task order, so sums merge in a fixed order. It holds few in memory at a time.
func (p Parts[P]) Each(visit func(task int, part P) error) error {
	paths := make([]string, p.Count())
	for task := range paths {
		paths[task] = p.step.TaskPath(p.stage.Name, task)
	}
	return scratch.LoadEach(p.step.Ctx, paths, func(task int, record job.Record[P]) error {
		return visit(task, record.Value)
	})
}

// All returns the values in task order.
func (p Parts[P]) All() (values []P, err error) {
	err = p.Each(func(_ int, part P) error {
		values = append(values, part)
		return nil
	})
	return values, err
}

// anyParts is a Parts without its type.
type anyParts interface{ of(*Step, job.Stage) any }

func (Parts[P]) of(st *Step, stage job.Stage) any { return Parts[P]{st, stage} }
