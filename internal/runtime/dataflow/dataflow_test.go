package dataflow

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net/http"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	api "google.golang.org/api/dataflow/v1b3"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/runtime/dataflow/dataflowtest"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/internal/storage/gcstest"
)

func TestMain(m *testing.M) {
	pauses.Initial, pauses.Max = time.Millisecond, 2*time.Millisecond
	os.Exit(m.Run())
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

type script = dataflowtest.Script

var (
	claim     = Claim{Path: gcstest.Bucket + "/ticket", Name: "kstar-1", Work: "work"}
	endless   = []string{"RUNNING"}
	finishing = []string{"RUNNING", "DONE"}
)

// scene is a fake service and a connection to it.
type scene struct {
	*dataflowtest.Server
	*Service
	t   *testing.T
	log strings.Builder
}

func newScene(t *testing.T, script script) *scene {
	gcstest.Start(t)
	s := &scene{Server: dataflowtest.Start(t, script), t: t}
	s.Service = must(Connect(t.Context(), s.URL, slog.New(slog.NewTextHandler(&s.log, nil))))
	return s
}

func (s *scene) submit(ctx context.Context) (*Job, error) {
	return s.Submit(ctx, &api.Job{ProjectId: "project", Name: claim.Name}, "region", claim)
}

// run does what a command does.
func (s *scene) run(ctx context.Context) error {
	job, err := s.Rejoin(ctx, claim)
	if err == nil && job == nil {
		job, err = s.submit(ctx)
	}
	if err != nil {
		return err
	}
	return job.Await(ctx)
}

// expect checks an error by a phrase, which is empty for none, and what is left behind.
func (s *scene) expect(err error, phrase string, jobs int, ticket bool) {
	s.t.Helper()
	if (err == nil) != (phrase == "") || !strings.Contains(fmt.Sprint(err), phrase) {
		s.t.Errorf("got %v, want %q", err, phrase)
	}
	if got := must(storage.Exists(s.t.Context(), claim.Path)); len(s.Jobs()) != jobs || got != ticket {
		s.t.Errorf("there are %d jobs, want %d; the ticket is there: %v", len(s.Jobs()), jobs, got)
	}
}

// failing fails the first requests of a kind.
func failing(kind string, status, times int) func(string) int {
	return func(asked string) int {
		if asked != kind || times == 0 {
			return 0
		}
		times--
		return status
	}
}

func TestOnlyDoneIsSuccess(t *testing.T) {
	before := []string{"QUEUED", "PENDING", "UNKNOWN", "STOPPED", "RUNNING", "PAUSED", "RESOURCE_CLEANING_UP"}
	for end, phrase := range map[string]string{
		"DONE": "", "CANCELLED": "was cancelled", "DRAINED": "was drained", "UPDATED": "was updated", "FAILED": "no reason",
	} {
		s := newScene(t, script{States: append(slices.Clip(before), end)})
		s.expect(s.run(t.Context()), phrase, 1, false)
		if got := s.Jobs()[0].CurrentState; got != "JOB_STATE_"+end {
			t.Errorf("the wait ended at %s", got)
		}
	}
}

func TestTheLinkComesBeforeAnyPollAndCountersAfter(t *testing.T) {
	s := newScene(t, script{States: finishing})
	job := must(s.submit(t.Context()))
	const link = "https://console.cloud.google.com/dataflow/jobs/region/job-1?project=project"
	if !strings.Contains(s.log.String(), link) {
		t.Errorf("the log is %q", &s.log)
	}
	must(0, job.Await(t.Context()))
	if got := must(job.Counters(t.Context())); !maps.Equal(got, map[string]int64{"rows_read": 30}) {
		t.Errorf("got %v", got)
	}
}

func TestAnOutageIsRiddenOutWithOneWarning(t *testing.T) {
	for _, status := range []int{http.StatusServiceUnavailable, http.StatusTooManyRequests} {
		s := newScene(t, script{States: finishing, Fault: failing("get", status, 5*attempts)})
		s.expect(s.run(t.Context()), "", 1, false)
		if warnings := strings.Count(s.log.String(), "WARN"); warnings != 1 {
			t.Errorf("%d warnings", warnings)
		}
	}
}

func TestRefusedPollsEndTheWaitAndARerunFindsTheJob(t *testing.T) {
	s := newScene(t, script{States: finishing, Fault: failing("get", http.StatusForbidden, attempts+1)})
	s.expect(s.run(t.Context()), "gcloud dataflow jobs cancel job-1", 1, true)
	s.expect(s.run(t.Context()), "cannot tell whether", 1, true)
	s.expect(s.run(t.Context()), "", 1, false)
}

func TestALostAnswerStartsNoSecondJob(t *testing.T) {
	for _, conflict := range []bool{false, true} {
		for _, status := range []int{http.StatusServiceUnavailable, -http.StatusServiceUnavailable} {
			states := []string{"PENDING", "RUNNING", "DONE"}
			s := newScene(t, script{States: states, Conflict: conflict, Fault: failing("create", status, 2)})
			s.expect(s.run(t.Context()), "", 1, false)
		}
	}
}

func TestARerunFindsAJobWhoseIDWasNeverLearned(t *testing.T) {
	s := newScene(t, script{States: endless, Fault: func(string) int { return -http.StatusServiceUnavailable }})
	s.expect(s.run(t.Context()), "may have started", 1, true)
	s.Change(script{States: finishing})
	s.expect(s.run(t.Context()), "", 1, false)
}

func TestARefusedJobLeavesNothing(t *testing.T) {
	s := newScene(t, script{Fault: failing("create", http.StatusBadRequest, 1)})
	err := s.run(t.Context())
	if s.expect(err, "refused", 0, false); !errors.Is(err, fault.ErrInvalid) {
		t.Errorf("%v is not about the settings", err)
	}
}

func TestARerunSubmitsAgainOnlyIfTheJobHasEnded(t *testing.T) {
	for _, c := range []struct {
		states []string
		jobs   int
	}{{finishing, 1}, {[]string{"DONE"}, 2}, {[]string{"CANCELLING", "CANCELLING", "DONE"}, 2}} {
		s := newScene(t, script{States: endless})
		must(s.submit(t.Context()))
		s.Change(script{States: c.states})
		s.expect(s.run(t.Context()), "", c.jobs, false)
	}
}

func TestAJobOfOtherWorkIsLeftRunning(t *testing.T) {
	for _, conflict := range []bool{false, true} {
		s := newScene(t, script{States: endless, Conflict: conflict})
		must(s.submit(t.Context()))
		if warning := Stray(t.Context(), claim); !strings.Contains(warning, "job-1") {
			t.Errorf("another runner is told %q", warning)
		}
		_, byTicket := s.Rejoin(t.Context(), Claim{Path: claim.Path, Work: "other"})
		s.expect(byTicket, "cancel job-1", 1, true)
		must(0, storage.Remove(t.Context(), claim.Path))
		byName := s.run(t.Context())
		s.expect(byName, "cancel job-1", 1, false)
		if !errors.Is(byTicket, fault.ErrBusy) || !errors.Is(byName, fault.ErrBusy) || s.Jobs()[0].RequestedState != "" {
			t.Errorf("got %v and %v, and the job is asked to be %q", byTicket, byName, s.Jobs()[0].RequestedState)
		}
	}
}

func TestCancellingReachesTheJobAndARerunWaitsForItsEnd(t *testing.T) {
	for _, during := range []string{"create", "get"} {
		ctx, cancel := context.WithCancel(t.Context())
		flaky := failing("update", http.StatusServiceUnavailable, 2)
		s := newScene(t, script{States: endless, Fault: func(kind string) int {
			if kind == during {
				cancel()
			}
			return flaky(kind)
		}})
		s.expect(s.run(ctx), "context canceled", 1, true)
		if got := s.Jobs()[0].RequestedState; got != stateCancelled {
			t.Errorf("during %s: the job is asked to be %q", during, got)
		}
		s.Change(script{States: finishing})
		s.expect(s.run(t.Context()), "", 2, false)
		cancel()
	}
}

func TestAFailedCancelSaysWhatToDo(t *testing.T) {
	s := newScene(t, script{States: endless, Fault: failing("update", http.StatusForbidden, 1)})
	job := must(s.submit(t.Context()))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	s.expect(job.Await(ctx), "context canceled", 1, true)
	if !strings.Contains(s.log.String(), "gcloud dataflow jobs cancel job-1 --project project --region region") {
		t.Errorf("the log is %q", &s.log)
	}
}

func TestAFailedJobGivesAllItsErrors(t *testing.T) {
	messages := []string{"out of memory", "Workflow failed."}
	flaky := failing("messages", http.StatusBadGateway, 2)
	s := newScene(t, script{States: []string{"FAILED"}, Errors: messages, Fault: flaky})
	err := s.run(t.Context())
	s.expect(err, "job-1 failed: out of memory; Workflow failed.", 1, false)
	if failed, ok := errors.AsType[*FailedError](err); !ok || !slices.Equal(failed.Messages, messages) {
		t.Errorf("got %#v", err)
	}
}

func TestOnlyAnEmulatorIsReachedWithoutCredentials(t *testing.T) {
	for endpoint, want := range map[string]bool{
		"http://127.0.0.1:1": true, "http://localhost:1/": true, "http://[::1]:1": true,
		"": false, "https://localhost:1": false, "http://localhost.invalid": false,
	} {
		if isEmulator(endpoint) != want {
			t.Errorf("%q: want %v", endpoint, want)
		}
	}
	secure := strings.Replace(newScene(t, script{}).URL, "http:", "https:", 1)
	if _, err := Connect(t.Context(), secure, nil); err == nil || !strings.Contains(err.Error(), "no-credentials") {
		t.Errorf("credentials were not asked for, or a test found some: %v", err)
	}
}
