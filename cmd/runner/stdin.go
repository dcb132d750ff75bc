package main

import (
	"context"
	"io"
	"io/fs"
	"os"
	"strings"

	"golang.org/x/term"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/publish"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/schemas"
)

// standardInput is the value of --input that stands for it.
const standardInput = "-"

// spool is a file that holds a copy of standard input or of a pipe. A job reads its input several
// times, and a pipe can be read only once.
type spool struct {
	folder *publish.Temporary
	path   string
	// name is what the user calls the input.
	name string
}

// isStream reports whether an input is standard input, or a pipe such as a shell makes for <(command).
func isStream(input string) bool {
	if input == standardInput || input == "/dev/stdin" {
		return true
	}
	info, err := os.Stat(input)
	return err == nil && info.Mode()&fs.ModeNamedPipe != 0
}

// fill copies the stream that an input names to where the job's workers can read it.
func (s *spool) fill(ctx context.Context, input string, stdin io.Reader, e schemas.Execution) (err error) {
	s.name = input
	open := func() (io.ReadCloser, error) { return os.Open(input) }
	if input == standardInput || input == "/dev/stdin" {
		if file, ok := stdin.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
			return fault.Invalid("--input %s reads standard input, which is a terminal: pipe a table into the command", input)
		}
		s.name = "standard input"
		open = func() (io.ReadCloser, error) { return io.NopCloser(stdin), nil }
	}
	if s.folder, err = job.NewTemporary(ctx, e, "input"); err != nil {
		return err
	}
	s.path = storage.Join(s.folder.Path, "standard-input")
	from, to := io.Pipe()
	// A read of the stream can block for ever, so it must not be what a signal has to wait for.
	defer context.AfterFunc(ctx, func() { to.CloseWithError(ctx.Err()) })()
	defer from.Close()
	go func() {
		stream, err := open()
		if err == nil {
			defer stream.Close()
			_, err = io.Copy(to, stream)
		}
		to.CloseWithError(err)
	}()
	return storage.Write(ctx, s.path, func(w io.Writer) error {
		_, err := io.Copy(w, from)
		return err
	})
}

// finish removes the copy, if there is one, and returns a command's error with the input under its own name.
func (s *spool) finish(ctx context.Context, err error) error {
	if s.folder == nil {
		return err
	}
	if failure := s.folder.Remove(ctx); err == nil {
		return failure
	}
	return renamedError{err, strings.NewReplacer("the input "+s.path, s.name, s.path, s.name)}
}

type renamedError struct {
	error
	names *strings.Replacer
}

func (e renamedError) Error() string { return e.names.Replace(e.error.Error()) }
func (e renamedError) Unwrap() error { return e.error }
