package gcstest

import (
	"net/http"
	"runtime/metrics"
	"strings"
	"sync"
	"time"
)

// latency is how long no request must arrive before those that wait are answered.
const latency = 20 * time.Millisecond

// Chain runs work against a slow bucket, and returns how many of its requests were made one after
// another. Answers are given in rounds, each when requests have stopped arriving, so a request that
// waits for another's answer falls in a later round. A stalled machine can only raise the count.
func (s *Server) Chain(work func()) int {
	r := &rounds{}
	s.rounds.Store(r)
	defer s.rounds.Store(nil)
	work()
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.count
}

// renewsLock picks out the heartbeat of an output folder's lock, which nothing waits for.
func renewsLock(r *http.Request) bool {
	return r.Method == http.MethodPost && strings.HasSuffix(r.URL.Query().Get("name"), "/_lock")
}

type rounds struct {
	mu              sync.Mutex
	count, arrivals int
	// open is closed at the end of the round, and is nil between rounds.
	open chan struct{}
}

// wait returns at the end of the round.
func (r *rounds) wait() {
	r.mu.Lock()
	if r.open == nil {
		r.open = make(chan struct{})
		r.count++
	}
	r.arrivals++
	open, arrival := r.open, r.arrivals
	r.mu.Unlock()

	// The round's last request ends it, once the process has nothing left to do but wait. On a busy
	// machine, requests that depend on no answer can be slow to come.
	const mostWaits = 100
	for waits := 1; ; waits++ {
		time.Sleep(latency)
		r.mu.Lock()
		last := r.arrivals == arrival
		done := last && (waits == mostWaits || idle())
		if done {
			close(open)
			r.open = nil
		}
		r.mu.Unlock()
		if done || !last {
			break
		}
	}
	<-open
}

// idle reports whether no goroutine but the caller's is running, or ready to.
func idle() bool {
	samples := []metrics.Sample{
		{Name: "/sched/goroutines/running:goroutines"}, {Name: "/sched/goroutines/runnable:goroutines"},
	}
	metrics.Read(samples)
	return samples[0].Value.Uint64()+samples[1].Value.Uint64() <= 1
}
