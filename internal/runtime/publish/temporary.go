package publish

import (
	"context"
	"crypto/rand"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"

	"github.com/kstar/kstar/internal/storage"
)

const (
	temporaryPrefix = "_kstar-"
	temporaryFiles  = "files"
)

// temporaryName matches the name of a Temporary, whose end comes from rand.Text.
var temporaryName = regexp.MustCompile(`^` + temporaryPrefix + `[a-z]+-[A-Z2-7]{26,}$`)

// Temporary is a folder that lasts as long as one command. It is locked as an output folder is, so
// that a later command can tell whether its owner has died.
type Temporary struct {
	// Path is the subfolder for the command's files. The lock lies beside it.
	Path string
	lock lock
}

// NewTemporary makes a folder in place, named for its purpose in one lower-case word.
// On a disk it has the given permissions.
func NewTemporary(ctx context.Context, place, purpose string, permissions fs.FileMode) (*Temporary, error) {
	dir := storage.Join(storage.Absolute(place), temporaryPrefix+purpose+"-"+rand.Text())
	if !storage.IsRemote(dir) {
		err := os.MkdirAll(place, 0o777)
		if err == nil {
			err = os.Mkdir(dir, permissions)
		}
		if err != nil {
			return nil, fmt.Errorf("making a temporary folder: %w; choose another place with --scratch", err)
		}
	}
	held, err := takeLock(ctx, dir)
	if err != nil {
		return nil, err
	}
	return &Temporary{storage.Join(dir, temporaryFiles), held}, nil
}

// Remove removes the folder and all that is in it, even if ctx is done. The lock goes last, so that
// another command can finish the work if this one dies in it.
func (t *Temporary) Remove(ctx context.Context) error {
	ctx = context.WithoutCancel(ctx)
	err := storage.RemoveAll(ctx, t.Path)
	t.lock.release()
	storage.RemoveIfEmpty(storage.Join(t.Path, ".."))
	return err
}

// RemoveAbandoned removes the temporary folders in place whose owners have died. It passes over those that
// it cannot remove, such as another user's.
func RemoveAbandoned(ctx context.Context, place string) {
	for _, dir := range usedTemporaries(ctx, storage.Absolute(place)) {
		if held, err := takeLock(ctx, dir); err == nil {
			_ = (&Temporary{storage.Join(dir, temporaryFiles), held}).Remove(ctx)
		}
	}
}

// usedTemporaries lists the temporary folders in place. On a disk it leaves out those that have no files
// yet, since a live owner makes its folder a moment before it locks it.
func usedTemporaries(ctx context.Context, place string) (dirs []string) {
	if storage.IsRemote(place) {
		files, _ := storage.ListPrefix(ctx, storage.Join(place, temporaryPrefix))
		for _, file := range files {
			dir := storage.Join(file.Path, "..")
			name := filepath.Base(dir)
			if temporaryName.MatchString(name) && file.Path == storage.Join(place, name, lockName) {
				dirs = append(dirs, dir)
			}
		}
		return dirs
	}
	entries, _ := os.ReadDir(place)
	for _, entry := range entries {
		if !entry.IsDir() || !temporaryName.MatchString(entry.Name()) {
			continue
		}
		dir := filepath.Join(place, entry.Name())
		if _, err := os.Lstat(filepath.Join(dir, temporaryFiles)); err == nil {
			dirs = append(dirs, dir)
		}
	}
	return dirs
}
