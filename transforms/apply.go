package transforms

import (
	"context"
	"reflect"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/output/model"
	"github.com/kstar/kstar/internal/runtime/engine"
	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/internal/runtime/storage"
	"github.com/kstar/kstar/schemas"
)

func init() {
	beam.RegisterDoFn(&applyFn{})
	beam.RegisterDoFn(&applyFittedFn{})
}

// Model is a model for [Apply]: a stored one from [OpenModel], or one from [Result.Model].
type Model struct {
	dir, fingerprint string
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
	if _, err := files.Parse(dir); err != nil {
		return Model{}, err
	}
	return Model{dir: dir, fingerprint: files.Fingerprint()}, nil
}

// Apply gives each row of a PCollection<T> what `runner assign` would, and returns a
// PCollection<KV<T, schemas.RowAssignment>>. groups is a count of subgroups that the model has, or 0
// for the working count.
//
// T is a struct as for [FromRows], with a field for each column that the model reads. A date is a
// time.Time or a string such as 2024-01-31. A row that cannot be read, as with an infinite number,
// fails the pipeline.
//
// With a stored model Apply is one ParDo, so the rows may be unbounded, and they keep their windows
// and timestamps. A model that is fitted in the same pipeline is a side input to it.
func Apply(s beam.Scope, m Model, groups int, rows beam.PCollection) beam.PCollection {
	s = s.Scope("kstar.Apply")
	if m.fitted.IsValid() {
		return beam.ParDo(s, &applyFittedFn{Groups: groups}, rows, beam.SideInput{Input: m.fitted})
	}
	return beam.ParDo(s, &applyFn{Dir: m.dir, Fingerprint: m.fingerprint, Groups: groups}, rows)
}

type applyFn struct {
	Dir string
	// Fingerprint is the model's, or empty if it was not known when the pipeline was built.
	Fingerprint string
	Groups      int

	// cache lets the copies of this DoFn in one process share the model.
	cache    scratch.Cache
	assigner *model.Assigner
}

func (fn *applyFn) ProcessElement(ctx context.Context, row beam.T) (beam.T, schemas.RowAssignment, error) {
	if fn.assigner == nil {
		if err := fn.load(ctx, reflect.TypeOf(row)); err != nil {
			return nil, schemas.RowAssignment{}, engine.Carry(err)
		}
	}
	assignment, err := fn.assigner.Assign(row)
	return row, assignment, engine.Carry(err)
}

func (fn *applyFn) load(ctx context.Context, rowType reflect.Type) error {
	if fn.Dir == "" {
		return fault.Invalid("Apply got an empty Model: pass one from OpenModel or Result.Model")
	}
	files, err := model.Read(ctx, fn.Dir)
	if err != nil {
		return err
	}
	if fn.Fingerprint != "" && files.Fingerprint() != fn.Fingerprint {
		return fault.Invalid("the model in %s has changed since the pipeline was built: start the pipeline again", fn.Dir)
	}
	m, err := scratch.Cached(&fn.cache, "model "+files.Fingerprint(), func() (*model.Model, error) {
		return files.Parse(fn.Dir)
	})
	if err != nil {
		return err
	}
	fn.assigner, err = m.NewAssigner(rowType, fn.Groups)
	return err
}

type applyFittedFn struct {
	Groups int
	apply  applyFn
}

func (fn *applyFittedFn) ProcessElement(
	ctx context.Context, row beam.T, folder string,
) (beam.T, schemas.RowAssignment, error) {
	fn.apply.Dir = folder
	fn.apply.Groups = fn.Groups
	return fn.apply.ProcessElement(ctx, row)
}
