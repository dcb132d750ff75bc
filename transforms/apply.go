package transforms

import (
	"context"
	"fmt"
	"reflect"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/output/model"
	"github.com/kstar/kstar/internal/runtime/engine"
	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/schemas"
)

func init() {
	beam.RegisterDoFn(&applyFn{})
	beam.RegisterDoFn(&applyFittedFn{})
}

// Model is a model for [Apply]: a stored one from [OpenModel], or one from [Result.Model].
type Model struct {
	dir, fingerprint string
	stored           *model.Model
	// fitted is the folder of the result, as a PCollection<string> of one element.
	fitted beam.PCollection
}

// OpenModel checks the model folder of a result, or the result's own folder. Every worker must be
// able to read it. A worker that finds another model there fails, so that one pipeline never mixes two.
func OpenModel(ctx context.Context, dir string) (Model, error) {
	dir = storage.Absolute(dir)
	files, err := model.Read(ctx, dir)
	if err != nil {
		return Model{}, err
	}
	stored, err := files.Parse(dir)
	if err != nil {
		return Model{}, err
	}
	return Model{dir: dir, fingerprint: files.Fingerprint(), stored: stored}, nil
}

// Apply gives each row of a PCollection<T> what `runner assign` would, and returns a
// PCollection<KV<T, schemas.RowAssignment>>. groups is a count of subgroups that the model has, or 0
// for the working count.
//
// T is a struct as for [FromRows], with a field for each column that the model reads. A date is a
// time.Time or a string. A string that holds a date or a number is read as the analysis read its column. A row
// that cannot be read, as with an infinite number, fails the pipeline.
//
// With a stored model Apply is one ParDo, so the rows may be unbounded, and they keep their windows
// and timestamps. A model that is fitted in the same pipeline is a side input to it.
func Apply(s beam.Scope, m Model, groups int, rows beam.PCollection) beam.PCollection {
	expect("Apply", "a collection of structs", rows, isStruct)
	if m.stored != nil {
		if _, err := m.stored.NewAssigner(rows.Type().Type(), groups); err != nil {
			panic(fmt.Errorf("transforms.Apply cannot take %v: %w", rows.Type(), err))
		}
	}
	return apply[schemas.RowAssignment](s.Scope("kstar.Apply"), m, groups, rows)
}

// ApplyBatches is [Apply] for a PCollection<arrow.Record>. It returns a PCollection<KV<arrow.Record,
// arrow.Record>>: each batch, and its rows' assignments in the same order. Those have the columns of
// [schemas.AssignmentSchema], in which `row` counts from the batch's first.
func ApplyBatches(s beam.Scope, m Model, groups int, batches beam.PCollection) beam.PCollection {
	expect("ApplyBatches", "a collection of arrow.Record", batches, isBatch)
	return apply[arrow.Record](s.Scope("kstar.ApplyBatches"), m, groups, batches)
}

func apply[Out any](s beam.Scope, m Model, groups int, elements beam.PCollection) beam.PCollection {
	fn := applyFn{Dir: m.dir, Fingerprint: m.fingerprint, Groups: groups}
	out := beam.TypeDefinition{Var: beam.UType, T: reflect.TypeFor[Out]()}
	if m.fitted.IsValid() {
		return beam.ParDo(s, &applyFittedFn{Apply: fn}, elements, beam.SideInput{Input: m.fitted}, out)
	}
	if m.stored == nil {
		panic(fault.Invalid("the Model to apply is empty: pass one from OpenModel or Result.Model"))
	}
	if _, err := m.stored.Pick(groups); err != nil {
		panic(err)
	}
	return beam.ParDo(s, &fn, elements, out)
}

type applyFn struct {
	Dir string
	// Fingerprint is the model's, or empty if it was not known when the pipeline was built.
	Fingerprint string
	Groups      int

	// cache lets the copies of this DoFn in one process share the model.
	cache    *scratch.Cache
	model    *model.Model
	assigner *model.Assigner
	// schema is that of the batches that the assigner takes.
	schema *arrow.Schema
}

func (fn *applyFn) ProcessElement(ctx context.Context, element beam.T) (beam.T, beam.U, error) {
	assignment, err := fn.assign(ctx, element)
	return element, assignment, engine.Carry(err)
}

func (fn *applyFn) assign(ctx context.Context, element any) (_ any, err error) {
	if fn.model == nil {
		if fn.model, err = fn.load(ctx); err != nil {
			return nil, err
		}
	}
	if batch, ok := element.(arrow.Record); ok {
		return fn.assignBatch(batch)
	}
	if fn.assigner == nil {
		if fn.assigner, err = fn.model.NewAssigner(reflect.TypeOf(element), fn.Groups); err != nil {
			return nil, err
		}
	}
	return fn.assigner.Assign(element)
}

func (fn *applyFn) assignBatch(batch arrow.Record) (_ arrow.Record, err error) {
	if fn.assigner == nil || !fn.schema.Equal(batch.Schema()) {
		if fn.assigner, err = fn.model.NewBatchAssigner(batch.Schema(), fn.Groups); err != nil {
			return nil, err
		}
		fn.schema = batch.Schema()
	}
	data, err := columnar.EncodeIPC(batch) // The batch may be a slice of another, and its copy is none.
	if err == nil {
		batch, err = columnar.DecodeIPC(data)
	}
	if err != nil {
		return nil, err
	}
	return fn.assigner.AssignBatch(batch)
}

func (fn *applyFn) load(ctx context.Context) (*model.Model, error) {
	files, err := model.Read(ctx, fn.Dir)
	if err != nil {
		return nil, err
	}
	if fn.Fingerprint != "" && files.Fingerprint() != fn.Fingerprint {
		return nil, fault.Invalid("the model in %s has changed since the pipeline was built: start the pipeline again",
			fn.Dir)
	}
	fn.cache = &scratch.Cache{}
	parse := func() (*model.Model, error) { return files.Parse(fn.Dir) }
	return scratch.Cached(fn.cache, "model "+files.Fingerprint(), parse)
}

type applyFittedFn struct{ Apply applyFn }

func (fn *applyFittedFn) ProcessElement(ctx context.Context, element beam.T, folder string) (beam.T, beam.U, error) {
	fn.Apply.Dir = folder
	return fn.Apply.ProcessElement(ctx, element)
}
