package schedule

import (
	"bytes"
	"context"
	"encoding/gob"
	"io"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/internal/storage"
)

// Step is what one plan, task or finish works with.
type Step struct {
	job.Job
	Ctx   context.Context
	cache *scratch.Cache
	// files lists what the step has written.
	files   []scratch.File
	uploads scratch.Uploads
}

// earlier returns the stages before the current one.
func (st *Step) earlier() []job.Stage { return st.Stages[:len(st.Stages)-1] }

// Cached returns the value under key, calling load unless a step in this process holds it already.
// The key must name all that the value depends on, as a scratch path does. Callers share the value.
func Cached[T any](st *Step, key string, load func() (T, error)) (T, error) {
	return scratch.Cached(st.cache, key, load)
}

// Put writes a scratch file of the current stage and returns its path.
func (st *Step) Put(name string, parts ...[]byte) (string, error) {
	file, err := scratch.Put(st.Ctx, storage.Join(st.Current().Dir, name), parts...)
	st.files = append(st.files, file)
	return file.Path, err
}

// PutValue is Put for a value, which [scratch.Load] reads back.
func (st *Step) PutValue(name string, value any) (string, error) {
	var encoded bytes.Buffer
	if err := gob.NewEncoder(&encoded).Encode(value); err != nil {
		return "", err
	}
	return st.Put(name, encoded.Bytes())
}

// PutBatch is Put for a record batch, which becomes an Arrow IPC stream. The step does not wait for it to
// reach a bucket, so until the step has ended, only its own GetBatch is sure to find it.
func (st *Step) PutBatch(name string, batch arrow.Record) (string, error) {
	write := func(w io.Writer) error { return columnar.WriteIPC(w, batch) }
	file, err := st.uploads.Put(st.Ctx, storage.Join(st.Current().Dir, name+".arrows"), write)
	st.files = append(st.files, file)
	return file.Path, err
}

// GetBatch reads what PutBatch wrote.
func (st *Step) GetBatch(path string) (batch arrow.Record, err error) {
	if err := st.Ctx.Err(); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(st.files, func(file scratch.File) bool { return file.Path == path }) {
		if err := st.uploads.Wait(); err != nil {
			return nil, err
		}
	}
	return scratch.Decode(st.Ctx, path, columnar.DecodeIPC)
}

// PutBlock is PutBatch for a block of rows.
func (st *Step) PutBlock(name string, block *table.Block) (string, error) {
	return st.PutBatch(name, block.Batch())
}

// GetBlock reads what PutBlock wrote.
func (st *Step) GetBlock(path string) (*table.Block, error) {
	batch, err := st.GetBatch(path)
	if err != nil {
		return nil, err
	}
	return table.FromBatch(batch)
}

// Output writes a file that is to be published under the given name, and adds it to files.
func (st *Step) Output(files job.Files, name string, write func(io.Writer) error) error {
	file, err := scratch.Write(st.Ctx, storage.Join(st.Current().Dir, name), write)
	files[name] = file
	st.files = append(st.files, file)
	return err
}

// OutputBytes is Output for a file that is in memory.
func (st *Step) OutputBytes(files job.Files, name string, data []byte) error {
	return st.Output(files, name, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}
