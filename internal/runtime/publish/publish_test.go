package publish

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/internal/storage/gcstest"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

type contents map[string]string

var (
	earlier = contents{"summary.json": "old", "scores/0": "old", "scores/1": "old"}
	later   = contents{"summary.json": "new", "scores/0": "new", "model/0": "new"}
	users   = contents{"notes.txt": "mine", "scores/notes.txt": "mine"}
)

// beside returns a complete result beside the user's own files, or those alone for a nil result.
func (c contents) beside() contents {
	all := maps.Clone(users)
	if maps.Copy(all, c); c != nil {
		all[successName], all[manifestName] = "", ""
	}
	return all
}

// put writes the files under a folder and returns their paths by name.
func (c contents) put(t *testing.T, dir string) map[string]string {
	paths := map[string]string{}
	for name, text := range c {
		paths[name] = storage.Join(dir, name)
		must(0, storage.WriteFile(t.Context(), paths[name], []byte(text)))
	}
	return paths
}

func holds(t *testing.T, dir string) contents {
	found := contents{}
	for _, file := range must(storage.List(t.Context(), dir)) {
		name := filepath.ToSlash(file.Path[len(dir)+1:])
		if found[name] = ""; name != manifestName {
			found[name] = string(must(storage.ReadFile(t.Context(), file.Path)))
		}
	}
	delete(found, lockName)
	return found
}

func publish(t *testing.T, dir string, c contents) error {
	lease, err := Acquire(t.Context(), dir, true)
	if err != nil {
		return err
	}
	defer lease.Release()
	return lease.Commit(t.Context(), c.put(t, dir+"-scratch"))
}

// prepare makes a folder with the user's files and, unless it is nil, a result.
func prepare(t *testing.T, dir string, c contents) {
	if users.put(t, dir); c != nil {
		must(0, publish(t, dir, c))
	}
}

func expect(t *testing.T, dir string, want contents) {
	t.Helper()
	if got := holds(t, dir); !maps.Equal(got, want) {
		t.Errorf("%s holds %v, want %v", dir, got, want)
	}
}

// markedResult returns what a reader who waits for _SUCCESS sees, and fails if that is a mix.
func markedResult(t *testing.T, dir string) contents {
	t.Helper()
	got := holds(t, dir)
	if _, marked := got[successName]; !marked {
		return nil
	}
	maps.DeleteFunc(got, func(name, _ string) bool { return name == journalName || strings.HasPrefix(name, previousName) })
	for _, whole := range []contents{earlier, later} {
		if maps.Equal(got, whole.beside()) {
			return whole
		}
	}
	t.Fatalf("a mix is marked complete: %v", got)
	return nil
}

// expectRecovery checks that the next job finds the marked result, or else the one from before.
func expectRecovery(t *testing.T, dir string, before contents) {
	t.Helper()
	want := markedResult(t, dir)
	if want == nil {
		want = before
	}
	must(Acquire(t.Context(), dir, true)).Release()
	expect(t, dir, want.beside())
	must(0, publish(t, dir, later))
	expect(t, dir, later.beside())
}

func everywhere(t *testing.T, test func(t *testing.T, dir string)) {
	t.Helper()
	t.Run("local", func(t *testing.T) { test(t, filepath.Join(t.TempDir(), "out")) })
	t.Run("bucket", func(t *testing.T) { gcstest.Start(t); test(t, gcstest.Bucket+"/out") })
}

func refused(t *testing.T, err error, phrase string) {
	t.Helper()
	if !errors.Is(err, fault.ErrInvalid) || !strings.Contains(err.Error(), phrase) {
		t.Errorf("got %v, want a refusal that says %q", err, phrase)
	}
}

func TestOverwriteReplacesOnlyOurFiles(t *testing.T) {
	everywhere(t, func(t *testing.T, dir string) {
		prepare(t, dir, earlier)
		_, err := Acquire(t.Context(), dir, false)
		refused(t, err, "--overwrite")
		_, err = Preview(t.Context(), dir, false)
		refused(t, err, "--overwrite")
		refused(t, publish(t, dir, contents{"notes.txt": "new"}), "notes.txt is in the way")
		expect(t, dir, earlier.beside())
		must(0, publish(t, dir, later))
		expect(t, dir, later.beside())
	})
}

func TestFoldersOfOthersAreRefused(t *testing.T) {
	everywhere(t, func(t *testing.T, dir string) {
		for i, c := range []struct{ name, text, phrase string }{
			{successName, "", "in the way"},
			{"summary.json", "mine", "in the way"},
			{manifestName, `{"format_version": 1, "files": ["../notes.txt"]}`, "not a file of its folder"},
			{manifestName, `{"format_version": 1, "files": 7}`, "damaged"},
			{manifestName, `{"format_version": 999, "files": []}`, "999"},
			{manifestName, `{"files": ["notes.txt"]}`, "in the way"},
			{manifestName, `{"format_version": 1, "tables": ["notes.txt"]}`, "in the way"},
			{journalName, `{"monday": "rain"}`, "in the way"},
		} {
			dir := fmt.Sprint(dir, i)
			contents{c.name: c.text}.put(t, dir)
			_, err := Acquire(t.Context(), dir, true, "summary.json")
			if refused(t, err, c.phrase); len(holds(t, dir)) != 1 {
				t.Errorf("the refusal left %v", holds(t, dir))
			}
		}
	})
}

func TestDeathAfterEachStep(t *testing.T) {
	everywhere(t, func(t *testing.T, root string) {
		for _, before := range []contents{nil, earlier} {
			for done, all := 0, 1; done <= all; done++ {
				dir := fmt.Sprint(root, len(before), "-", done)
				prepare(t, dir, before)
				lease, names := must(Acquire(t.Context(), dir, true)), slices.Sorted(maps.Keys(later))
				j := journal{Earlier: lease.earlier, New: append(slices.Clip(names), manifestName), Complete: before != nil}
				steps := lease.exchange(t.Context(), j, later.put(t, dir+"-scratch"), nil)
				all = len(steps)
				must(0, inOrder(steps[:done]))
				lease.Release()
				expectRecovery(t, dir, before)
			}
		}
	})
}

// The store refuses the nth write of a commit, and then either recovers or refuses all the rest,
// which is the same as the job's death at that request.
func TestFailureOfEachWriteToABucket(t *testing.T) {
	server := gcstest.Start(t)
	for _, lasting := range []bool{false, true} {
		for n, reached := 1, true; reached; n++ {
			dir := fmt.Sprint(gcstest.Bucket, "/", lasting, n)
			prepare(t, dir, earlier)
			lease, files, writes := must(Acquire(t.Context(), dir, true)), later.put(t, dir+"-scratch"), 0
			server.Inject(func(r *http.Request) gcstest.Fault {
				if r.Method == http.MethodGet {
					return gcstest.None
				}
				if writes++; writes == n || lasting && writes > n {
					return gcstest.Forbidden
				}
				return gcstest.None
			})
			err := lease.Commit(t.Context(), files)
			server.Inject(nil)
			reached = writes >= n
			lease.Release()
			if marked := markedResult(t, dir); err == nil != maps.Equal(marked, later) || !lasting && marked == nil {
				t.Errorf("write %d: Commit gave %v and left %v", n, err, marked)
			}
			expectRecovery(t, dir, earlier)
		}
	}
}

func TestFailedCommitRestoresTheEarlierResult(t *testing.T) {
	everywhere(t, func(t *testing.T, dir string) {
		prepare(t, dir, earlier)
		lease, files := must(Acquire(t.Context(), dir, true)), later.put(t, dir+"-scratch")
		defer lease.Release()
		must(0, storage.Remove(t.Context(), files["summary.json"]))
		if lease.Commit(t.Context(), files) == nil {
			t.Error("a missing file was published")
		}
		expect(t, dir, earlier.beside())
	})
}

func quickHeartbeat(t *testing.T, period time.Duration) {
	usual := heartbeat
	heartbeat = period
	t.Cleanup(func() { heartbeat = usual })
}

func TestOneOfManyRivalsWins(t *testing.T) {
	quickHeartbeat(t, 500*time.Millisecond)
	everywhere(t, func(t *testing.T, dir string) {
		leases := make([]*Lease, 6)
		var rivals sync.WaitGroup
		for i := range leases {
			rivals.Go(func() {
				var err error
				if leases[i], err = Acquire(t.Context(), dir, true); err != nil && !errors.Is(err, ErrBusy) {
					t.Error(err)
				}
			})
		}
		rivals.Wait()
		if leases = slices.DeleteFunc(leases, func(l *Lease) bool { return l == nil }); len(leases) != 1 {
			t.Fatalf("%d jobs hold the folder", len(leases))
		}
		if _, err := Acquire(t.Context(), dir, true); !errors.Is(err, ErrBusy) {
			t.Errorf("a latecomer got %v", err)
		}
		leases[0].Release()
		must(Acquire(t.Context(), dir, true)).Release()
	})
}

func TestSilentHolderIsReplacedAndCannotPublish(t *testing.T) {
	quickHeartbeat(t, 20*time.Millisecond)
	gcstest.Start(t)
	dir := gcstest.Bucket + "/out"
	users.put(t, dir)
	frozen := must(Acquire(t.Context(), dir, true))
	frozen.lock.(*remoteLock).stop()
	next := must(Acquire(t.Context(), dir, true))
	defer next.Release()
	if err := frozen.Commit(t.Context(), earlier.put(t, dir+"-scratch")); !errors.Is(err, errLost) {
		t.Errorf("the old holder got %v", err)
	}
	frozen.Release()
	must(0, next.Commit(t.Context(), later.put(t, dir+"-scratch")))
	expect(t, dir, later.beside())
}

func TestLocalLockLeavesNothing(t *testing.T) {
	root := t.TempDir()
	must(Acquire(t.Context(), filepath.Join(root, "a", "b"), false)).Release()
	contents{lockName: ""}.put(t, root) // as a killed job leaves it
	must(Acquire(t.Context(), root, false)).Release()
	if left := must(os.ReadDir(root)); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}

func TestALockFileOfTheUsersIsLeftAlone(t *testing.T) {
	everywhere(t, func(t *testing.T, dir string) {
		path := contents{lockName: "held by the nightly export"}.put(t, dir)[lockName]
		_, err := Acquire(t.Context(), dir, true)
		refused(t, err, "_lock is in the way")
		if got := must(storage.ReadFile(t.Context(), path)); string(got) != "held by the nightly export" {
			t.Errorf("it now holds %q", got)
		}
	})
}

func TestAFolderNamedPreviousMayBeTheUsers(t *testing.T) {
	everywhere(t, func(t *testing.T, dir string) {
		prepare(t, dir, earlier)
		kept := contents{"_previous/notes.txt": "mine", "_previous/summary.json": "mine"}
		paths := kept.put(t, dir)
		refused(t, publish(t, dir, later), "summary.json is in the way")
		want := earlier.beside()
		maps.Copy(want, kept)
		expect(t, dir, want)

		must(0, storage.Remove(t.Context(), paths["_previous/summary.json"]))
		must(0, publish(t, dir, later))
		want = later.beside()
		want["_previous/notes.txt"] = "mine"
		expect(t, dir, want)
	})
}

func TestAResultReplacesOnlyItsOwnKind(t *testing.T) {
	kinds := []contents{
		earlier,
		{"summary.json": "rows", "assignments/part-0.parquet": "rows"},
		{"_truth.json": "truth", "part-0.parquet": "rows"},
	}
	for i, first := range kinds {
		for j, second := range kinds {
			dir := filepath.Join(t.TempDir(), "out")
			prepare(t, dir, first)
			_, early := Preview(t.Context(), dir, true, slices.Collect(maps.Keys(second))...)
			late := publish(t, dir, second)
			if i == j {
				must(0, errors.Join(early, late))
			} else {
				refused(t, early, "does not replace")
				refused(t, late, "does not replace")
			}
			expect(t, dir, first.beside())
		}
	}
}

func TestAmendSparesTheUsersFilesAndListsItsOwn(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "out")
	prepare(t, dir, earlier)
	lease := must(Acquire(t.Context(), dir, true))
	refused(t, lease.Amend(t.Context(), map[string][]byte{"notes.txt": nil, "scores/0": nil}), "notes.txt is in the way")
	expect(t, dir, earlier.beside())
	must(0, lease.Amend(t.Context(), map[string][]byte{"figure.svg": []byte("new"), "scores/0": []byte("new")}))
	lease.Release()
	expect(t, dir, contents{"summary.json": "old", "scores/0": "new", "scores/1": "old", "figure.svg": "new"}.beside())
	must(0, publish(t, dir, later))
	expect(t, dir, later.beside())
}
