package main

import (
	"log/slog"
	"strings"
	"testing"
)

func TestTheTextLogShowsALongStagesProgress(t *testing.T) {
	for level, want := range map[slog.Level]string{
		slog.LevelInfo:  "score            12 of 48 tasks, about 3 min left\n",
		slog.LevelDebug: "\r\x1b[Kscore            [######                  ] 12/48, about 3 min left",
		slog.LevelWarn:  "",
	} {
		var out strings.Builder
		logger := slog.New(&textHandler{out: &out, level: level})
		values := []any{"stage", "score", "done", 12, "tasks", 48, "seconds_left", 170.0}
		logger.Debug("task finished", values...)
		logger.Info("stage progress", values...)
		if out.String() != want {
			t.Errorf("at %v: got %q", level, &out)
		}
	}
}
