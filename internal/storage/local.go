package storage

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
)

type local struct{}

func (local) stat(_ context.Context, path string) (Info, error) {
	info, err := os.Stat(path)
	if errors.Is(err, syscall.ENOTDIR) || err == nil && info.IsDir() {
		err = &fs.PathError{Op: "stat", Path: path, Err: fs.ErrNotExist}
	}
	if err != nil {
		return Info{}, err
	}
	return Info{path, info.Size(), info.ModTime().UnixNano()}, nil
}

func (l local) list(ctx context.Context, dir string) ([]Info, error) {
	info, err := os.Stat(dir)
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) || err == nil && !info.IsDir() {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return l.walk(ctx, dir, []fs.FileInfo{info})
}

func (local) listPrefix(ctx context.Context, prefix string) ([]Info, error) {
	dir, start := filepath.Split(prefix)
	entries, err := os.ReadDir(cmp.Or(dir, "."))
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	var matches []string
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), start) {
			matches = append(matches, filepath.Join(dir, entry.Name()))
		}
	}
	return filesAt(ctx, matches)
}

// walk follows links, since skipping a linked partition would lose rows without a word. `above`
// holds the folders on the way down, to stop at a loop.
func (l local) walk(ctx context.Context, dir string, above []fs.FileInfo) ([]Info, error) {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return nil, err
	}
	var files []Info
	for _, entry := range entries {
		path := filepath.Join(dir, entry.Name())
		info, err := os.Stat(path)
		switch {
		case errors.Is(err, fs.ErrNotExist) && entry.Type()&fs.ModeSymlink == 0: // It went since the listing.
		case err != nil:
			return nil, err
		case !info.IsDir():
			files = append(files, Info{path, info.Size(), info.ModTime().UnixNano()})
		case !slices.ContainsFunc(above, func(folder fs.FileInfo) bool { return os.SameFile(folder, info) }):
			below, err := l.walk(ctx, path, append(above, info))
			if err != nil {
				return nil, err
			}
			files = append(files, below...)
		}
	}
	return files, ctx.Err()
}

func globLocal(ctx context.Context, pattern string) ([]Info, error) {
	matches, err := filepath.Glob(pattern)
	if err != nil {
		return nil, err
	}
	return filesAt(ctx, matches)
}

// filesAt returns the files among some paths, and those under the folders among them.
func filesAt(ctx context.Context, matches []string) ([]Info, error) {
	var files []Info
	for _, match := range matches {
		if info, err := Stat(ctx, match); err == nil {
			files = append(files, info)
			continue
		}
		below, err := List(ctx, match)
		if err != nil {
			return nil, err
		}
		files = append(files, below...)
	}
	return files, nil
}

func (local) open(_ context.Context, path string) (File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return nil, errors.Join(&fs.PathError{Op: "open", Path: path, Err: syscall.EISDIR}, file.Close())
	}
	return file, nil
}

func (local) readFile(_ context.Context, path string) ([]byte, error) { return os.ReadFile(path) }

// localWriter writes to a hidden file beside its target, and renames it at Commit.
type localWriter struct {
	*os.File
	ctx    context.Context
	target string
}

func (local) create(ctx context.Context, path string) (Writer, error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return nil, err
	}
	file, err := os.OpenFile(filepath.Join(filepath.Dir(path), ".kstar-"+rand.Text()+".tmp"), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, err
	}
	return &localWriter{file, ctx, path}, nil
}

func (w *localWriter) Commit() error {
	err := errors.Join(w.Close(), w.ctx.Err())
	if err == nil {
		err = os.Rename(w.Name(), w.target)
	}
	if err != nil {
		_ = os.Remove(w.Name())
	}
	return err
}

func (w *localWriter) Abort() {
	_ = w.Close()
	_ = os.Remove(w.Name())
}

// rename flushes the file first. Only published files are moved, and they must outlast a power cut
// that comes after _SUCCESS; scratch files have checksums instead.
func (local) rename(_ context.Context, from, to string) error {
	if file, err := os.OpenFile(from, os.O_WRONLY, 0); err == nil {
		if err := errors.Join(file.Sync(), file.Close()); err != nil {
			return err
		}
	}
	if err := os.MkdirAll(filepath.Dir(to), 0o777); err != nil {
		return err
	}
	err := os.Rename(from, to)
	if errors.Is(err, syscall.EXDEV) {
		return errors.ErrUnsupported
	}
	return err
}

func (local) remove(_ context.Context, path string) error {
	if err := os.Remove(path); !errors.Is(err, syscall.ENOTDIR) {
		return err
	}
	return nil
}

func (local) removeAll(_ context.Context, dir string) error { return os.RemoveAll(dir) }
