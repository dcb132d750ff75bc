//go:build unix

package ops_test

import (
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/runtime/dataflow/dataflowtest"
	"github.com/kstar/kstar/internal/runtime/engine"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/internal/storage/gcstest"
)

type script = dataflowtest.Script

// cloud is a fake bucket that holds an earlier result, and a fake Dataflow.
type cloud struct {
	*dataflowtest.Server
	t *testing.T
	// job replaces the earlier result by way of Dataflow.
	job     []string
	earlier map[string]string
	// finished holds, by path, the scratch files that the job's tasks leave.
	finished map[string][]byte
}

func newCloud(t *testing.T) *cloud {
	t.Helper()
	_, embedded := inBucket(t, "--overwrite")
	ctx := t.Context()
	c := &cloud{Server: dataflowtest.Start(t, script{}), t: t, finished: map[string][]byte{}}
	c.job = append(slices.Clip(embedded), c.flags()...)

	// A file in the way stops the same job on the embedded runner after its last stage.
	must(0, storage.WriteFile(ctx, remoteOutput+"/path.parquet", nil))
	start(t, embedded).ends(2, "in the way")
	for _, file := range must(storage.List(ctx, remoteOutput+"/_scratch")) {
		c.finished[file.Path] = must(storage.ReadFile(ctx, file.Path))
	}
	must(0, storage.RemoveAll(ctx, remoteOutput))

	dir, earlier := withEarlierResult(t)
	for _, file := range must(storage.List(ctx, dir)) {
		must(0, storage.Move(ctx, file.Path, remoteOutput+file.Path[len(dir):]))
	}
	c.earlier = earlier
	return c
}

func (c *cloud) flags() []string {
	return []string{
		"--runner", "dataflow", "--project", "test", "--region", "us-central1", "--dataflow_endpoint", c.URL,
		"--staging_location", gcstest.Bucket + "/staging", "--worker_binary", trial, // Any small file will do.
	}
}

// workUpTo returns the work of a job whose last finished stage is the given one.
func (c *cloud) workUpTo(stage string) func() {
	return func() {
		ctx := c.t.Context()
		for file, data := range c.finished {
			must(0, storage.WriteFile(ctx, file, data))
			if path.Base(file) != "job" {
				continue
			}
			var saved scratch.JSON[job.Job]
			must(0, scratch.Load(ctx, file, &saved))
			j := saved.Value
			j.Stages = j.Stages[:1+slices.IndexFunc(j.Stages, func(s job.Stage) bool { return s.Name == stage })]
			must(0, j.Save(ctx))
		}
	}
}

func (c *cloud) allWork() func() {
	all := stages()
	return c.workUpTo(all[len(all)-2]) // The last is the publishing.
}

func (c *cloud) earlierStands() {
	c.t.Helper()
	same(c.t, c.earlier, published(c.t, remoteOutput))
}

// untilLogged reads the log up to a message that has a phrase in it.
func (p *process) untilLogged(phrase string) *process {
	p.t.Helper()
	if !p.readUntil(func(e event) bool { return strings.Contains(e.Msg, phrase) }) {
		p.t.Fatalf("%q was never logged: %v", phrase, p.events)
	}
	return p
}

func TestDataflowPublishesOnlyAFinishedJob(t *testing.T) {
	c := newCloud(t)
	for _, end := range []struct{ state, stage, phrase string }{
		{"CANCELLED", "scan", "job-1 was cancelled"},
		{"DONE", "scan", `the last that had was "scan"`},
		{"DONE", "score", `the last that had was "score"`},
	} {
		c.Change(script{States: []string{end.state}, Work: c.workUpTo(end.stage)})
		start(t, c.job).ends(1, end.phrase)
		c.earlierStands()
	}

	// The saved job of an earlier run must not pass for this run's.
	c.allWork()()
	c.Change(script{States: []string{"DONE"}})
	start(t, c.job).ends(1, "no stage had")
	start(t, append([]string{binary, "validate"}, c.job[2:]...)).ends(1, "no stage had")
	c.earlierStands()

	polls := 0
	c.Change(script{States: []string{"PENDING", "RUNNING", "DONE"}, Work: c.allWork(), Fault: func(kind string) int {
		if polls++; kind == "get" && polls%2 == 1 {
			return http.StatusServiceUnavailable
		}
		return 0
	}})
	out, err := exec.Command(binary, append(slices.Clip(c.job[1:]), "--log-format", "text")...).CombinedOutput()
	const want = "Dataflow job job-6 was submitted: https://console.cloud.google.com/dataflow/jobs/us-central1/job-6"
	if err != nil || !strings.Contains(string(out), want) {
		t.Errorf("got %v:\n%s", err, out)
	}
	complete(t, remoteOutput)
	run := string(must(storage.ReadFile(t.Context(), remoteOutput+"/run.json")))
	if !strings.Contains(run, `"rows_read": 30`) {
		t.Errorf("run.json lacks the counters:\n%s", run)
	}
}

func TestDataflowGivesATasksErrorAndExitCode(t *testing.T) {
	c := newCloud(t)
	wrapped := func(err error) string {
		return fmt.Sprintf("Error message from worker: process bundle failed: %q", engine.Carry(err))
	}
	const bad = "column \"größe\" has no arm \"none\""
	for _, want := range []struct {
		errors  []string
		code    int
		message string
	}{
		{[]string{wrapped(errors.New("it passed")), wrapped(fault.Invalid("%s", bad)), "Workflow failed."}, 2, bad},
		{[]string{wrapped(errors.New("the disk is full")), "Workflow failed."}, 1, "the disk is full"},
		{[]string{"Quota exceeded"}, 1, "Dataflow job job-3 failed: Quota exceeded"},
	} {
		c.Change(script{States: []string{"FAILED"}, Errors: want.errors})
		if code, message := start(t, c.job).wait(); code != want.code || !strings.HasPrefix(message, want.message) {
			t.Errorf("got exit %d and %q, want %d and %q", code, message, want.code, want.message)
		}
		c.earlierStands()
	}
}

func TestASignalCancelsTheDataflowJob(t *testing.T) {
	c := newCloud(t)
	c.Change(script{States: []string{"RUNNING"}})
	for i, signal := range []os.Signal{syscall.SIGINT, syscall.SIGTERM} {
		command := start(t, c.job).untilLogged(fmt.Sprintf("job-%d is running", i+1))
		must(0, command.Process.Signal(signal))
		command.ends(1, "interrupted")
		if jobs := c.Jobs(); len(jobs) != i+1 || jobs[i].RequestedState != "JOB_STATE_CANCELLED" {
			t.Fatalf("after %v the jobs are %+v", signal, jobs)
		}
		c.earlierStands()
	}
}

func TestARerunFollowsTheDataflowJobOfAKilledCommand(t *testing.T) {
	c := newCloud(t)
	c.Change(script{States: []string{"RUNNING"}, Work: c.allWork()})
	killed := start(t, c.job).untilLogged("job-1 is running")
	must(0, killed.Process.Kill())
	killed.wait()
	must(0, storage.Remove(t.Context(), remoteOutput+"/_lock")) // This spares the wait for a dead holder.

	start(t, append(slices.Clip(c.job), "--seed", "3")).ends(1, "job-1 is still running with other settings")
	c.earlierStands()
	rerun := start(t, append(slices.Clip(c.job), "--max_num_workers", "9")).untilLogged("follows it")
	c.Change(script{States: []string{"DONE"}})
	rerun.ends(0, "")
	complete(t, remoteOutput)
	if jobs := c.Jobs(); len(jobs) != 1 {
		t.Errorf("%d jobs were submitted", len(jobs))
	}
}

func TestDataflowRefusesWhatItCannotRun(t *testing.T) {
	c := &cloud{Server: dataflowtest.Start(t, script{})}
	_, command := inBucket(t, c.flags()...)
	for _, flag := range [][]string{
		{"--environment_type", "PROCESS"}, {"--environment_type", "loopback"}, {"--staging_location", "staging"},
	} {
		start(t, slices.Concat(command, flag)).ends(2, flag[0])
	}
	out, err := exec.Command(binary, append(command[1:], "--dry_run", "--log-format", "text")...).CombinedOutput()
	if err != nil || !strings.Contains(string(out), "\n  \"projectId\": \"test\",\n") || len(c.Jobs()) > 0 {
		t.Errorf("the dry run gave %v and %d jobs:\n%s", err, len(c.Jobs()), out)
	}
}
