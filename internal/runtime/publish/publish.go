// Package publish puts a job's files in its output folder, so that a reader who waits for _SUCCESS
// sees the earlier result or the new one, never a mix.
//
// A manifest lists the files of a result, and nothing else is ever replaced or deleted. While files
// are being exchanged there is no _SUCCESS, and a journal tells the next job how to put the earlier
// result back.
package publish

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/output/manifest"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/schemas"
)

// Names that begin with an underscore are skipped by warehouse loaders.
const (
	successName  = "_SUCCESS"
	manifestName = manifest.Name
	journalName  = "_journal.json"
	previousName = "_previous"
	lockName     = "_lock"
)

// ErrBusy matches the error for an output folder that another job holds.
var ErrBusy = fault.ErrBusy

// lock keeps other jobs from an output folder.
type lock interface {
	// check returns an error if the lock has been lost.
	check(ctx context.Context) error
	release()
}

func takeLock(ctx context.Context, dir string) (lock, error) {
	if storage.IsRemote(dir) {
		return lockRemote(ctx, dir)
	}
	return lockLocal(ctx, dir)
}

// Lease is one job's hold on an output folder.
type Lease struct {
	dir  string
	lock lock
	// earlier lists the files of the result that is there, with its manifest.
	earlier []string
	// earlierSums holds their checksums, if that result has any.
	earlierSums map[string]manifest.Checksum
}

// Acquire takes hold of an output folder, first undoing what a dead job left half done. It refuses
// a folder that a live job holds, or that has a result unless overwrite is set. `names` are files
// that the job is sure to write, so that a clash with the user's own, or with a result of another
// kind, is found before the work.
func Acquire(ctx context.Context, dir string, overwrite bool, names ...string) (*Lease, error) {
	held, err := takeLock(ctx, dir)
	if errors.Is(err, ErrBusy) {
		return nil, fmt.Errorf("--output %s: %w; wait for it to end, or choose another folder", dir, ErrBusy)
	}
	if err != nil {
		return nil, err
	}
	l := &Lease{dir: dir, lock: held}
	if err = l.recover(ctx); err == nil {
		err = l.inspect(ctx, overwrite, names)
	}
	if err != nil {
		l.Release()
		return nil, err
	}
	return l, nil
}

// Preview returns the error that Acquire would give for what the folder holds, or else the files
// that a commit would replace. It changes nothing.
func Preview(ctx context.Context, dir string, overwrite bool, names ...string) (earlier []string, err error) {
	l := &Lease{dir: dir}
	err = l.inspect(ctx, overwrite, names)
	return l.earlier, err
}

// Release lets go of the folder. It removes a local folder that Acquire made, if that is empty.
func (l *Lease) Release() { l.lock.release() }

// Earlier returns the names of the files that Commit would replace or delete.
func (l *Lease) Earlier() []string { return slices.Clone(l.earlier) }

func (l *Lease) path(names ...string) string { return storage.Join(l.dir, names...) }

func (l *Lease) inspect(ctx context.Context, overwrite bool, names []string) error {
	var stored manifest.Manifest
	found, err := l.readJSON(ctx, manifestName, &stored)
	if err != nil {
		return err
	}
	if !found {
		return l.checkRoom(ctx, names)
	}
	if stored.FormatVersion < 1 || stored.Files == nil { // Other tools write a file of this name too.
		return l.inTheWay(manifestName)
	}
	if err := l.checkNames(manifestName, stored.Files); err != nil {
		return err
	}
	l.earlier = append(stored.Files, manifestName)
	l.earlierSums = stored.Checksums
	if !overwrite && l.checkKind(names) == nil {
		return fault.Invalid("--output %s already holds a result: pass --overwrite to replace it, or choose another folder", l.dir)
	}
	return l.checkRoom(ctx, names)
}

// checkRoom refuses to exchange the earlier result for the named files if anything else would be lost.
func (l *Lease) checkRoom(ctx context.Context, names []string) error {
	if err := l.checkKind(names); err != nil {
		return err
	}
	needed := slices.Clone(names)
	if len(l.earlier) == 0 {
		needed = append(needed, successName, manifestName)
	}
	if err := l.checkFree(ctx, needed); err != nil || len(names) == 0 {
		return err
	}
	return l.checkAside(ctx)
}

// checkAside refuses to set the earlier result aside onto files of the user's.
func (l *Lease) checkAside(ctx context.Context) error {
	if len(l.earlier) == 0 {
		return nil
	}
	// What lies there under a journal is ours. Only Preview meets one: Acquire has dealt with it.
	if exchanging, err := storage.Exists(ctx, l.path(journalName)); exchanging || err != nil {
		return err
	}
	files, err := storage.List(ctx, l.path(previousName))
	if err != nil {
		return err
	}
	ours := l.earlierSet()
	for _, file := range files {
		if name := filepath.ToSlash(file.Path[len(l.path(previousName))+1:]); ours[name] {
			return l.inTheWay(previousName, name)
		}
	}
	return nil
}

func (l *Lease) earlierSet() map[string]bool {
	set := make(map[string]bool, len(l.earlier))
	for _, name := range l.earlier {
		set[name] = true
	}
	return set
}

func (l *Lease) inTheWay(names ...string) error { return inTheWay(l.path(names...)) }

func inTheWay(path string) error {
	return fault.Invalid("%s is in the way, and kstar did not write it: move it, or choose another --output", path)
}

// checkFree refuses to write over, or into the folder of the same name as, a file that is not ours.
func (l *Lease) checkFree(ctx context.Context, names []string) error {
	ours := l.earlierSet()
	return storage.Each(ctx, names, func(_ context.Context, name string) error {
		if ours[name] {
			return nil
		}
		exists, err := storage.Exists(ctx, l.path(name))
		if exists {
			return l.inTheWay(name)
		}
		return err
	})
}

// checkNames keeps a damaged or edited list from reaching outside the folder.
func (l *Lease) checkNames(list string, names []string) error {
	for _, name := range names {
		if !filepath.IsLocal(name) || strings.HasSuffix(name, "/") {
			return fault.Invalid("%s lists %q, which is not a file of its folder: restore it, or choose another --output", l.path(list), name)
		}
	}
	return nil
}

func (l *Lease) readJSON(ctx context.Context, name string, target any) (found bool, err error) {
	if found, err = storage.Exists(ctx, l.path(name)); !found {
		return false, err
	}
	data, err := storage.ReadFile(ctx, l.path(name))
	if errors.Is(err, fs.ErrNotExist) {
		return false, nil
	}
	if err == nil {
		err = results.CheckVersion(data, l.path(name), schemas.FormatVersion)
	}
	if err == nil && json.Unmarshal(data, target) != nil {
		err = fault.Invalid("%s is damaged, so kstar cannot tell which files are its own: empty the folder, or choose another --output", l.path(name))
	}
	return true, err
}

func (l *Lease) writeJSON(ctx context.Context, name string, value any) error {
	data, err := results.JSON(value)
	if err != nil {
		return err
	}
	return storage.WriteFile(ctx, l.path(name), data)
}

func (l *Lease) writeManifest(ctx context.Context, names []string, sums map[string]manifest.Checksum) error {
	m := manifest.Manifest{FormatVersion: schemas.FormatVersion, Files: names, Checksums: sums}
	return l.writeJSON(ctx, manifestName, m)
}
