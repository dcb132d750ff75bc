//go:build unix

package ops_test

import (
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/internal/storage/gcstest"
)

const remoteOutput = gcstest.Bucket + "/result"

// inBucket starts a fake bucket with the trial in it, and returns a job that reads and writes there.
func inBucket(t *testing.T, flags ...string) (*gcstest.Server, []string) {
	t.Helper()
	server, input := gcstest.Start(t), gcstest.Bucket+"/trial"
	must(0, storage.WriteFile(t.Context(), input+"/part-0.csv", must(os.ReadFile(trial))))
	return server, analyze(remoteOutput, append([]string{"--input", input}, flags...)...)
}

func TestWorkersInOtherProcesses(t *testing.T) {
	dir := t.TempDir()
	succeed(t, analyze(dir, "--environment_type", "PROCESS", "--workers", "3", "--shards", "2"))
	complete(t, dir)
	start(t, analyze(t.TempDir(), "--environment_type", "PROCESS", "--control", "none")).ends(2, `"holdout"`)
}

func TestBucketGivesTheLocalResult(t *testing.T) {
	_, job := inBucket(t, "--environment_type", "PROCESS")
	succeed(t, job)
	complete(t, remoteOutput)
}

func TestPassingFaultsOfTheBucketChangeNothing(t *testing.T) {
	server, job := inBucket(t, "--overwrite")
	succeed(t, append(slices.Clip(job), "--seed", "2"))
	requests, faults := 0, []gcstest.Fault{gcstest.Unavailable, gcstest.CutBefore, gcstest.CutAfter}
	server.Inject(func(*http.Request) gcstest.Fault {
		if requests++; requests%7 == 0 {
			return faults[requests%3]
		}
		return gcstest.None
	})
	succeed(t, job)
	server.Inject(nil)
	complete(t, remoteOutput)
}

func TestBucketThatRefusesAWrite(t *testing.T) {
	server, job := inBucket(t, "--overwrite")
	succeed(t, append(slices.Clip(job), "--seed", "2"))
	earlier := digests(t, remoteOutput)
	server.Inject(func(r *http.Request) gcstest.Fault {
		if r.Method == http.MethodPost && strings.Contains(r.URL.Path, "_scratch") && strings.HasSuffix(r.URL.Path, "/result/summary.json") {
			return gcstest.Forbidden
		}
		return gcstest.None
	})
	start(t, job).ends(1, "permission denied")
	server.Inject(nil)
	same(t, earlier, published(t, remoteOutput))
	succeed(t, job)
	complete(t, remoteOutput)
}

func TestScratchInABucketAndOutputOnDisk(t *testing.T) {
	gcstest.Start(t)
	dir, scratch := t.TempDir(), gcstest.Bucket+"/tmp"
	must(0, storage.WriteFile(t.Context(), scratch+"/mine", nil))
	succeed(t, analyze(dir, "--scratch", scratch))
	complete(t, dir)
	if left := digests(t, scratch); len(left) != 1 || left["mine"] == "" {
		t.Errorf("the scratch folder holds %v, want only the user's file", left)
	}
}

func TestDataflowDryRun(t *testing.T) {
	_, job := inBucket(t, "--runner", "dataflow", "--project", "test", "--region", "us-central1", "--dry_run",
		"--staging_location", gcstest.Bucket+"/staging", "--max_num_workers", "7", "--sdk_container_image", "kstar-worker")
	dry, log := succeed(t, job), ""
	for _, e := range dry.events {
		log += e.Msg
	}
	for _, phrase := range []string{`"projectId": "test"`, `"maxNumWorkers": 7`, "kstar-worker", gcstest.Bucket + "/staging/"} {
		if !strings.Contains(log, phrase) {
			t.Errorf("the translated job lacks %s", phrase)
		}
	}
	if !strings.Contains(dry.stdout.String(), "not submitted") || len(digests(t, gcstest.Bucket)) != 1 {
		t.Errorf("it printed %q and left %v", dry.stdout.String(), digests(t, gcstest.Bucket))
	}
	for _, flag := range []string{"--input", "--output", "--scratch"} {
		start(t, append(slices.Clip(job), flag, trial)).ends(2, "local path")
	}
}
