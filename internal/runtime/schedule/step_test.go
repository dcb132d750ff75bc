package schedule

import (
	"context"
	"errors"
	"os"
	"testing"

	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/schemas"
)

var countingStage = Define(Stage[None, int, None]{
	Name: "test counting",
	Plan: func(*Step, None) int { return 5 },
	Task: func(_ *Step, _ None, task int) (int, error) { return task, nil },
})

// countedStep returns a step after countingStage, and a block of two columns that it has written.
func countedStep(ctx context.Context, t *testing.T) (*Step, string) {
	var spec schemas.Spec
	spec.Output = t.TempDir()
	j, err := Run(ctx, job.New("analyze", spec, ""), countingStage)
	check(t, err)
	st := &Step{Job: j, Ctx: ctx}
	columns := []frame.Column{{Name: "x", Numbers: []float64{1}}, {Name: "y", Numbers: []float64{2}}}
	path, err := st.PutBlock("rows", &table.Block{Rows: 1, Columns: columns})
	check(t, err)
	return st, path
}

func TestACancelledStepStopsAtItsNextPartOrBlock(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	st, path := countedStep(ctx, t)
	last := 0
	err := Parts[int]{st, *st.Current()}.Each(func(_, part int) error {
		if last = part; part == 1 {
			cancel()
		}
		return nil
	})
	if !errors.Is(err, context.Canceled) || last != 1 {
		t.Errorf("the parts went on to number %d, and gave %v", last, err)
	}
	if _, err := st.GetBlock(path); !errors.Is(err, context.Canceled) {
		t.Errorf("reading a block gave %v", err)
	}
}

func TestADamagedBatchIsReportedAndItsFileRemoved(t *testing.T) {
	st, path := countedStep(t.Context(), t)
	data, err := os.ReadFile(path)
	check(t, err)
	data[len(data)-14] ^= 1 // It is in the last number, before the stream's end and the file's checksum.
	check(t, os.WriteFile(path, data, 0o600))
	if _, err := st.GetBlock(path); !errors.Is(err, scratch.ErrDamaged) {
		t.Errorf("the damaged column gave %v", err)
	}
	if _, err := os.Stat(path); err == nil {
		t.Error("the file is still there, so a rerun would not make it again")
	}
}
