//go:build unix

package ops_test

import (
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/kstar/kstar/internal/storage"
)

func stages() (names []string) {
	var run struct{ Stages []struct{ Name string } }
	must(0, json.Unmarshal(must(os.ReadFile(filepath.Join(wantDir, "run.json"))), &run))
	for _, stage := range run.Stages {
		names = append(names, stage.Name)
	}
	return append(names, "publish")
}

func TestKillInEachStageThenRerun(t *testing.T) {
	all, killed := stages(), 0
	for i, stage := range all {
		t.Run(stage, func(t *testing.T) {
			dir, earlier := withEarlierResult(t)
			code, _ := start(t, analyze(dir, "--overwrite")).signalAt(stage, syscall.SIGKILL).wait()
			left := published(t, dir)
			if _, marked := left["_SUCCESS"]; marked && !maps.Equal(left, earlier) {
				same(t, digests(t, wantDir), left)
			}
			rerun := succeed(t, analyze(dir, "--overwrite"))
			complete(t, dir)
			if code != -1 || !maps.Equal(left, earlier) {
				return // The job got as far as publishing before the signal came.
			}
			killed++
			for _, finished := range all[min(1, i):i] { // The first stage looks at the input every time.
				if !rerun.reused(finished) {
					t.Errorf("stage %q had finished, and was done again", finished)
				}
			}
		})
	}
	if killed < len(all)/2 {
		t.Errorf("only %d of %d jobs were killed in time", killed, len(all))
	}
}

func TestSignalsEndTheJobCleanly(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		dir, earlier := withEarlierResult(t)
		start(t, analyze(dir, append(endless, "--overwrite")...)).signalAt("draws", signal).ends(1, "interrupted")
		same(t, earlier, published(t, dir))
		if !succeed(t, analyze(dir, "--overwrite")).reused("fit") {
			t.Error("other draws made the learners run again")
		}
		complete(t, dir)
	}
}

func TestRerunReusesNothingStale(t *testing.T) {
	other := filepath.Join(t.TempDir(), "trial.csv")
	for name, flags := range map[string][]string{"seed": {"--seed", "2"}, "covariates": {"--exclude", "age"}, "rewritten input": nil} {
		t.Run(name, func(t *testing.T) {
			dir, data := t.TempDir(), must(os.ReadFile(trial))
			before := data
			if flags == nil {
				before = []byte(strings.ReplaceAll(string(data), ".5", ".7"))
			}
			must(0, os.WriteFile(other, before, 0o600))
			start(t, analyze(dir, slices.Concat(endless, flags, []string{"--input", other})...)).signalAt("draws", syscall.SIGKILL).wait()
			if flags == nil {
				must(0, os.WriteFile(other, data, 0o600))
			}
			succeed(t, analyze(dir, "--input", other))
			complete(t, dir)
		})
	}
}

func TestSecondJobIsRefusedUntilTheFirstDies(t *testing.T) {
	dir := t.TempDir()
	first := start(t, analyze(dir, endless...)).signalAt("draws", syscall.SIGSTOP)
	start(t, analyze(dir, "--overwrite")).ends(1, "another job is writing there")
	must(0, first.Process.Kill())
	first.wait()
	succeed(t, analyze(dir))
	start(t, analyze(dir)).ends(2, "--overwrite")
	complete(t, dir)
}

func TestInputThatChangesIsAnError(t *testing.T) {
	dir, earlier := withEarlierResult(t)
	input, data := filepath.Join(t.TempDir(), "trial.csv"), must(os.ReadFile(trial))
	must(0, os.WriteFile(input, data, 0o600))
	job := start(t, analyze(dir, "--overwrite", "--input", input, "--draws", "1000")).signalAt("profile", syscall.SIGSTOP)
	must(0, os.WriteFile(input, append(data, '\n'), 0o600))
	must(0, job.Process.Signal(syscall.SIGCONT))
	job.ends(2, "the input changed")
	same(t, earlier, published(t, dir))
}

func TestFailedWriteKeepsTheEarlierResult(t *testing.T) {
	dir, earlier := withEarlierResult(t)
	start(t, append([]string{"/bin/sh", "-c", `ulimit -f 100 && exec "$@"`, "sh"}, analyze(dir, "--overwrite")...)).ends(1, "file too large")
	same(t, earlier, published(t, dir))
	succeed(t, analyze(dir, "--overwrite"))
	complete(t, dir)
}

// A file of the user's that is in the way stops a job at its very end, with all its scratch files
// written. Then those of one stage at a time are cut in half.
func TestTruncatedScratchIsRebuilt(t *testing.T) {
	dir, saved := filepath.Join(t.TempDir(), "out"), filepath.Join(t.TempDir(), "saved")
	obstacle := filepath.Join(dir, "path.parquet")
	must(0, storage.WriteFile(t.Context(), obstacle, []byte("mine")))
	start(t, analyze(dir)).ends(2, "in the way")
	must(0, os.Remove(obstacle))
	must(0, os.CopyFS(saved, os.DirFS(dir)))
	own := filepath.Join("_scratch", must(os.ReadDir(filepath.Join(saved, "_scratch")))[0].Name())
	for _, stage := range must(os.ReadDir(filepath.Join(saved, own))) {
		must(0, os.RemoveAll(dir))
		must(0, os.CopyFS(dir, os.DirFS(saved)))
		for _, file := range must(storage.List(t.Context(), filepath.Join(dir, own, stage.Name()))) {
			must(0, os.Truncate(file.Path, file.Size/2))
		}
		if code, message := start(t, analyze(dir)).wait(); code != 0 {
			t.Fatalf("with %s cut short: exit %d, %s", stage.Name(), code, message)
		}
		complete(t, dir)
	}
}
