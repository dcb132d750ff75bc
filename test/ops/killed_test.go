//go:build unix

package ops_test

import (
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
)

// piped returns a command line that has the trial on standard input.
func piped(command []string) []string {
	return slices.Concat([]string{"/bin/sh", "-c", `exec "$@" <"$0"`, trial}, command, []string{"--input", "-"})
}

func TestTheNextJobRemovesAKilledOnesCopyOfStandardInput(t *testing.T) {
	temporary, scratch := t.TempDir(), t.TempDir()
	t.Setenv("TMPDIR", temporary)
	for place, flags := range map[string][]string{temporary: nil, scratch: {"--scratch", scratch}} {
		copies := func() int { return len(must(filepath.Glob(filepath.Join(place, "_kstar-input-*")))) }
		for _, next := range [][]string{analyze(t.TempDir(), flags...), piped(analyze(t.TempDir(), flags...))} {
			doomed := start(t, piped(analyze(t.TempDir(), slices.Concat(flags, endless)...)))
			doomed.until("draws")
			must(0, doomed.Process.Signal(syscall.SIGSTOP)) // It stays alive, and leaves the cores to the others.
			succeed(t, next)
			if got := copies(); got != 1 {
				t.Fatalf("a running job has %d copies of its input", got)
			}
			must(0, doomed.Process.Signal(syscall.SIGKILL))
			doomed.wait()
			succeed(t, append(next, "--overwrite"))
			if copies() != 0 {
				t.Fatalf("%s still holds %v", place, must(os.ReadDir(place)))
			}
		}
	}
}
