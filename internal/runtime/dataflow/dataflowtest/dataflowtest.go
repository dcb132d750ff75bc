// Package dataflowtest serves a fake Dataflow on loopback for tests. It runs no pipeline: it walks
// each job through the states that the test gives.
package dataflowtest

import (
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"

	api "google.golang.org/api/dataflow/v1b3"

	_ "github.com/kstar/kstar/internal/storage/gcstest"
)

// Script says how the service behaves.
type Script struct {
	// States are the states of each new job, such as "RUNNING". Each poll moves it on, and it stays in the last.
	States []string
	// Errors are the error messages of every job, which come one to a page.
	Errors []string
	// Conflict makes a name that is taken an error. Otherwise the answer is the job that has it.
	Conflict bool
	// Fault gives the status with which a request fails, or 0. Its kind is "create", "get", "list",
	// "update", "messages" or "metrics". A negative status fails it after it has taken effect.
	Fault func(kind string) int
	// Work is called when a job is created, to leave what its tasks would.
	Work func()
}

// Job is a job that the service has.
type Job struct {
	api.Job
	ahead []string
}

func (j *Job) active() bool {
	return !slices.Contains([]string{"DONE", "FAILED", "CANCELLED", "DRAINED", "UPDATED"},
		strings.TrimPrefix(j.CurrentState, "JOB_STATE_"))
}

// Server is a running fake.
type Server struct {
	// URL is the value for --dataflow_endpoint.
	URL    string
	mu     sync.Mutex
	script Script
	jobs   []*Job
}

// Start starts a fake that ends with the test.
func Start(t testing.TB, script Script) *Server {
	t.Helper()
	s, mux := &Server{script: script}, http.NewServeMux()
	const jobs = " /v1b3/projects/{project}/locations/{region}/jobs"
	mux.Handle("POST"+jobs, s.handler("create", s.create))
	mux.Handle("GET"+jobs, s.handler("list", s.list))
	mux.Handle("GET"+jobs+"/{id}", s.handler("get", s.forJob(get)))
	mux.Handle("PUT"+jobs+"/{id}", s.handler("update", s.forJob(update)))
	mux.Handle("GET"+jobs+"/{id}/messages", s.handler("messages", s.messages))
	mux.Handle("GET"+jobs+"/{id}/metrics", s.handler("metrics", metrics))
	listener := httptest.NewServer(mux)
	t.Cleanup(listener.Close)
	s.URL = listener.URL
	return s
}

// Change replaces the script. Jobs that are still active take its states too.
func (s *Server) Change(script Script) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.script = script
	for _, job := range s.jobs {
		if job.active() && job.RequestedState == "" {
			job.ahead = script.States
		}
	}
}

// Jobs returns the jobs that were created, in order.
func (s *Server) Jobs() (jobs []api.Job) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, job := range s.jobs {
		jobs = append(jobs, job.Job)
	}
	return jobs
}

// method answers a request with a value, or with the status of an error.
type method func(*http.Request) (answer any, status int)

func (s *Server) handler(kind string, serve method) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		s.mu.Lock()
		defer s.mu.Unlock()
		var answer any
		var status, fault int
		if s.script.Fault != nil {
			fault = s.script.Fault(kind)
		}
		if fault <= 0 {
			answer, status = serve(r)
		}
		if fault != 0 {
			status = max(fault, -fault)
		}
		if status != 0 {
			w.WriteHeader(status)
			answer = map[string]any{"error": map[string]any{"code": status, "message": http.StatusText(status)}}
		}
		_ = json.NewEncoder(w).Encode(answer) // The client may have gone.
	}
}

func (s *Server) create(r *http.Request) (any, int) {
	job := &Job{ahead: s.script.States}
	if json.NewDecoder(r.Body).Decode(&job.Job) != nil {
		return nil, http.StatusBadRequest
	}
	for _, other := range s.jobs {
		if other.Name != job.Name || !other.active() {
			continue
		}
		if s.script.Conflict {
			return nil, http.StatusConflict
		}
		return other.Job, 0
	}
	job.Id, job.Location = fmt.Sprint("job-", len(s.jobs)+1), r.PathValue("region")
	s.jobs = append(s.jobs, job)
	if s.script.Work != nil {
		s.script.Work()
	}
	return job.Job, 0
}

func (s *Server) list(*http.Request) (any, int) {
	var answer api.ListJobsResponse
	for _, job := range s.jobs {
		if job.active() {
			answer.Jobs = append(answer.Jobs, &api.Job{Id: job.Id, Name: job.Name, CurrentState: job.CurrentState})
		}
	}
	return answer, 0
}

func (s *Server) forJob(serve func(*Job, *http.Request) (any, int)) method {
	return func(r *http.Request) (any, int) {
		for _, job := range s.jobs {
			if job.Id == r.PathValue("id") && job.Location == r.PathValue("region") {
				return serve(job, r)
			}
		}
		return nil, http.StatusNotFound
	}
}

func get(job *Job, _ *http.Request) (any, int) {
	if len(job.ahead) > 0 {
		job.CurrentState, job.ahead = "JOB_STATE_"+job.ahead[0], job.ahead[1:]
	}
	return job.Job, 0
}

func update(job *Job, r *http.Request) (any, int) {
	var change api.Job
	if json.NewDecoder(r.Body).Decode(&change) != nil || change.RequestedState != "JOB_STATE_CANCELLED" || !job.active() {
		return nil, http.StatusBadRequest
	}
	job.RequestedState, job.ahead = change.RequestedState, []string{"CANCELLING", "CANCELLING", "CANCELLED"}
	return job.Job, 0
}

func (s *Server) messages(r *http.Request) (any, int) {
	var answer api.ListJobMessagesResponse
	page, _ := strconv.Atoi(r.URL.Query().Get("pageToken"))
	if page < len(s.script.Errors) {
		answer.JobMessages = []*api.JobMessage{{MessageImportance: "JOB_MESSAGE_ERROR", MessageText: s.script.Errors[page]}}
		answer.NextPageToken = strconv.Itoa(page + 1)
	}
	return answer, 0
}

// metrics gives 30 for rows_read over two steps, among values that must not count.
func metrics(*http.Request) (any, int) {
	metric := func(name string, value float64, labels map[string]string) *api.MetricUpdate {
		return &api.MetricUpdate{Name: &api.MetricStructuredName{Name: name, Context: labels}, Scalar: value}
	}
	return api.JobMetrics{Metrics: []*api.MetricUpdate{
		metric("rows_read", 10, map[string]string{"namespace": "kstar", "step": "e1"}),
		metric("rows_read", 20, map[string]string{"namespace": "kstar", "step": "e2"}),
		metric("rows_read", 25, map[string]string{"namespace": "kstar", "step": "e2", "tentative": "true"}),
		metric("TotalVcpuTime", 99, nil),
	}}, 0
}
