package engine

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/fault"
)

func TestMain(m *testing.M) {
	Worker()
	os.Exit(m.Run())
}

func init() {
	beam.RegisterDoFn(fourTasks)
	beam.RegisterDoFn(&taskFn{})
}

func fourTasks(_ []byte, emit func(int, int)) {
	for i := range 4 {
		emit(i, i)
	}
}

// hook is what the tasks do in this process. A worker process has none.
var hook atomic.Pointer[func(ctx context.Context, task int) error]

type taskFn struct {
	Driver int
	Refuse bool
}

func (fn *taskFn) ProcessElement(ctx context.Context, task int) (int, error) {
	return task, Task(ctx, func() error {
		beam.NewCounter("test", "sum").Inc(ctx, int64(1+task))
		if os.Getpid() != fn.Driver {
			beam.NewCounter("test", "elsewhere").Inc(ctx, 1)
		}
		if fn.Refuse {
			return fault.Invalid("%s", awkward)
		}
		if work := hook.Load(); work != nil && *work != nil {
			return (*work)(ctx, task)
		}
		return nil
	})
}

const awkward = "column \"größe\\n\" is 100% wrong\nand has two lines"

func runTasks(ctx context.Context, o Options, refuse bool, work func(context.Context, int) error) (map[string]int64, error) {
	hook.Store(&work)
	p, s := beam.NewPipelineWithRoot()
	Spread(s, o.Branches(), &taskFn{os.Getpid(), refuse}, beam.ParDo(s, fourTasks, beam.Impulse(s)))
	return Run(ctx, p, o)
}

func TestTasksRunOnceAndErrorsComeBackWhole(t *testing.T) {
	for environment, elsewhere := range map[string]int64{"LOOPBACK": 0, "PROCESS": 4} {
		o := Options{Workers: 3, Flags: map[string]string{"environment_type": environment}}
		if counters, err := runTasks(t.Context(), o, false, nil); err != nil || counters["sum"] != 10 || counters["elsewhere"] != elsewhere {
			t.Errorf("%s: got %v, %v", environment, counters, err)
		}
		if _, err := runTasks(t.Context(), o, true, nil); !errors.Is(err, fault.ErrInvalid) || err.Error() != awkward {
			t.Errorf("%s: got %v", environment, err)
		}
	}
}

func TestAPanicIsAnError(t *testing.T) {
	_, err := runTasks(t.Context(), Options{}, false, func(context.Context, int) error { panic("oh no") })
	if err == nil || errors.Is(err, fault.ErrInvalid) || !strings.HasPrefix(err.Error(), "internal error: oh no") {
		t.Errorf("got %v", err)
	}
}

// Each task waits for all four, so the run ends only if they run at once.
func TestBranchesRunSideBySide(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var arrived atomic.Int32
	all := make(chan struct{})
	_, err := runTasks(ctx, Options{Workers: 4}, false, func(ctx context.Context, _ int) error {
		if arrived.Add(1) == 4 {
			close(all)
		}
		select {
		case <-all:
		case <-ctx.Done():
		}
		return ctx.Err()
	})
	if err != nil {
		t.Errorf("%d tasks ran at once: %v", arrived.Load(), err)
	}
}

// The run is cancelled once all four tasks run. Beam has data races of its own, which we cannot guard
// against, when a job ends just as a bundle starts.
func TestCancelWaitsForTheTasks(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	var running atomic.Int32
	_, err := runTasks(ctx, Options{Workers: 4}, false, func(ctx context.Context, _ int) error {
		defer running.Add(-1)
		if running.Add(1) == 4 {
			cancel()
		}
		<-ctx.Done()
		time.Sleep(100 * time.Millisecond)
		return ctx.Err()
	})
	if !errors.Is(err, context.Canceled) || running.Load() != 0 {
		t.Errorf("got %v with %d tasks still running", err, running.Load())
	}
	if _, err := runTasks(t.Context(), Options{}, false, nil); err != nil {
		t.Errorf("the next run gave %v", err)
	}
}

func TestCheck(t *testing.T) {
	type flags = map[string]string
	dataflow := flags{"project": "p", "region": "r", "staging_location": "gs://b/s"}
	for _, c := range []struct {
		options       Options
		path, refusal string
	}{
		{Options{}, "/data", ""},
		{Options{}, "s3://b/data", "neither a local path"},
		{Options{Runner: "flnk"}, "", `did you mean "flink"`},
		{Options{Runner: "FlinkRunner"}, "", "needs --endpoint"},
		{Options{Flags: flags{"regoin": "r"}}, "", `did you mean "region"`},
		{Options{Flags: flags{"environment_type": "VM"}}, "", "--environment_type"},
		{Options{Flags: flags{"dry_run": "true"}}, "", "runner validate"},
		{Options{Runner: "dataflow"}, "", "needs --project"},
		{Options{Runner: "dataflow", Flags: dataflow}, "gs://b/data", ""},
		{Options{Runner: "dataflow", Flags: dataflow, SharedPaths: true}, "/data", "local path"},
		{Options{Runner: "flink", Flags: flags{"endpoint": "localhost:8099"}}, "/data", "local path"},
		{Options{Runner: "flink", Flags: flags{"endpoint": "localhost:8099", "environment_type": "PROCESS"}}, "/data", ""},
		{Options{Runner: "flink", Flags: flags{"endpoint": "cluster.invalid:8099", "environment_type": "PROCESS"}}, "/data", "local path"},
		{Options{Runner: "flink", Flags: flags{"endpoint": "cluster.invalid:8099"}, SharedPaths: true}, "/data", ""},
	} {
		err := c.options.Check(c.path)
		if errors.Is(err, fault.ErrInvalid) != (c.refusal != "") || !strings.Contains(fmt.Sprint(err), c.refusal) {
			t.Errorf("%+v with %q: got %v, want %q", c.options, c.path, err, c.refusal)
		}
	}
}

func TestEveryListedFlagIsBeams(t *testing.T) {
	for _, f := range Flags() {
		if f.Help == "" || f.Bool != (f.Name == "dry_run" || f.Name == "no_use_public_ips") {
			t.Errorf("got %+v", f)
		}
	}
}
