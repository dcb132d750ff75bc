package progress_test

import (
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/kstar/kstar/internal/runtime/progress"
	"github.com/kstar/kstar/internal/storage"
)

// reports returns a logger, and a function that gives the values of its "stage progress" records.
func reports() (*slog.Logger, func() string) {
	var log strings.Builder
	return slog.New(slog.NewTextHandler(&log, nil)), func() string {
		var found []string
		for line := range strings.Lines(log.String()) {
			if _, values, ok := strings.Cut(line, `"stage progress" `); ok {
				found = append(found, strings.TrimSpace(values))
			}
		}
		return strings.Join(found, "; ")
	}
}

func TestTheTimeLeftGoesByTheTasksThatWereComputed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		logger, got := reports()
		handle := progress.Log(logger)
		handle(progress.Event{Kind: progress.Started, Stage: "score", Tasks: 100})
		for task := range 100 {
			reused := task < 91
			if !reused {
				time.Sleep(10 * time.Second)
			}
			handle(progress.Event{Kind: progress.TaskDone, Stage: "score", Tasks: 100, Reused: reused})
		}
		const want = "stage=score done=94 tasks=100 seconds_left=60; stage=score done=97 tasks=100 seconds_left=30"
		if got() != want {
			t.Errorf("got %q", got())
		}
	})
}

func TestTheTasksOfWorkersElsewhereAreCounted(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		dir, records := t.TempDir(), storage.Join(t.TempDir(), "task-")
		finish := func(tasks ...string) {
			for _, task := range tasks {
				if err := storage.WriteFile(t.Context(), records+task, nil); err != nil {
					t.Fatal(err)
				}
			}
		}
		finish("0") // in an earlier run
		progress.Report(t.Context(), dir, progress.Event{Kind: progress.Started, Stage: "fit", Tasks: 10, Records: records})
		logger, got := reports()
		stop := progress.Watch(t.Context(), dir, true, progress.Log(logger))
		time.Sleep(20 * time.Second)
		finish("1", "2", "3")
		time.Sleep(20 * time.Second)
		if stop(); got() != "stage=fit done=4 tasks=10 seconds_left=60" {
			t.Errorf("got %q", got())
		}
	})
}
