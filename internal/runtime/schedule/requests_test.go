package schedule

import (
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/publish"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/internal/storage/gcstest"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/schemas"
)

const manyBlocks = 200

// copyStage has one task that writes every block, as the reading of a single text file has.
var copyStage = Define(Stage[None, []string, None]{
	Name: "test copy",
	Plan: func(*Step, None) int { return 1 },
	Task: func(st *Step, _ None, _ int) (paths []string, err error) {
		for i := range manyBlocks {
			block := &table.Block{Rows: 1, Columns: []frame.Column{{Name: "x", Numbers: []float64{float64(i)}}}}
			path, err := st.PutBlock(fmt.Sprint("rows-", i), block)
			if err != nil {
				return nil, err
			}
			paths = append(paths, path)
		}
		last, err := st.GetBlock(paths[manyBlocks-1])
		if err == nil && last.Columns[0].Numbers[0] != manyBlocks-1 {
			err = fmt.Errorf("the last block came back as %v", last)
		}
		return paths, err
	},
})

// rowsStage has a task for each block, which writes a file to publish.
var rowsStage = Define(Stage[None, job.Files, job.Delivery]{
	Name: "test rows",
	Plan: func(*Step, None) int { return manyBlocks },
	Task: func(st *Step, _ None, task int) (job.Files, error) {
		files := job.Files{}
		return files, st.OutputBytes(files, fmt.Sprint("scores/", task), []byte("rows"))
	},
	Finish: func(st *Step, _ None, parts Parts[job.Files]) (out job.Delivery, err error) {
		out = job.Delivery{Files: job.Files{}, Summary: []byte("{}")}
		err = parts.Each(func(task int, files job.Files) error {
			name := fmt.Sprint("scores/", len(out.Files))
			if out.Files[name] = files[name]; out.Files[name].Path == "" {
				return fmt.Errorf("task %d came out of order", task)
			}
			return nil
		})
		if err != nil {
			return out, err
		}
		out.Source, err = table.Open(st.Ctx, st.Spec.Input, table.Options{})
		return out, err
	},
})

func jobInBucket(t *testing.T) (*gcstest.Server, job.Job) {
	server := gcstest.Start(t)
	var spec schemas.Spec
	spec.Input, spec.Output = gcstest.Bucket+"/trial.csv", gcstest.Bucket+"/result"
	check(t, storage.WriteFile(t.Context(), spec.Input, []byte("x\n1\n")))
	return server, job.New("analyze", spec, "")
}

// The chain is that of a cluster with a worker for each task: all but the tasks that run side by side.
func TestABlockAddsLessThanOneRequestToTheSerialChain(t *testing.T) {
	server, j := jobInBucket(t)
	ctx := t.Context()
	var err error
	copying := server.Chain(func() { j, err = Run(ctx, j, copyStage) })
	check(t, err)

	st, err := NewHandle(j).begin(ctx, rowsStage.Name)
	check(t, err)
	for task := range manyBlocks {
		_, err := rowsStage.runTask(&Step{Job: st.Job, Ctx: ctx, cache: st.cache}, task)
		check(t, err)
	}
	finishing := server.Chain(func() { err = st.finish() })
	check(t, err)

	lease, err := publish.Acquire(ctx, j.Spec.Output, false)
	check(t, err)
	defer lease.Release()
	publishing := server.Chain(func() { _, err = st.Deliver(ctx, lease, nil) })
	check(t, err)

	t.Logf("for %d blocks: %d in copying, %d in a finish, %d in publishing", manyBlocks, copying, finishing, publishing)
	if chain := copying + finishing + publishing; chain >= manyBlocks {
		t.Errorf("%d requests were made one after another", chain)
	}
	if files, err := storage.List(ctx, j.Spec.Output+"/scores"); err != nil || len(files) != manyBlocks {
		t.Errorf("%d files were published: %v", len(files), err)
	}
}

func TestATaskWhoseUploadFailsIsNotRecorded(t *testing.T) {
	server, j := jobInBucket(t)
	server.Inject(func(r *http.Request) gcstest.Fault {
		if strings.HasSuffix(r.URL.Query().Get("name"), "/rows-7.arrows") {
			return gcstest.Forbidden
		}
		return gcstest.None
	})
	if _, err := Run(t.Context(), j, copyStage); !errors.Is(err, fs.ErrPermission) {
		t.Errorf("got %v", err)
	}
	files, err := storage.List(t.Context(), j.Scratch)
	check(t, err)
	for _, file := range files {
		if !strings.HasSuffix(file.Path, ".arrows") {
			t.Errorf("%s was written", file.Path)
		}
	}
}
