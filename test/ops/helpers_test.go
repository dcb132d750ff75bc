//go:build unix

// Package ops_test runs the built command as a scheduler would, and does to it what production does.
package ops_test

import (
	"bufio"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/kstar/kstar/internal/storage"
)

// These are set once for all tests.
var (
	repository, binary string
	trial              string // a small input
	wantDir            string // its uninterrupted result
)

func TestMain(m *testing.M) {
	dir := must(os.MkdirTemp("", "kstar-ops"))
	defer os.RemoveAll(dir)
	slog.SetDefault(slog.New(slog.DiscardHandler)) // Prism logs there each job that fails.
	repository, binary = must(filepath.Abs("../..")), filepath.Join(dir, "runner")
	trial, wantDir = filepath.Join(dir, "trial.csv"), filepath.Join(dir, "want")
	lines := strings.SplitAfter(string(must(os.ReadFile(filepath.Join(repository, "examples", "trial.csv")))), "\n")
	must(0, os.WriteFile(trial, []byte(strings.Join(lines[:3001], "")), 0o600))
	for _, command := range [][]string{{"go", "build", "-o", binary, "../../cmd/runner"}, analyze(wantDir)} {
		if out, err := exec.Command(command[0], command[1:]...).CombinedOutput(); err != nil {
			panic(fmt.Sprintf("%v: %v\n%s", command, err, out))
		}
	}
	m.Run()
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// analyze returns the command line of a quick job that goes through every stage. Later flags win.
func analyze(output string, flags ...string) []string {
	return append([]string{
		binary, "analyze", "--input", trial, "--output", output, "--treatment", "offer", "--control", "holdout", "--outcome", "spend",
		"--covariates", "*", "--unit-id", "customer_id", "--learner", "linear", "--folds", "2", "--repeats", "1",
		"--draws", "40", "--max-groups", "3", "--groups", "2", "--log-format", "json",
	}, flags...)
}

// endless makes a job stay in its draws for far longer than a test waits.
var endless = []string{"--draws", "100000", "--max-groups", "16"}

// event is a line of the JSON log.
type event struct {
	Level, Msg, Stage string
	Reused            bool
}

// process is a running command.
type process struct {
	*exec.Cmd
	t      *testing.T
	log    *bufio.Scanner
	stdout strings.Builder
	events []event
}

// start starts a command in an empty folder, with no Go toolchain in reach.
func start(t *testing.T, command []string) *process {
	t.Helper()
	p := &process{Cmd: exec.CommandContext(t.Context(), command[0], command[1:]...), t: t}
	p.Dir, p.Env, p.Stdout = t.TempDir(), append(os.Environ(), "PATH="), &p.stdout
	p.log = bufio.NewScanner(must(p.StderrPipe()))
	p.log.Buffer(nil, 16<<20)
	must(0, p.Start())
	return p
}

// until reads the log up to the start of a stage, and reports whether it came.
func (p *process) until(stage string) bool {
	p.t.Helper()
	return p.readUntil(func(e event) bool { return e.Msg == "stage started" && e.Stage == stage })
}

func (p *process) readUntil(last func(event) bool) bool {
	p.t.Helper()
	for p.log.Scan() {
		var e event
		if err := json.Unmarshal(p.log.Bytes(), &e); err != nil {
			p.t.Errorf("a line of the log is not JSON: %.300s", p.log.Text())
		}
		if p.events = append(p.events, e); last(e) {
			return true
		}
	}
	return false
}

// signalAt sends a signal when a stage starts.
func (p *process) signalAt(stage string, signal os.Signal) *process {
	p.t.Helper()
	if !p.until(stage) {
		p.t.Fatalf("stage %q never started: %v", stage, p.events)
	}
	_ = p.Process.Signal(signal) // A quick job may have ended, which its exit code shows.
	return p
}

// wait returns the exit code, or -1 after death by a signal, and the error logged.
func (p *process) wait() (code int, message string) {
	p.t.Helper()
	p.until("")
	_ = p.Wait()
	for _, e := range p.events {
		if e.Level == "ERROR" {
			message += e.Msg
		}
	}
	return p.ProcessState.ExitCode(), message
}

// ends waits, and checks the exit code and a phrase of the error.
func (p *process) ends(code int, phrase string) *process {
	p.t.Helper()
	if got, message := p.wait(); got != code || !strings.Contains(message, phrase) {
		p.t.Fatalf("got exit %d and %q, want %d and %q", got, message, code, phrase)
	}
	return p
}

func succeed(t *testing.T, command []string) *process {
	t.Helper()
	return start(t, command).ends(0, "")
}

func (p *process) reused(stage string) bool {
	return slices.Contains(p.events, event{"INFO", "stage finished", stage, true})
}

// digests returns a hash of each file in a folder but run.json, which differs between equal runs.
func digests(t *testing.T, dir string) map[string]string {
	t.Helper()
	found := map[string]string{}
	for _, file := range must(storage.List(t.Context(), dir)) {
		if name := file.Path[len(dir)+1:]; name != "run.json" {
			found[name] = fmt.Sprintf("%.8x", sha256.Sum256(must(storage.ReadFile(t.Context(), file.Path))))
		}
	}
	return found
}

// published is like digests, but leaves out what an unfinished job may have left.
func published(t *testing.T, dir string) map[string]string {
	t.Helper()
	found := digests(t, dir)
	for name := range found {
		if strings.HasPrefix(name, "_") && name != "_SUCCESS" && name != "_manifest.json" || strings.HasPrefix(name, ".") {
			delete(found, name)
		}
	}
	return found
}

func same(t *testing.T, want, got map[string]string) {
	t.Helper()
	if diff := cmp.Diff(want, got); diff != "" {
		t.Errorf("the files differ (-want +got):\n%s", diff)
	}
}

// complete checks that a folder holds the uninterrupted result and nothing else.
func complete(t *testing.T, dir string) {
	t.Helper()
	same(t, digests(t, wantDir), digests(t, dir))
}

// withEarlierResult returns a new folder that holds another result, and that result's digests.
func withEarlierResult(t *testing.T) (string, map[string]string) {
	t.Helper()
	dir, earlier := t.TempDir(), filepath.Join(filepath.Dir(wantDir), "earlier")
	if !must(storage.Exists(t.Context(), filepath.Join(earlier, "_SUCCESS"))) {
		succeed(t, analyze(earlier, "--seed", "2"))
	}
	must(0, os.CopyFS(dir, os.DirFS(earlier)))
	return dir, digests(t, dir)
}
