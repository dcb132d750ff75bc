package manifest

import (
	"context"
	"errors"
	"hash/crc32"
	"io"
	"path"
	"path/filepath"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/storage"
)

// ExperimentsFolder holds a folder for each experiment of a job with --by. They share the job's manifest.
const ExperimentsFolder = "experiments"

// Checksums holds the checksums of a result's files by their paths.
type Checksums map[string]Checksum

// Find returns the checksums of the result in a folder, which may be that of one experiment among many.
// The paths begin as [storage.Absolute] gives the folder's.
func Find(ctx context.Context, dir string) (Checksums, error) {
	dir = storage.Join(storage.Absolute(dir))
	m, err := Read(ctx, dir)
	if err == nil && m.Checksums == nil && path.Base(filepath.ToSlash(storage.Join(dir, ".."))) == ExperimentsFolder {
		dir = storage.Join(dir, "..", "..")
		m, err = Read(ctx, dir)
	}
	found := Checksums{}
	for name, sum := range m.Checksums {
		found[storage.Join(dir, name)] = sum
	}
	return found, err
}

// Of returns a file's checksum, which is empty if there is none.
func (c Checksums) Of(file string) Checksum { return c[storage.Join(storage.Absolute(file))] }

// Check refuses the contents of a file unless they have this checksum. The empty checksum passes all.
func (want Checksum) Check(file string, data []byte) error { return want.compare(file, Sum(data)) }

// CheckFile is Check for a file that is not in memory.
func (want Checksum) CheckFile(ctx context.Context, file string) error {
	if want == "" {
		return nil
	}
	contents, err := storage.Open(ctx, file)
	if err != nil {
		return err
	}
	crc := crc32.New(castagnoli)
	_, err = io.Copy(crc, contents)
	if err := errors.Join(err, contents.Close()); err != nil {
		return err
	}
	return want.compare(file, FromCRC(crc.Sum32()))
}

func (want Checksum) compare(file string, got Checksum) error {
	if want == "" || got == want {
		return nil
	}
	return fault.Invalid("%s is damaged or was changed: it fails its checksum in the result's %s; "+
		"copy the whole result again, or rerun the analysis", file, Name)
}
