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

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/runtime/engine"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/runtime/spill"
	"github.com/kstar/kstar/internal/runtime/storage"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/schemas"
)

func init() {
	beam.RegisterDoFn(&keyRowFn{})
	beam.RegisterDoFn(&writeRowsFn{})
	beam.RegisterDoFn(&awaitShardsFn{})
}

// rowShards is the number of files that a collection of rows becomes. It is fixed because it decides
// the rows' order, and so their folds.
const rowShards = 64

// sortBytes bounds the encoded rows that a worker holds while it sorts a shard, and groupBytes those
// that it decodes for one row group. The rest wait on its disk.
var sortBytes, groupBytes = 32 << 20, 2 << 20

// rowsFolder begins the name of the scratch folder that is the input of a job from [FromRows].
const rowsFolder = "rows-"

func isFromRows(j job.Job) bool {
	return strings.HasPrefix(j.Spec.Input, storage.Join(j.Scratch, rowsFolder))
}

// FromRows takes the place of [Read] for a bounded PCollection<T> in the global window, where T is
// a registered struct. Its exported fields are the columns, under their `beam` tags or else their
// names. Strings, booleans, integers and floats are read, and pointers to them with nil as null;
// other fields are ignored. spec.Input is not used.
//
// A collection has no order, so the rows are ordered by a hash of their values. Equal collections
// give equal results; set spec.UnitID to join the per-row output back.
func FromRows(s beam.Scope, spec schemas.Spec, rows beam.PCollection) beam.PCollection {
	s = s.Scope("kstar.FromRows")
	j := job.New("analyze", spec, "")
	j.Spec.Input = storage.Join(j.Scratch, rowsFolder+rand.Text())
	rowType := beam.EncodedType{T: rows.Type().Type()}
	shards := beam.GroupByKey(s, beam.ParDo(s, &keyRowFn{Type: rowType}, rows))
	written := beam.ParDo(s, &writeRowsFn{Type: rowType, Dir: j.Spec.Input}, shards)
	all := beam.Combine(s, &awaitShardsFn{}, beam.Flatten(s, schedule.Start(s, j), written))
	return read(s, spec, all)
}

// keyRowFn turns a row into its shard and its bytes.
type keyRowFn struct {
	Type    beam.EncodedType
	encoder beam.ElementEncoder
}

func (fn *keyRowFn) Setup() { fn.encoder = beam.NewElementEncoder(fn.Type.T) }

func (fn *keyRowFn) ProcessElement(row beam.T) (int64, []byte, error) {
	var data bytes.Buffer
	err := fn.encoder.Encode(row, &data)
	return int64(keyed.Hash(data.String()) % rowShards), data.Bytes(), err
}

// writeRowsFn writes the rows of one shard as a Parquet file.
type writeRowsFn struct {
	Type beam.EncodedType
	Dir  string
}

// ProcessElement returns a handle that has no job, and the shard as its one task.
func (fn *writeRowsFn) ProcessElement(ctx context.Context, shard int64, next func(*[]byte) bool) (schedule.Handle, error) {
	err := engine.Task(ctx, func() error {
		if fn.Type.T.Kind() != reflect.Struct {
			return fault.Invalid("FromRows got elements of type %v: pass a collection of structs", fn.Type.T)
		}
		sorter := spill.New(sortBytes)
		defer sorter.Close()
		for data := []byte(nil); next(&data); {
			if err := sorter.Add(data); err != nil {
				return err
			}
		}
		path := storage.Join(fn.Dir, fmt.Sprintf("part-%05d.parquet", shard))
		return storage.Write(ctx, path, func(w io.Writer) error { return fn.write(w, sorter) })
	})
	return schedule.Handle{Tasks: []int64{shard}}, err
}

func (fn *writeRowsFn) write(w io.Writer, sorted *spill.Sorter) error {
	decoder := beam.NewElementDecoder(fn.Type.T)
	stream := results.NewStream(w, results.Metadata)
	var group []reflect.Value
	size := 0
	flush := func() error {
		columns := results.FromStructs(fn.Type.T, group)
		group = nil
		size = 0
		return stream.Write(columns)
	}
	err := sorted.Each(func(data []byte) error {
		row, err := decoder.Decode(bytes.NewReader(data))
		if err != nil {
			return err
		}
		group = append(group, reflect.ValueOf(row))
		if size += len(data); size < groupBytes {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	if err := flush(); err != nil {
		return err
	}
	return stream.Close()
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
		return all, engine.Carry(fault.Invalid("FromRows got an empty collection: check the transforms that make it"))
	}
	return schedule.Handle{Job: all.Job}, nil
}
