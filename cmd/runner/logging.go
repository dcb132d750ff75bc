package main

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strings"
	"sync"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/output/report"
)

func addLogFlags(root *cobra.Command) {
	root.PersistentFlags().String("log-format", "text", "form of what goes to standard error: text, or json for one object per line")
	root.PersistentFlags().Bool("quiet", false, "log only warnings and errors")
}

func checkLogFlags(command *cobra.Command) error {
	if format := logFlag(command, "log-format"); format != "text" && format != "json" {
		return fault.Invalid("--log-format %q is unknown; use text or json", format)
	}
	return nil
}

func logFlag(command *cobra.Command, name string) string {
	return command.Root().PersistentFlags().Lookup(name).Value.String()
}

// newLogger returns the logger for a command's standard error.
func newLogger(command *cobra.Command) *slog.Logger {
	out, level := command.ErrOrStderr(), slog.LevelInfo
	if logFlag(command, "quiet") == "true" {
		level = slog.LevelWarn
	}
	if logFlag(command, "log-format") == "json" {
		return slog.New(slog.NewJSONHandler(out, &slog.HandlerOptions{Level: level}))
	}
	if file, ok := out.(*os.File); ok && level == slog.LevelInfo && term.IsTerminal(int(file.Fd())) {
		level = slog.LevelDebug
	}
	return slog.New(&textHandler{out: out, level: level})
}

// endOfProgress is the message of the debug record that follows a job's last stage.
const endOfProgress = "job finished"

// textHandler writes log records for a person: a line for each change in a Dataflow job, warning or error, and
// the progress. At the debug level, which a terminal gets, progress is one line that is redrawn. Otherwise each
// stage that did something gets a line when it finishes, and a long one a line now and then.
type textHandler struct {
	mu    sync.Mutex
	out   io.Writer
	level slog.Level
}

func (h *textHandler) Enabled(_ context.Context, level slog.Level) bool { return level >= h.level }
func (h *textHandler) WithAttrs([]slog.Attr) slog.Handler               { return h }
func (h *textHandler) WithGroup(string) slog.Handler                    { return h }

func (h *textHandler) Handle(_ context.Context, record slog.Record) error {
	values := map[string]slog.Value{}
	record.Attrs(func(attr slog.Attr) bool {
		values[attr.Key] = attr.Value
		return true
	})
	var text string
	switch {
	case record.Level >= slog.LevelError:
		text = "error: " + report.Plain(record.Message) + "\n"
	case record.Level >= slog.LevelWarn:
		text = "warning: " + report.Plain(record.Message) + "\n"
	case has(values, "job_id") || has(values, "dry_run"):
		text = plainLines(record.Message) + "\n"
	case h.level == slog.LevelDebug:
		text = progressLine(record.Message, values)
	default:
		text = stageLine(record.Message, values)
	}
	if text == "" && record.Message != endOfProgress {
		return nil
	}
	if h.level == slog.LevelDebug {
		text = "\r\x1b[K" + text // This clears the line of progress.
	}
	h.mu.Lock()
	defer h.mu.Unlock()
	_, err := io.WriteString(h.out, text)
	return err
}

// progressLine returns what a terminal's one line of progress becomes, or nothing if it stays as it is.
func progressLine(message string, values map[string]slog.Value) string {
	switch message {
	case "stage started":
		return values["stage"].String()
	case "task finished":
		bar := progressBar(values["done"].Int64(), values["tasks"].Int64())
		return fmt.Sprintf("%-16s %s%s", values["stage"], bar, timeLeft(values))
	}
	return ""
}

// stageLine returns the line that a log file gets for a record of progress, if any.
func stageLine(message string, values map[string]slog.Value) string {
	const leastSeconds = 0.05
	switch {
	case message == "stage progress":
		return fmt.Sprintf("%-16s %v of %v tasks%s\n", values["stage"], values["done"], values["tasks"], timeLeft(values))
	case message != "stage finished", values["tasks"].Int64() == 0 && values["seconds"].Float64() < leastSeconds:
		return ""
	case values["reused"].Bool():
		return fmt.Sprintf("%-16s reused\n", values["stage"])
	}
	return fmt.Sprintf("%-16s %6.1f s\n", values["stage"], values["seconds"].Float64())
}

func has(values map[string]slog.Value, key string) bool {
	_, found := values[key]
	return found
}

// plainLines is report.Plain for a text whose line breaks are meant.
func plainLines(text string) string {
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		lines[i] = report.Plain(line)
	}
	return strings.Join(lines, "\n")
}

func timeLeft(values map[string]slog.Value) string {
	if !has(values, "seconds_left") {
		return ""
	}
	switch seconds := values["seconds_left"].Float64(); {
	case seconds < 100:
		return fmt.Sprintf(", about %.0f s left", seconds)
	case seconds < 100*60:
		return fmt.Sprintf(", about %.0f min left", seconds/60)
	default:
		return fmt.Sprintf(", about %.1f h left", seconds/3600)
	}
}

func progressBar(done, tasks int64) string {
	const width = 24
	filled := int(width * min(done, tasks) / tasks)
	return fmt.Sprintf("[%s%s] %d/%d", strings.Repeat("#", filled), strings.Repeat(" ", width-filled), done, tasks)
}
