package scratch

import (
	"bytes"
	"context"
	"hash/crc32"
	"io"

	"golang.org/x/sync/errgroup"

	"github.com/kstar/kstar/internal/storage"
)

// Uploads writes a task's files to a bucket while the task goes on. The zero value is ready. It is
// not safe for concurrent use.
type Uploads struct {
	group        *errgroup.Group
	files, bytes int
}

// Put is like the function [Put] for what write writes, but a file in a bucket is there only after Wait.
func (u *Uploads) Put(ctx context.Context, path string, write func(io.Writer) error) (File, error) {
	if !storage.IsRemote(path) {
		return put(ctx, path, write)
	}
	var buffer bytes.Buffer
	if err := write(&buffer); err != nil {
		return File{}, err
	}
	data := buffer.Bytes()
	if u.files >= storage.Parallel || u.bytes+len(data) > inFlightBytes {
		if err := u.Wait(); err != nil {
			return File{}, err
		}
	}
	if u.group == nil {
		u.group = &errgroup.Group{}
	}
	u.files++
	u.bytes += len(data)
	u.group.Go(func() error {
		_, err := Put(ctx, path, data)
		return err
	})
	return File{Path: path, Size: int64(len(data) + crc32.Size)}, nil
}

// Wait waits for the files so far. Once one has failed, it always returns that error.
func (u *Uploads) Wait() error {
	if u.group == nil {
		return nil
	}
	if err := u.group.Wait(); err != nil {
		return err
	}
	u.files, u.bytes = 0, 0
	return nil
}
