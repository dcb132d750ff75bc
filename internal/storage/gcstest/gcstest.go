// Package gcstest serves a fake Cloud Storage on loopback for tests, with faults on demand.
package gcstest

import (
	"bytes"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/fsouza/fake-gcs-server/fakestorage"
)

// Bucket is the path of the one bucket, which starts empty.
const Bucket = "gs://bucket"

// Fault is what happens to a request.
type Fault int

// The faults.
const (
	None        Fault = iota
	Unavailable       // 503, with no effect
	Forbidden         // 403, with no effect; it is not retried
	CutBefore         // the connection is cut, with no effect
	CutAfter          // the request takes effect, and the connection is cut halfway through the answer
)

// Server is a running fake.
type Server struct {
	// mu also makes requests take turns: the fake's preconditions are not atomic, and the service's are.
	mu     sync.Mutex
	fake   http.Handler
	choose func(*http.Request) Fault
	// rounds is nil unless requests are being counted.
	rounds atomic.Pointer[rounds]
}

// Start starts a fake that ends with the test. It points this process and its children at the fake,
// in a way that keeps the client from looking for credentials or a metadata server.
func Start(t testing.TB) *Server {
	t.Helper()
	s := &Server{}
	listener := httptest.NewServer(s)
	t.Cleanup(listener.Close)
	fake, err := fakestorage.NewServerWithOptions(fakestorage.Options{NoListener: true, PublicHost: listener.Listener.Addr().String()})
	if err != nil {
		t.Fatal(err)
	}
	fake.CreateBucketWithOpts(fakestorage.CreateBucketOpts{Name: "bucket"})
	s.fake = fake.HTTPHandler()
	t.Setenv("STORAGE_EMULATOR_HOST", listener.URL)
	t.Setenv("GOOGLE_CLOUD_UNIVERSE_DOMAIN", "googleapis.com")
	// Should some client look for a metadata server all the same, it finds this one and fails the test.
	metadata := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		t.Errorf("a client asked the metadata server for %s", r.URL)
		http.NotFound(w, r)
	}))
	t.Cleanup(metadata.Close)
	t.Setenv("GCE_METADATA_HOST", metadata.Listener.Addr().String())
	return s
}

// Inject has choose decide the fate of each later request, one at a time. It may also alter the
// request. A nil choose ends the faults.
func (s *Server) Inject(choose func(*http.Request) Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.choose = choose
}

// ServeHTTP answers one request.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	answer, fault := s.answer(r)
	if rounds := s.rounds.Load(); rounds != nil && !renewsLock(r) {
		rounds.wait()
	}
	if fault == CutBefore {
		panic(http.ErrAbortHandler)
	}
	body := answer.Body.Bytes()
	if fault == CutAfter && len(body) < 2 {
		panic(http.ErrAbortHandler)
	}
	maps.Copy(w.Header(), answer.Header())
	w.WriteHeader(answer.Code)
	if fault == CutAfter {
		_, _ = w.Write(body[:len(body)/2])
		_ = http.NewResponseController(w).Flush()
		panic(http.ErrAbortHandler)
	}
	_, _ = w.Write(body) // The client may have gone.
}

func (s *Server) answer(r *http.Request) (*httptest.ResponseRecorder, Fault) {
	answer, fault := httptest.NewRecorder(), None
	body, err := io.ReadAll(r.Body)
	if err != nil {
		return nil, CutBefore
	}
	r.Body = io.NopCloser(bytes.NewReader(body))
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.choose != nil {
		fault = s.choose(r)
	}
	switch fault {
	case Unavailable:
		http.Error(answer, "try again", http.StatusServiceUnavailable)
	case Forbidden:
		http.Error(answer, "forbidden", http.StatusForbidden)
	case None, CutAfter:
		s.fake.ServeHTTP(answer, r)
	case CutBefore:
	}
	return answer, fault
}
