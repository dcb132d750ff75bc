package transforms

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/runtime/engine"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/schemas"
)

func init() {
	beam.RegisterDoFn(&retypeFn{})
	beam.RegisterDoFn(previewOutput)
}

// Between two transforms, a job's handle has a type that tells how far the job has come. So a step that
// is skipped shows as the graph is built.
type (
	readTable       schedule.Handle
	readExperiments schedule.Handle
	profiled        schedule.Handle
	scored          schedule.Handle
	finished        schedule.Handle
)

var steps = map[reflect.Type]string{
	reflect.TypeFor[readTable]():       "the table of one experiment, from Read, FromRows or FromBatches",
	reflect.TypeFor[readExperiments](): "a table that was read with spec.By set, which goes to AnalyzeBy",
	reflect.TypeFor[profiled]():        "the experiment from Profile, which goes to Score",
	reflect.TypeFor[scored]():          "the scores from Score or ReadScores, which go to Infer",
	reflect.TypeFor[finished]():        "the files from Infer, Assign or Evaluate, which go to Finish or Publish",
}

// start begins a job, unless its output folder is occupied.
func start(s beam.Scope, j job.Job) beam.PCollection {
	return beam.ParDo(s, previewOutput, schedule.Start(s, j))
}

func previewOutput(ctx context.Context, handle schedule.Handle) (schedule.Handle, error) {
	j, err := handle.Open()
	if err == nil {
		err = j.Preview(ctx)
	}
	return handle, engine.Carry(err)
}

// advance runs some stages, and returns a handle on the job at the step To.
func advance[To any](
	s beam.Scope, execution schemas.Execution, handle beam.PCollection, stages ...[]schedule.AnyStage,
) beam.PCollection {
	return retype[To](s, schedule.Apply(s, execution, handle, slices.Concat(stages...)...))
}

// resume returns the plain handle on a job that must be at the step From.
func resume[From any](s beam.Scope, transform string, col beam.PCollection) beam.PCollection {
	expectStep[From](transform, col)
	return retype[schedule.Handle](s, col)
}

func expectStep[Step any](transform string, col beam.PCollection) {
	step := reflect.TypeFor[Step]()
	expect(transform, steps[step], col, func(element reflect.Type) bool { return element == step })
}

// expect panics, as Beam's own transforms do, unless a collection has single elements of a type that fits.
func expect(transform, wanted string, col beam.PCollection, fits func(reflect.Type) bool) {
	got := "no collection"
	if col.IsValid() {
		if len(col.Type().Components()) == 0 && fits(col.Type().Type()) {
			return
		}
		got = cmp.Or(steps[col.Type().Type()], fmt.Sprint("a collection of ", col.Type()))
	}
	panic(fault.Invalid("transforms.%s takes %s; it got %s", transform, wanted, got))
}

func retype[To any](s beam.Scope, handle beam.PCollection) beam.PCollection {
	to := reflect.TypeFor[To]()
	return beam.ParDo(s, &retypeFn{To: beam.EncodedType{T: to}}, handle, beam.TypeDefinition{Var: beam.UType, T: to})
}

type retypeFn struct{ To beam.EncodedType }

func (fn *retypeFn) ProcessElement(handle beam.T) beam.U {
	return reflect.ValueOf(handle).Convert(fn.To.T).Interface()
}
