// Package progress tells the process that started a job how far its stages have come.
//
// Workers in the same process call the watcher directly. Workers elsewhere leave a small file when
// a stage starts and ends, which the watcher polls for, and in a long stage it counts the records of
// their tasks. No result depends on any of it.
package progress

import (
	"context"
	"encoding/json"
	"fmt"
	"sync"
	"time"

	"github.com/kstar/kstar/internal/storage"
)

// Kind says what happened.
type Kind int

// The kinds of event, in the order in which a stage reports them.
const (
	Started Kind = iota
	TaskDone
	Finished
)

// Event is one step in the life of a stage.
type Event struct {
	Kind Kind
	// Position is the stage's place in the job.
	Position int
	Stage    string
	Tasks    int
	// Records is how the paths of the records of the stage's tasks begin.
	Records string
	// Others counts the further tasks that a TaskDone stands for.
	Others int
	// Seconds describes a finished stage, and Reused a finished stage or task.
	Seconds float64
	Reused  bool
}

const (
	pollEvery = time.Second
	// countEvery is longer, since counting takes a request for each thousand tasks.
	countEvery = 15 * time.Second
)

var watchers sync.Map

// Report passes an event to whoever watches the run that owns dir.
func Report(ctx context.Context, dir string, event Event) {
	if watcher, ok := watchers.Load(dir); ok {
		watcher.(func(Event))(event)
	} else if data, err := json.Marshal(event); err == nil && event.Kind != TaskDone {
		_ = storage.WriteFile(ctx, storage.Join(dir, fmt.Sprintf("%03d-%d", event.Position, event.Kind)), data) // A lost event costs a log line.
	}
}

// Watch calls handle, one event at a time, until stop is called. It polls dir if poll is set.
func Watch(ctx context.Context, dir string, poll bool, handle func(Event)) (stop func()) {
	var mu sync.Mutex
	serial := func(event Event) {
		mu.Lock()
		defer mu.Unlock()
		handle(event)
	}
	watchers.Store(dir, serial)
	done := make(chan struct{})
	var polling sync.WaitGroup
	if poll {
		polling.Go(func() {
			p := poller{dir: dir, handle: serial, seen: map[string]bool{}}
			for last := false; !last; {
				select {
				case <-done:
					last = true
				case <-time.After(pollEvery):
				}
				p.readNew(ctx)
				p.countTasks(ctx)
			}
		})
	}
	return func() {
		close(done)
		polling.Wait()
		watchers.Delete(dir)
	}
}

// poller follows workers in other processes.
type poller struct {
	dir    string
	handle func(Event)
	seen   map[string]bool
	// latest is the last event read. If it started a stage, `done` of its tasks had finished at `counted`.
	latest  Event
	counted time.Time
	done    int
}

func (p *poller) readNew(ctx context.Context) {
	files, _ := storage.List(ctx, p.dir) // What is missed now is seen at the next poll.
	for _, file := range files {
		if p.seen[file.Path] {
			continue
		}
		var event Event
		if data, err := storage.ReadFile(ctx, file.Path); err == nil && json.Unmarshal(data, &event) == nil {
			p.seen[file.Path] = true
			p.latest, p.counted, p.done = event, time.Time{}, 0
			p.handle(event)
		}
	}
}

// countTasks reports the tasks of the running stage whose records have appeared. Those of the first
// count may be an earlier run's, so they are reported as reused.
func (p *poller) countTasks(ctx context.Context) {
	if p.latest.Kind != Started || p.latest.Records == "" || time.Since(p.counted) < countEvery {
		return
	}
	records, err := storage.ListPrefix(ctx, p.latest.Records)
	if err != nil {
		return
	}
	event, done := p.latest, min(len(records), p.latest.Tasks)
	event.Kind, event.Others, event.Reused = TaskDone, done-p.done-1, p.counted.IsZero()
	p.counted = time.Now()
	if done > p.done {
		p.done = done
		p.handle(event)
	}
}
