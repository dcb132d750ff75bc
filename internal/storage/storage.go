// Package storage reads and writes files on the local disk and, for gs:// paths, in Google Cloud
// Storage. A write becomes visible whole or not at all, and what is absent matches fs.ErrNotExist.
package storage

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/fault"
)

const scheme = "gs://"

// Info describes a file. Version changes whenever the file is written.
type Info struct {
	Path          string
	Size, Version int64
}

// File is an open file.
type File interface {
	io.ReaderAt
	io.ReadSeekCloser
}

// Writer writes a file that appears at Commit. Exactly one of Commit and Abort must be called.
type Writer interface {
	io.Writer
	Commit() error
	Abort()
}

// system is a place that holds files.
type system interface {
	stat(ctx context.Context, path string) (Info, error)
	list(ctx context.Context, dir string) ([]Info, error)
	listPrefix(ctx context.Context, prefix string) ([]Info, error)
	open(ctx context.Context, path string) (File, error)
	readFile(ctx context.Context, path string) ([]byte, error)
	create(ctx context.Context, path string) (Writer, error)
	// rename returns errors.ErrUnsupported where the file has to be copied instead.
	rename(ctx context.Context, from, to string) error
	remove(ctx context.Context, path string) error
	removeAll(ctx context.Context, dir string) error
}

func systemOf(p string) system {
	if IsRemote(p) {
		return gcs{}
	}
	return local{}
}

// IsRemote reports whether a path is in Cloud Storage.
func IsRemote(p string) bool { return strings.HasPrefix(p, scheme) }

// CheckScheme refuses a URL of any other store, which would otherwise be taken for a local folder.
func CheckScheme(p string) error {
	if strings.Contains(p, "://") && !IsRemote(p) {
		return fault.Invalid("%s is neither a local path nor in gs://: copy it to one of those, or mount it", p)
	}
	return nil
}

// Absolute returns a path that means the same in a worker with another working folder.
func Absolute(p string) string {
	if p == "" || strings.Contains(p, "://") {
		return p
	}
	if absolute, err := filepath.Abs(p); err == nil {
		return absolute
	}
	return p
}

// Resolve returns the one spelling of an absolute path: clean, and with the links followed in the
// part of it that exists.
func Resolve(p string) string {
	p = Join(p)
	if IsRemote(p) || p == filepath.Dir(p) {
		return p
	}
	if resolved, err := filepath.EvalSymlinks(p); err == nil {
		return resolved
	}
	return filepath.Join(Resolve(filepath.Dir(p)), filepath.Base(p))
}

// Join joins a folder and slash-separated names.
func Join(dir string, names ...string) string {
	if rest, remote := strings.CutPrefix(dir, scheme); remote {
		return scheme + path.Join(rest, path.Join(names...))
	}
	return filepath.Join(dir, filepath.FromSlash(path.Join(names...)))
}

// Stat describes a file. A folder is not one.
func Stat(ctx context.Context, p string) (Info, error) { return systemOf(p).stat(ctx, p) }

// Exists reports whether a file is there.
func Exists(ctx context.Context, p string) (bool, error) {
	_, err := Stat(ctx, p)
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	return err == nil, err
}

// List returns the files at any depth under a folder, sorted by path. An absent folder has none.
func List(ctx context.Context, dir string) ([]Info, error) {
	return sorted(systemOf(dir).list(ctx, dir))
}

// ListPrefix returns the files at any depth whose paths begin with prefix, which may end within a
// name, sorted by path. In a bucket it asks for no others.
func ListPrefix(ctx context.Context, prefix string) ([]Info, error) {
	return sorted(systemOf(prefix).listPrefix(ctx, prefix))
}

func sorted(files []Info, err error) ([]Info, error) {
	slices.SortFunc(files, func(a, b Info) int { return strings.Compare(a.Path, b.Path) })
	return files, err
}

// Glob returns the files that match a pattern, or that lie under a folder that does, sorted by path.
func Glob(ctx context.Context, pattern string) ([]Info, error) {
	if _, err := path.Match(filepath.ToSlash(pattern), ""); err != nil {
		return nil, fault.Invalid("%s is not a valid glob: close each [ with a ]", pattern)
	}
	if !IsRemote(pattern) {
		return globLocal(ctx, pattern)
	}
	pattern = Join(pattern)
	literal := pattern[:strings.IndexAny(pattern+"*", `*?[\`)]
	if !strings.Contains(strings.TrimPrefix(literal, scheme), "/") {
		return nil, fault.Invalid("%s has no path, or a pattern in the bucket's name: write gs://BUCKET/PATTERN", pattern)
	}
	files, err := ListPrefix(ctx, literal)
	depth := strings.Count(pattern, "/") + 1
	return slices.DeleteFunc(files, func(file Info) bool {
		names := strings.Split(file.Path, "/")
		matched, _ := path.Match(pattern, strings.Join(names[:min(depth, len(names))], "/"))
		return !matched
	}), err
}

// Open opens a file for reading.
func Open(ctx context.Context, p string) (File, error) { return systemOf(p).open(ctx, p) }

// Create starts a file, and any folders above it. Of two writers to one path, the later Commit
// wins whole. Commit fails once ctx is done.
func Create(ctx context.Context, p string) (Writer, error) {
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return systemOf(p).create(ctx, p)
}

// Write makes a file from what fill writes, or leaves the path as it was.
func Write(ctx context.Context, p string, fill func(io.Writer) error) error {
	w, err := Create(ctx, p)
	if err != nil {
		return err
	}
	if err := fill(w); err != nil {
		w.Abort()
		return err
	}
	return w.Commit()
}

// WriteFile writes a whole file.
func WriteFile(ctx context.Context, p string, data []byte) error {
	return Write(ctx, p, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// ReadFile reads a whole file.
func ReadFile(ctx context.Context, p string) ([]byte, error) { return systemOf(p).readFile(ctx, p) }

// copying bounds the files that pass through this process at once, since an upload is held in memory.
var copying = make(chan struct{}, 16)

// Move moves a file, replacing what is at `to`. In Cloud Storage, and between file systems, the file
// is at both paths for a moment.
func Move(ctx context.Context, from, to string) error {
	if IsRemote(from) == IsRemote(to) {
		if err := systemOf(from).rename(ctx, from, to); !errors.Is(err, errors.ErrUnsupported) {
			return err
		}
	}
	copying <- struct{}{}
	defer func() { <-copying }()
	file, err := Open(ctx, from)
	if err != nil {
		return err
	}
	err = Write(ctx, to, func(w io.Writer) error {
		_, err := io.Copy(w, file)
		return err
	})
	if err = errors.Join(err, file.Close()); err != nil {
		return err
	}
	return Remove(ctx, from)
}

// Remove removes a file if it is there.
func Remove(ctx context.Context, p string) error {
	if err := systemOf(p).remove(ctx, p); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// RemoveAll removes a folder and all that is in it.
func RemoveAll(ctx context.Context, dir string) error { return systemOf(dir).removeAll(ctx, dir) }

// RemoveIfEmpty removes a local folder that holds nothing. It leaves a link to one.
func RemoveIfEmpty(dir string) {
	if IsRemote(dir) {
		return
	}
	if info, err := os.Lstat(dir); err == nil && info.IsDir() {
		_ = os.Remove(dir) // It fails, as it should, on a folder with files in it.
	}
}
