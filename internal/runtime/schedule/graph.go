package schedule

import (
	"context"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"golang.org/x/sync/errgroup"

	"github.com/kstar/kstar/internal/runtime/engine"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/progress"
	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/schemas"
)

func init() {
	engine.RegisterJSON(reflect.TypeFor[Handle]())
	beam.RegisterDoFn(&soloFn{})
	beam.RegisterDoFn(&planFn{})
	beam.RegisterDoFn(&tasksFn{})
	beam.RegisterDoFn(&combineFn{})
}

// Handle is the element type of the collections between stages: a job, and some tasks of its latest stage.
type Handle struct {
	// Job is a job.Job as JSON.
	Job   []byte
	Tasks []int64
}

// Start returns the collection of one handle on a new job.
func Start(s beam.Scope, j job.Job) beam.PCollection { return beam.Create(s, NewHandle(j)) }

// NewHandle returns a handle on a job.
func NewHandle(j job.Job) Handle {
	data, err := json.Marshal(j)
	if err != nil {
		panic(fmt.Sprintf("transforms: the spec fails its Check: %v", err))
	}
	return Handle{Job: data}
}

// Apply runs stages in order on a collection of one handle. Each is plan, tasks side by side, and
// a Beam combine whose output is the stage's finish.
func Apply(s beam.Scope, e schemas.Execution, col beam.PCollection, stages ...AnyStage) beam.PCollection {
	options := job.Engine(e)
	for _, next := range stages {
		name := next.stageName()
		scope := s.Scope(name)
		if !next.hasTasks() {
			col = beam.ParDo(scope, &soloFn{Stage: name}, col)
			continue
		}
		plan := &planFn{Stage: name}
		tasks := &tasksFn{Stage: name, Threads: 1}
		if options.Embedded() {
			// A lane is the tasks of one bundle. Prism runs few bundles at once, so with more workers
			// than lanes, each lane runs several tasks at a time.
			plan.Lanes = options.Branches()
			tasks.Threads = (options.Parallelism() + plan.Lanes - 1) / plan.Lanes
		}
		col = engine.Spread(scope, options.Branches(), tasks, beam.ParDo(scope, plan, col))
		col = beam.Combine(scope, &combineFn{Stage: name}, col)
	}
	return col
}

// Open returns the handle's job.
func (h Handle) Open() (j job.Job, err error) {
	err = json.Unmarshal(h.Job, &j)
	return j, err
}

func (h Handle) step(ctx context.Context, cache *scratch.Cache) (*Step, error) {
	st := &Step{Ctx: ctx, cache: cache}
	return st, json.Unmarshal(h.Job, &st.Job)
}

// begin enters a stage and announces it.
func (h Handle) begin(ctx context.Context, name string) (*Step, error) {
	st, err := h.step(ctx, &scratch.Cache{})
	if err == nil {
		err = defined[name].enter(st)
	}
	if err == nil {
		st.report(progress.Started)
	}
	return st, err
}

// end finishes the current stage and returns the handle for the next.
func (st *Step) end() (Handle, error) {
	if err := st.finish(); err != nil {
		return Handle{}, err
	}
	if err := st.Save(st.Ctx); err != nil {
		return Handle{}, err
	}
	st.report(progress.Finished)
	data, err := json.Marshal(st.Job)
	return Handle{Job: data}, err
}

func (st *Step) report(kind progress.Kind) {
	current := st.Current()
	progress.Report(st.Ctx, st.ProgressDir(), progress.Event{
		Kind: kind, Position: len(st.Stages), Stage: current.Name, Records: st.TaskPrefix(current.Name),
		Tasks: current.Tasks, Seconds: current.Seconds, Reused: current.Reused,
	})
}

// soloFn runs a stage that has no tasks.
type soloFn struct{ Stage string }

func (fn *soloFn) ProcessElement(ctx context.Context, in Handle) (out Handle, err error) {
	err = engine.Task(ctx, func() error {
		st, err := in.begin(ctx, fn.Stage)
		if err == nil {
			out, err = st.end()
		}
		return err
	})
	return out, err
}

// planFn deals a stage's tasks into lanes, or one to a handle if Lanes is zero. It emits at least
// one handle, so that a stage with no tasks still reaches its finish.
type planFn struct {
	Stage string
	Lanes int
}

func (fn *planFn) ProcessElement(ctx context.Context, in Handle, emit func(int, Handle)) error {
	var st *Step
	if err := engine.Task(ctx, func() (err error) {
		st, err = in.begin(ctx, fn.Stage)
		return err
	}); err != nil {
		return err
	}
	data, err := json.Marshal(st.Job)
	if err != nil {
		return err
	}
	tasks := st.Current().Tasks
	lanes := max(tasks, 1)
	if fn.Lanes > 0 {
		lanes = min(lanes, fn.Lanes)
	}
	for lane := range lanes {
		out := Handle{Job: data}
		for task := lane; task < tasks; task += lanes {
			out.Tasks = append(out.Tasks, int64(task))
		}
		emit(lane, out)
	}
	return nil
}

// tasksFn runs the tasks of a handle and passes it on.
type tasksFn struct {
	Stage   string
	Threads int
}

func (fn *tasksFn) ProcessElement(ctx context.Context, in Handle) (Handle, error) {
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(fn.Threads)
	cache := &scratch.Cache{}
	for _, task := range in.Tasks {
		group.Go(func() error {
			return engine.Task(groupCtx, func() error {
				st, err := in.step(groupCtx, cache)
				if err != nil {
					return err
				}
				if st.Current().Reused, err = defined[fn.Stage].runTask(st, int(task)); err != nil {
					return err
				}
				st.report(progress.TaskDone)
				return nil
			})
		})
	}
	return in, group.Wait()
}

// combineFn gathers the set of finished tasks, so a handle that arrives twice counts once, and
// finishes the stage only if the set is whole.
type combineFn struct{ Stage string }

func (fn *combineFn) MergeAccumulators(a, b Handle) Handle {
	if len(a.Job) == 0 {
		a.Job = b.Job
	}
	a.Tasks = slices.Concat(a.Tasks, b.Tasks)
	return a
}

func (fn *combineFn) ExtractOutput(ctx context.Context, all Handle) (Handle, error) {
	st, err := all.step(ctx, &scratch.Cache{})
	if err != nil {
		return Handle{}, err
	}
	finished := len(slices.Compact(slices.Sorted(slices.Values(all.Tasks))))
	if planned := st.Current().Tasks; finished != planned {
		return Handle{}, fmt.Errorf("stage %q: the runner delivered %d of %d tasks", fn.Stage, finished, planned)
	}
	err = engine.Task(ctx, func() (err error) {
		all, err = st.end()
		return err
	})
	return all, err
}
