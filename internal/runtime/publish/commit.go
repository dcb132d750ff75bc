package publish

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path"
	"slices"
	"time"

	"github.com/kstar/kstar/internal/output/manifest"
	"github.com/kstar/kstar/internal/storage"
)

// rollbackTimeout bounds the wait for a failing store. What is left undone, the next job finishes.
const rollbackTimeout = 2 * time.Minute

// journal records an exchange in progress.
type journal struct {
	Earlier []string `json:"earlier"`
	New     []string `json:"new"`
	// Complete tells that the earlier result had its _SUCCESS.
	Complete bool `json:"complete"`
	// Cleared tells that the earlier files are all set aside, so that any file under a new name is new.
	Cleared bool `json:"cleared"`
}

// Commit moves files, given as name → present path, into the folder in place of the earlier result,
// and writes _SUCCESS last. If it fails, the earlier result is put back.
func (l *Lease) Commit(ctx context.Context, files map[string]string) error {
	return l.CommitWithChecksums(ctx, files, nil)
}

// CommitWithChecksums is Commit for a result that will be read back. The checksums go in its manifest.
func (l *Lease) CommitWithChecksums(
	ctx context.Context, files map[string]string, sums map[string]manifest.Checksum,
) error {
	names := slices.Sorted(maps.Keys(files))
	if err := l.checkRoom(ctx, names); err != nil {
		return err
	}
	complete, err := storage.Exists(ctx, l.path(successName))
	if err = errors.Join(err, l.lock.check(ctx)); err != nil {
		return err
	}
	j := journal{Earlier: l.earlier, New: append(slices.Clip(names), manifestName), Complete: complete}
	err = inOrder(l.exchange(ctx, j, files, sums))

	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), rollbackTimeout)
	defer cancel()
	cleanup := l.lock.check(ctx)
	if cleanup == nil {
		cleanup = l.recover(ctx)
	}
	switch {
	case err == nil: // The result is whole. The next job removes whatever is left of the earlier one.
		return nil
	case cleanup != nil:
		return fmt.Errorf("publishing to %s: %w; the next job at this folder will restore any earlier result from %s", l.dir, err, previousName)
	default:
		return fmt.Errorf("publishing to %s: %w", l.dir, err)
	}
}

// exchange returns the steps that replace the earlier result. A job may die between any two.
func (l *Lease) exchange(
	ctx context.Context, j journal, files map[string]string, sums map[string]manifest.Checksum,
) []func() error {
	names := slices.Sorted(maps.Keys(files))
	return []func() error{
		func() error { return l.writeJSON(ctx, journalName, j) },
		func() error { return storage.Remove(ctx, l.path(successName)) },
		func() error { return l.moveAll(ctx, j.Earlier, "", previousName) },
		func() error { j.Cleared = true; return l.writeJSON(ctx, journalName, j) },
		func() error {
			return storage.Each(ctx, names, func(ctx context.Context, name string) error {
				return storage.Move(ctx, files[name], l.path(name))
			})
		},
		func() error { return l.writeManifest(ctx, names, sums) },
		func() error { return l.lock.check(ctx) },
		func() error { return storage.WriteFile(ctx, l.path(successName), nil) },
	}
}

// recover ends an exchange that has a journal: it tidies up after one that reached _SUCCESS, and
// undoes any other. It can itself be cut short and run again.
func (l *Lease) recover(ctx context.Context) error {
	var j journal
	if found, err := l.readJSON(ctx, journalName, &j); !found || err != nil {
		return err
	}
	if !slices.Contains(j.New, manifestName) { // Every journal of ours lists it.
		return l.inTheWay(journalName)
	}
	marked, err := storage.Exists(ctx, l.path(successName))
	if err = errors.Join(err, l.checkNames(journalName, slices.Concat(j.Earlier, j.New))); err != nil {
		return err
	}
	if !marked {
		if err := l.undo(ctx, j); err != nil {
			return err
		}
	}
	if err := l.removeAll(ctx, j.Earlier, previousName); err != nil {
		return err
	}
	l.removeEmptyFolders(j)
	return storage.Remove(ctx, l.path(journalName))
}

func (l *Lease) undo(ctx context.Context, j journal) error {
	if j.Cleared {
		j.Cleared = false
		if err := l.removeAll(ctx, j.New, ""); err != nil {
			return err
		}
		if err := l.writeJSON(ctx, journalName, j); err != nil {
			return err
		}
	}
	if err := l.moveAll(ctx, j.Earlier, previousName, ""); err != nil || !j.Complete {
		return err
	}
	return storage.WriteFile(ctx, l.path(successName), nil)
}

// moveAll moves those of the named files that are there from one subfolder to another.
func (l *Lease) moveAll(ctx context.Context, names []string, from, to string) error {
	return storage.Each(ctx, names, func(ctx context.Context, name string) error {
		if err := storage.Move(ctx, l.path(from, name), l.path(to, name)); !errors.Is(err, fs.ErrNotExist) {
			return err
		}
		return nil
	})
}

// removeAll removes the named files from a subfolder.
func (l *Lease) removeAll(ctx context.Context, names []string, from string) error {
	return storage.Each(ctx, names, func(ctx context.Context, name string) error {
		return storage.Remove(ctx, l.path(from, name))
	})
}

func (l *Lease) removeEmptyFolders(j journal) {
	for _, name := range slices.Concat(j.Earlier, j.New) {
		for _, file := range []string{name, path.Join(previousName, name)} {
			for dir := path.Dir(file); dir != "."; dir = path.Dir(dir) {
				storage.RemoveIfEmpty(l.path(dir))
			}
		}
	}
}

func inOrder(steps []func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}
