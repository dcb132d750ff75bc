package transforms

import (
	"bytes"
	"context"
	"crypto/rand"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/graph/window"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/runtime/engine"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/runtime/spill"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/schemas"
)

func init() {
	beam.RegisterDoFn(&shardFn{})
	beam.RegisterDoFn(&writeShardFn{})
	beam.RegisterDoFn(&awaitShardsFn{})
}

// rowShards is the number of parts that a collection is dealt into. It is fixed because it decides
// the rows' order, and so their folds.
const rowShards = 64

// sortBytes bounds the encoded elements that a worker holds while it sorts a shard, and fileBytes those
// that it decodes for one file. The rest wait on its disk.
var sortBytes, fileBytes = 32 << 20, 16 << 20

// rowsFolder begins the name of the scratch folder that is the input of a job on a collection.
const rowsFolder = "rows-"

func isFromRows(j job.Job) bool {
	return strings.HasPrefix(j.Spec.Input, storage.Join(j.Scratch, rowsFolder))
}

// FromRows takes the place of [Read] for a bounded PCollection<T> in the global window, where T is
// a registered struct. Its exported fields are the columns, under their `beam` tags or else their
// names. Strings, booleans, integers, floats and time.Time are read, and pointers to them with nil as
// null. Any other field is treated as a nested column of a file is: to name it is an error, and a
// pattern that covers it gives a warning. spec.Input is not used.
//
// A collection has no order, so the rows are ordered by a hash of their values. Equal collections
// give equal results; set spec.UnitID to join the per-row output back.
func FromRows(s beam.Scope, spec schemas.Spec, rows beam.PCollection) beam.PCollection {
	expect("FromRows", "a collection of structs", rows, isStruct)
	if _, err := structsOf(rows.Type().Type()); err != nil {
		panic(err)
	}
	return fromCollection(s.Scope("kstar.FromRows"), spec, rows)
}

// structsOf describes the rows of an analysis, in which a duration is a number of nanoseconds.
func structsOf(rowType reflect.Type) (*columnar.Structs, error) {
	return columnar.NewStructs(rowType, arrow.PrimitiveTypes.Int64)
}

// FromBatches is [FromRows] for a PCollection<arrow.Record>, whose columns are read as those of an Arrow
// file are. The batches are ordered by a hash of their bytes, and each keeps the order of its rows. So
// the same rows, cut into other batches, fall into other folds.
func FromBatches(s beam.Scope, spec schemas.Spec, batches beam.PCollection) beam.PCollection {
	expect("FromBatches", "a collection of arrow.Record", batches, isBatch)
	return fromCollection(s.Scope("kstar.FromBatches"), spec, batches)
}

// fromCollection writes structs or batches to Arrow files in scratch, and reads those.
func fromCollection(s beam.Scope, spec schemas.Spec, elements beam.PCollection) beam.PCollection {
	if elements.WindowingStrategy().Fn.Kind != window.GlobalWindows {
		panic(fault.Invalid("an analysis takes all its rows at once, and these are in windows: " +
			"put them in the global window with beam.WindowInto"))
	}
	j := job.New("analyze", spec, "")
	j.Spec.Input = storage.Join(j.Scratch, rowsFolder+rand.Text())
	var rowType *beam.EncodedType
	if !isBatch(elements.Type().Type()) {
		rowType = &beam.EncodedType{T: elements.Type().Type()}
	}
	started := start(s, j)
	shards := beam.GroupByKey(s, beam.ParDo(s, &shardFn{RowType: rowType}, elements))
	written := beam.ParDo(s, &writeShardFn{RowType: rowType}, shards, beam.SideInput{Input: started})
	return read(s, spec, beam.Combine(s, &awaitShardsFn{}, beam.Flatten(s, started, written)))
}

// shardFn turns an element into its shard and its bytes. RowType is nil for batches.
type shardFn struct {
	RowType *beam.EncodedType
	encoder beam.ElementEncoder
}

func (fn *shardFn) Setup() {
	if fn.RowType != nil {
		fn.encoder = beam.NewElementEncoder(fn.RowType.T)
	}
}

func (fn *shardFn) ProcessElement(element beam.T) (_ int64, _ []byte, err error) {
	var data bytes.Buffer
	if fn.RowType == nil {
		err = columnar.WriteIPC(&data, element.(arrow.Record))
	} else {
		err = fn.encoder.Encode(element, &data)
	}
	return int64(keyed.Hash(data.String()) % rowShards), data.Bytes(), err
}

// writeShardFn sorts the elements of one shard, and writes them as files in the job's input.
type writeShardFn struct{ RowType *beam.EncodedType }

// ProcessElement returns a handle that has no job, and the shard as its one task.
func (fn *writeShardFn) ProcessElement(
	ctx context.Context, shard int64, next func(*[]byte) bool, started schedule.Handle,
) (schedule.Handle, error) {
	err := engine.Task(ctx, func() error {
		j, err := started.Open()
		if err != nil {
			return err
		}
		sorter := spill.New(sortBytes)
		defer sorter.Close()
		for data := []byte(nil); next(&data); {
			if err := sorter.Add(data); err != nil {
				return err
			}
		}
		var group [][]byte
		size, files := 0, 0
		flush := func() error {
			path := storage.Join(j.Spec.Input, fmt.Sprintf("part-%05d-%06d.arrows", shard, files))
			err := storage.Write(ctx, path, func(w io.Writer) error { return fn.write(w, group) })
			group, size, files = nil, 0, files+1
			return err
		}
		err = sorter.Each(func(data []byte) error {
			if size >= fileBytes || size > 0 && fn.RowType == nil && !columnar.SameSchema(group[0], data) {
				if err := flush(); err != nil {
					return err
				}
			}
			group, size = append(group, bytes.Clone(data)), size+len(data)+1
			return nil
		})
		if err != nil {
			return err
		}
		return flush()
	})
	return schedule.Handle{Tasks: []int64{shard}}, err
}

func (fn *writeShardFn) write(w io.Writer, elements [][]byte) (err error) {
	if fn.RowType == nil {
		batches := make([]arrow.Record, len(elements))
		for i, data := range elements {
			if batches[i], err = columnar.DecodeIPC(data); err != nil {
				return err
			}
		}
		return columnar.WriteIPC(w, batches...)
	}
	structs, err := structsOf(fn.RowType.T)
	if err != nil {
		return err
	}
	decoder, rows := beam.NewElementDecoder(fn.RowType.T), make([]any, len(elements))
	for i, data := range elements {
		if rows[i], err = decoder.Decode(bytes.NewReader(data)); err != nil {
			return err
		}
	}
	return columnar.WriteIPC(w, structs.Batch(rows...))
}

// awaitShardsFn waits for every shard's handle, and then passes on the job's own.
type awaitShardsFn struct{}

func (*awaitShardsFn) MergeAccumulators(a, b schedule.Handle) schedule.Handle {
	if len(a.Job) == 0 {
		a.Job = b.Job
	}
	a.Tasks = slices.Concat(a.Tasks, b.Tasks)
	return a
}

func (*awaitShardsFn) ExtractOutput(all schedule.Handle) (schedule.Handle, error) {
	if len(all.Tasks) == 0 {
		return all, engine.Carry(fault.Invalid("kstar got an empty collection: check the transforms that make it"))
	}
	return schedule.Handle{Job: all.Job}, nil
}
