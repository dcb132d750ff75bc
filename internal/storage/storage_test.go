package storage

import (
	"bytes"
	"compress/gzip"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/iotest"
	"time"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/storage/gcstest"
)

func TestMain(m *testing.M) {
	backoff.Initial, backoff.Max = time.Millisecond, 2*time.Millisecond
	os.Exit(m.Run())
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// everywhere runs a test in a local folder, in a bucket, and in buckets that fail every first try.
func everywhere(t *testing.T, test func(t *testing.T, dir string)) {
	t.Helper()
	t.Run("local", func(t *testing.T) { test(t, t.TempDir()) })
	t.Run("bucket", func(t *testing.T) { gcstest.Start(t); test(t, gcstest.Bucket+"/dir") })
	for name, fault := range map[string]gcstest.Fault{"503": gcstest.Unavailable, "cut before": gcstest.CutBefore, "cut after": gcstest.CutAfter} {
		t.Run(name, func(t *testing.T) {
			tries := map[string]int{}
			gcstest.Start(t).Inject(func(r *http.Request) gcstest.Fault {
				key := r.Method + r.URL.String()
				if tries[key]++; tries[key]%3 == 1 {
					return fault
				}
				return gcstest.None
			})
			test(t, gcstest.Bucket+"/dir")
		})
	}
}

func names(dir string, files []Info) string {
	var out []string
	for _, file := range files {
		out = append(out, filepath.ToSlash(file.Path[len(dir)+1:]))
	}
	return strings.Join(out, " ")
}

func randomBytes(n int) []byte {
	data := make([]byte, n)
	must(rand.NewChaCha8([32]byte{}).Read(data))
	return data
}

func TestReadsGiveWhatWasWritten(t *testing.T) {
	everywhere(t, func(t *testing.T, dir string) {
		for _, size := range []int{0, 1, 50, readAhead + 10} {
			data, path := randomBytes(size), Join(dir, "a b/é%20+#?", fmt.Sprint(size))
			must(0, WriteFile(t.Context(), path, data))
			file := must(Open(t.Context(), path))
			if !bytes.Equal(must(ReadFile(t.Context(), path)), data) || !bytes.Equal(must(io.ReadAll(file)), data) {
				t.Errorf("%d bytes came back changed", size)
			}
			if must(file.Seek(0, io.SeekStart)); size == 50 {
				must(0, iotest.TestReader(file, data))
			}
			must(0, file.Close())
		}
	})
}

func TestAbsentThings(t *testing.T) {
	everywhere(t, func(t *testing.T, dir string) {
		ctx := t.Context()
		must(0, WriteFile(ctx, Join(dir, "folder/file"), nil))
		for _, path := range []string{Join(dir, "none"), Join(dir, "folder"), Join(dir, "folder/file/below")} {
			if _, err := Stat(ctx, path); !errors.Is(err, fs.ErrNotExist) {
				t.Errorf("Stat(%s): %v", path, err)
			}
		}
		none := Join(dir, "none")
		_, readErr := ReadFile(ctx, none)
		if moveErr := Move(ctx, none, Join(dir, "x")); !errors.Is(readErr, fs.ErrNotExist) || !errors.Is(moveErr, fs.ErrNotExist) {
			t.Errorf("got %v and %v", readErr, moveErr)
		}
		if err := errors.Join(Remove(ctx, none), RemoveAll(ctx, none)); err != nil || len(must(List(ctx, none))) > 0 {
			t.Errorf("got %v", err)
		}
	})
}

func TestListGlobMoveAndRemove(t *testing.T) {
	everywhere(t, func(t *testing.T, dir string) {
		ctx := t.Context()
		for _, name := range []string{"t/k=2/b.csv", "t/k=1/a.csv", "t/c.csv", "t.csv", "t2/d.csv"} {
			must(0, WriteFile(ctx, Join(dir, name), []byte(name)))
		}
		if got := names(dir, must(List(ctx, Join(dir, "t")))); got != "t/c.csv t/k=1/a.csv t/k=2/b.csv" {
			t.Errorf("listed %s", got)
		}
		for pattern, want := range map[string]string{"t/*.csv": "t/c.csv", "t/k=[12]": "t/k=1/a.csv t/k=2/b.csv", "t?/*": "t2/d.csv", "*/x": ""} {
			if got := names(dir, must(Glob(ctx, Join(dir, pattern)))); got != want {
				t.Errorf("%s matched %q", pattern, got)
			}
		}
		must(0, errors.Join(Move(ctx, Join(dir, "t/c.csv"), Join(dir, "t.csv")), RemoveAll(ctx, Join(dir, "t"))))
		if got := names(dir, must(List(ctx, dir))); got != "t.csv t2/d.csv" || string(must(ReadFile(ctx, Join(dir, "t.csv")))) != "t/c.csv" {
			t.Errorf("left %s", got)
		}
		far := filepath.Join(t.TempDir(), "far")
		must(0, errors.Join(Move(ctx, Join(dir, "t.csv"), far), Move(ctx, far, Join(dir, "back"))))
		if must(Exists(ctx, far)) || string(must(ReadFile(ctx, Join(dir, "back")))) != "t/c.csv" {
			t.Error("a move between systems lost or left a file")
		}
	})
}

func TestWritesAreWholeOrAbsent(t *testing.T) {
	everywhere(t, func(t *testing.T, dir string) {
		path := Join(dir, "file")
		must(0, WriteFile(t.Context(), path, []byte("old")))
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		for _, end := range []func() error{func() error { return io.ErrClosedPipe }, func() error { cancel(); return nil }} {
			err := Write(ctx, path, func(w io.Writer) error { must(w.Write([]byte("new"))); return end() })
			if err == nil || string(must(ReadFile(t.Context(), path))) != "old" || len(must(List(t.Context(), dir))) != 1 {
				t.Errorf("a failed write gave %v or left a trace", err)
			}
		}
		var writers sync.WaitGroup
		for i := range byte(4) {
			writers.Go(func() { must(0, WriteFile(t.Context(), path, bytes.Repeat([]byte{i}, 1<<16))) })
		}
		writers.Wait()
		if got := must(ReadFile(t.Context(), path)); len(got) != 1<<16 || len(slices.Compact(got)) != 1 {
			t.Error("rival writers were mixed")
		}
	})
}

func TestListingsArePagedAndReadsRanged(t *testing.T) {
	server, dir := gcstest.Start(t), gcstest.Bucket
	for i := range 7 {
		must(0, WriteFile(t.Context(), Join(dir, fmt.Sprint(i)), make([]byte, 100)))
	}
	pages, ranges := 0, ""
	server.Inject(func(r *http.Request) gcstest.Fault {
		if ranges += r.Header.Get("Range"); strings.HasSuffix(r.URL.Path, "/o") {
			pages++
			r.URL.RawQuery = "maxResults=3&" + r.URL.RawQuery
		}
		return gcstest.None
	})
	got := names(dir, must(List(t.Context(), dir)))
	must(must(Open(t.Context(), Join(dir, "0"))).ReadAt(make([]byte, 10), 40))
	if server.Inject(nil); got != "0 1 2 3 4 5 6" || pages != 3 || ranges != "bytes=40-49" {
		t.Errorf("listed %q in %d pages and asked for %q", got, pages, ranges)
	}
}

func TestLastingFaultsAreErrors(t *testing.T) {
	server, path := gcstest.Start(t), gcstest.Bucket+"/file"
	must(0, WriteFile(t.Context(), path, randomBytes(100)))
	file := must(Open(t.Context(), path))
	for _, fault := range []gcstest.Fault{gcstest.Unavailable, gcstest.CutBefore, gcstest.Forbidden} {
		server.Inject(func(*http.Request) gcstest.Fault { return fault })
		_, readErr := io.ReadAll(file)
		_, statErr := Exists(t.Context(), path)
		_, listErr := List(t.Context(), path)
		for _, err := range []error{readErr, statErr, listErr, WriteFile(t.Context(), path, nil), Remove(t.Context(), path)} {
			if err == nil || !strings.Contains(err.Error(), path) || errors.Is(err, io.EOF) || errors.Is(err, fs.ErrPermission) != (fault == gcstest.Forbidden) {
				t.Errorf("fault %d gave %v", fault, err)
			}
		}
	}
	server.Inject(nil)
	must(0, WriteFile(t.Context(), path, make([]byte, 100)))
	if _, err := file.ReadAt(make([]byte, 10), 0); err == nil {
		t.Error("an open file gave the bytes of its replacement")
	}
}

func TestObjectsAreReadAsStored(t *testing.T) {
	gcstest.Start(t)
	var zipped bytes.Buffer
	z, path := gzip.NewWriter(&zipped), gcstest.Bucket+"/t.csv"
	must(z.Write(bytes.Repeat([]byte("a,b\n"), 100)))
	must(0, z.Close())
	w := must(objectOf(path)).NewWriter(t.Context())
	w.ContentEncoding = "gzip"
	must(w.Write(zipped.Bytes()))
	must(0, w.Close())
	if got := must(ReadFile(t.Context(), path)); !bytes.Equal(got, zipped.Bytes()) {
		t.Errorf("got %q", got)
	}
}

func TestSwapNeedsTheVersion(t *testing.T) {
	gcstest.Start(t)
	path := gcstest.Bucket + "/lock"
	first := must(Swap(t.Context(), path, 0, []byte("a")))
	must(Swap(t.Context(), path, first, []byte("b")))
	for _, stale := range []int64{0, first} {
		if _, err := Swap(t.Context(), path, stale, []byte("c")); !errors.Is(err, ErrConflict) {
			t.Errorf("version %d gave %v", stale, err)
		}
	}
}

func TestLinksAreFollowedButNotRoundALoop(t *testing.T) {
	dir, far := t.TempDir(), t.TempDir()
	must(0, WriteFile(t.Context(), Join(far, "part"), nil))
	if err := errors.Join(os.Symlink(far, Join(dir, "linked")), os.Symlink(dir, Join(dir, "loop"))); err != nil {
		t.Skipf("needs symbolic links: %v", err)
	}
	if got := names(dir, must(List(t.Context(), dir))); got != "linked/part" {
		t.Errorf("listed %s", got)
	}
}

func TestBadPaths(t *testing.T) {
	_, globErr := Glob(t.Context(), "a[")
	_, bucketErr := Stat(t.Context(), "gs://")
	for _, err := range []error{CheckScheme("s3://bucket/x"), globErr, bucketErr} {
		if !errors.Is(err, fault.ErrInvalid) {
			t.Errorf("got %v", err)
		}
	}
}

func TestAGlobListsOnlyItsLiteralPrefix(t *testing.T) {
	server := gcstest.Start(t)
	for _, name := range []string{"exports/trial-1/a.csv", "exports/trial-2.csv", "exports/logs/b.csv", "trial.csv"} {
		must(0, WriteFile(t.Context(), Join(gcstest.Bucket, name), nil))
	}
	for pattern, want := range map[string]struct{ prefix, files string }{
		"exports/trial-*":       {"exports/trial-", "exports/trial-1/a.csv exports/trial-2.csv"},
		"exports/trial-?/*.csv": {"exports/trial-", "exports/trial-1/a.csv"},
		"tr[a-z]al.csv":         {"tr", "trial.csv"},
	} {
		var prefixes []string
		server.Inject(func(r *http.Request) gcstest.Fault {
			prefixes = append(prefixes, r.URL.Query().Get("prefix"))
			return gcstest.None
		})
		got := names(gcstest.Bucket, must(Glob(t.Context(), Join(gcstest.Bucket, pattern))))
		if server.Inject(nil); got != want.files || !slices.Equal(prefixes, []string{want.prefix}) {
			t.Errorf("%s listed %q and matched %q", pattern, prefixes, got)
		}
	}
}

func TestListPrefix(t *testing.T) {
	everywhere(t, func(t *testing.T, dir string) {
		for _, name := range []string{"task-1", "task-2/a", "tas", "result"} {
			must(0, WriteFile(t.Context(), Join(dir, name), nil))
		}
		for prefix, want := range map[string]string{"task-": "task-1 task-2/a", "none/task-": ""} {
			if got := names(dir, must(ListPrefix(t.Context(), Join(dir, prefix)))); got != want {
				t.Errorf("%s listed %q", prefix, got)
			}
		}
	})
}

func TestAWholeFileTakesFewRequests(t *testing.T) {
	server, path, data := gcstest.Start(t), gcstest.Bucket+"/t.csv", randomBytes(4*readAhead)
	must(0, WriteFile(t.Context(), path, data))
	file := must(Open(t.Context(), path))
	for want, read := range map[int]func() ([]byte, error){
		1: func() ([]byte, error) { return ReadFile(t.Context(), path) },
		2: func() ([]byte, error) { return io.ReadAll(file) },
	} {
		var got []byte
		if requests := server.Chain(func() { got = must(read()) }); requests != want || !bytes.Equal(got, data) {
			t.Errorf("%d requests gave %d bytes, want %d requests", requests, len(got), want)
		}
	}
}

// A test that forgets the fake must get no client, and so make no request.
func TestWithoutTheFakeThereAreNoCredentials(t *testing.T) {
	gcstest.Start(t) // for its metadata server, which fails the test if it is asked
	t.Setenv("STORAGE_EMULATOR_HOST", "")
	if _, err := objectOf(gcstest.Bucket + "/file"); err == nil || !strings.Contains(err.Error(), "no-credentials") {
		t.Errorf("got %v", err)
	}
}
