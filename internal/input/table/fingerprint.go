package table

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table/lakehouse"
)

// Paths returns the input's files in the order in which they are read.
func (s *Source) Paths() []string {
	paths := make([]string, len(s.Files))
	for i := range s.Files {
		paths[i] = s.Files[i].Info.Path
	}
	return paths
}

// Bytes returns the total size of the input's files.
func (s *Source) Bytes() (total int64) {
	for i := range s.Files {
		total += s.Files[i].Info.Size
	}
	return total
}

// Fingerprint returns a hash of the files' paths, sizes and versions, and of what a table's log says about
// them. It does not read them.
func (s *Source) Fingerprint() string {
	var text []byte
	for i := range s.Files {
		text = fmt.Appendf(text, "%q %d %v\n", s.Files[i].Info.Path, s.Files[i].Info.Size, s.Files[i].Info.Version)
		text = append(text, s.Files[i].Logged...)
	}
	return fmt.Sprintf("%x", sha256.Sum256(text))
}

// hashLogged tells apart the versions of a Delta table that read one file differently, as they do after rows
// are deleted or columns renamed.
func hashLogged(f lakehouse.File) string {
	if f.Columns == nil {
		return ""
	}
	return fmt.Sprintf("%x", sha256.Sum256(fmt.Appendf(nil, "%#v %#v %#v", f.Columns, f.Partition, f.Deleted)))
}

// Verify returns an error if a file has changed, come or gone since [Open].
func (s *Source) Verify(ctx context.Context) error {
	files, _, err := list(ctx, s.Input, s.Options.Plain)
	if err != nil && !errors.Is(err, fault.ErrInvalid) {
		return err
	}
	now := make(map[string]*file, len(files))
	for i := range files {
		now[files[i].Info.Path] = &files[i]
	}
	for i := range s.Files {
		if f := now[s.Files[i].Info.Path]; f == nil || f.Info != s.Files[i].Info || f.Logged != s.Files[i].Logged {
			return changed(s.Files[i].Info.Path)
		}
		delete(now, s.Files[i].Info.Path)
	}
	for i := range files {
		if _, added := now[files[i].Info.Path]; added {
			return changed(files[i].Info.Path)
		}
	}
	return nil
}

func changed(path string) error {
	return fault.Invalid("the input changed while the job was reading it (%s); run again once it is complete", path)
}
