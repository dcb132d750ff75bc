package progress

import (
	"log/slog"
	"math"
	"time"
)

const (
	// reportEvery spaces the "stage progress" records.
	reportEvery = 30 * time.Second
	// estimateAfter is how long a stage runs before its pace says anything.
	estimateAfter = 2 * time.Second
)

// Log returns a handler for [Watch] that writes the events to a logger, with the time that the
// running stage still needs.
func Log(logger *slog.Logger) func(Event) {
	var stage pace
	var reported time.Time
	return func(e Event) {
		switch e.Kind {
		case Started:
			stage, reported = pace{started: time.Now()}, time.Now()
			logger.Info("stage started", "stage", e.Stage, "tasks", e.Tasks)
		case TaskDone:
			stage.add(1+e.Others, e.Reused)
			values := []any{"stage", e.Stage, "done", stage.done, "tasks", e.Tasks}
			if left, known := stage.left(e.Tasks); known {
				values = append(values, "seconds_left", math.Ceil(left.Seconds()))
			}
			logger.Debug("task finished", values...)
			if time.Since(reported) >= reportEvery && stage.done < e.Tasks {
				reported = time.Now()
				logger.Info("stage progress", values...)
			}
		case Finished:
			logger.Info("stage finished", "stage", e.Stage, "tasks", e.Tasks, "seconds", e.Seconds, "reused", e.Reused)
		}
	}
}

// pace follows the tasks of one stage. Reused tasks take no time, so they say nothing of the rest.
type pace struct {
	started        time.Time
	done, computed int
}

func (p *pace) add(tasks int, reused bool) {
	p.done += tasks
	if !reused {
		p.computed += tasks
	}
}

func (p *pace) left(tasks int) (left time.Duration, known bool) {
	elapsed := time.Since(p.started)
	if p.computed == 0 || elapsed < estimateAfter || p.done >= tasks {
		return 0, false
	}
	return elapsed / time.Duration(p.computed) * time.Duration(tasks-p.done), true
}
