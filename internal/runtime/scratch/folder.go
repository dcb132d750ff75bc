package scratch

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"

	"github.com/kstar/kstar/internal/storage"
)

// defaultPlace is where in the output folder a job works, unless the user names another place.
const defaultPlace = "_scratch"

// Folder is the folder that a job works in, and the only one that it removes whole. The place that
// it lies in may hold the user's files, so its name is one that nobody has by chance.
type Folder struct {
	Path string
	// Place is the _scratch folder that Path lies in, or "" if the user named the place.
	Place string
	// KeepPlace tells that Place was there and empty, so that it is the user's.
	KeepPlace bool
}

// NewFolder names the folder of the jobs that write to output. It lies in place, or in the output
// folder if place is empty. Nothing is made yet.
func NewFolder(output, place string) Folder {
	sum := sha256.Sum256(fmt.Appendf(nil, "[%q]", storage.Join(storage.Absolute(output))))
	name := fmt.Sprintf("kstar-%x", sum[:12])
	if place != "" {
		return Folder{Path: storage.Join(place, name)}
	}
	name = "_" + name // The user's _scratch may be the input, whose reader skips such a name.
	place = storage.Join(output, defaultPlace)
	entries, err := os.ReadDir(place)
	return Folder{
		Path:      storage.Join(place, name),
		Place:     place,
		KeepPlace: err == nil && len(entries) == 0,
	}
}

// Remove removes the folder, and then _scratch if that was made for it and holds nothing else.
func (f Folder) Remove(ctx context.Context) error {
	if f.Path == "" {
		return errors.New("scratch: the folder has no path")
	}
	if err := storage.RemoveAll(ctx, f.Path); err != nil {
		return err
	}
	if f.Place != "" && !f.KeepPlace {
		storage.RemoveIfEmpty(f.Place)
	}
	return nil
}
