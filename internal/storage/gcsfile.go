package storage

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"net"
	"syscall"

	cloud "cloud.google.com/go/storage"
	"github.com/googleapis/gax-go/v2"
)

// readAhead is what a run of sequential reads first asks for. One that goes on asks for all the rest.
const readAhead = 4 << 20

// transient adds cut connections to the errors that the client retries by itself.
func transient(err error) bool {
	var network *net.OpError
	return cloud.ShouldRetry(err) || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) ||
		errors.Is(err, syscall.ECONNRESET) || errors.As(err, &network) && network.Op != "dial"
}

// gcsFile reads ranges of one generation of an object, so a replaced object is an error, not a mix.
type gcsFile struct {
	ctx    context.Context
	object *cloud.ObjectHandle
	info   Info
	// offset is where Read goes on, in a run of reads that began at start.
	offset, start int64
	// stream, unless it is nil, gives the bytes from offset up to streamEnd.
	stream    *cloud.Reader
	streamEnd int64
}

func (g gcs) open(ctx context.Context, path string) (File, error) {
	info, err := g.stat(ctx, path)
	if err != nil {
		return nil, err
	}
	object, err := objectOf(path)
	if err != nil {
		return nil, err
	}
	return &gcsFile{ctx: ctx, object: object.Generation(info.Version).ReadCompressed(true), info: info}, nil
}

// readFile takes one request, where opening and reading take two.
func (gcs) readFile(ctx context.Context, path string) ([]byte, error) {
	object, err := objectOf(path)
	if err != nil {
		return nil, err
	}
	pauses := backoff
	for attempt := 1; ; attempt++ {
		reader, err := object.ReadCompressed(true).NewReader(ctx)
		if err != nil {
			return nil, describe("read", path, err)
		}
		data := bytes.NewBuffer(make([]byte, 0, max(reader.Attrs.Size, 0)+bytes.MinRead))
		_, err = data.ReadFrom(reader)
		_ = reader.Close()
		if err == nil {
			return data.Bytes(), nil
		}
		if attempt == attempts || !transient(err) || gax.Sleep(ctx, pauses.Pause()) != nil {
			return nil, describe("read", path, err)
		}
	}
}

func (f *gcsFile) ReadAt(p []byte, offset int64) (int, error) {
	want, got, pauses := p[:max(min(int64(len(p)), f.info.Size-offset), 0)], 0, backoff
	for attempt := 1; got < len(want); attempt++ {
		reader, err := f.object.NewRangeReader(f.ctx, offset+int64(got), int64(len(want)-got))
		if err != nil {
			return got, describe("read", f.info.Path, err)
		}
		n, err := io.ReadFull(reader, want[got:])
		got, _ = got+n, reader.Close()
		if err != nil && (attempt == attempts || !transient(err) || gax.Sleep(f.ctx, pauses.Pause()) != nil) {
			return got, describe("read", f.info.Path, err)
		}
	}
	if got < len(p) {
		return got, io.EOF
	}
	return got, nil
}

func (f *gcsFile) Read(p []byte) (int, error) {
	if f.offset >= f.info.Size {
		return 0, io.EOF
	}
	pauses := backoff
	for attempt := 1; len(p) > 0; attempt++ {
		if err := f.openStream(); err != nil {
			return 0, describe("read", f.info.Path, err)
		}
		n, err := io.ReadAtLeast(f.stream, p[:min(int64(len(p)), f.streamEnd-f.offset)], 1)
		if f.offset += int64(n); err != nil || f.offset == f.streamEnd {
			_ = f.Close()
		}
		if n > 0 {
			return n, nil
		}
		if attempt == attempts || !transient(err) || gax.Sleep(f.ctx, pauses.Pause()) != nil {
			return 0, describe("read", f.info.Path, err)
		}
	}
	return 0, nil
}

func (f *gcsFile) openStream() (err error) {
	if f.stream != nil {
		return nil
	}
	if f.streamEnd = f.info.Size; f.offset-f.start < readAhead {
		f.streamEnd = min(f.start+readAhead, f.info.Size)
	}
	f.stream, err = f.object.NewRangeReader(f.ctx, f.offset, f.streamEnd-f.offset)
	return err
}

func (f *gcsFile) Seek(offset int64, whence int) (int64, error) {
	switch whence {
	case io.SeekCurrent:
		offset += f.offset
	case io.SeekEnd:
		offset += f.info.Size
	}
	if offset < 0 {
		return 0, describe("seek", f.info.Path, fs.ErrInvalid)
	}
	if offset != f.offset {
		_ = f.Close()
		f.offset, f.start = offset, offset
	}
	return offset, nil
}

// Close ends the request of a run of reads. The file can still be read.
func (f *gcsFile) Close() error {
	if f.stream != nil {
		_ = f.stream.Close() // Nothing that was read depends on it.
		f.stream = nil
	}
	return nil
}

// gcsWriter holds a file in memory and uploads it at Commit, so that a failed upload can start
// again. Our files are blocks, none much larger than the memory that made it.
type gcsWriter struct {
	ctx  context.Context
	path string
	data []byte
}

func (gcs) create(ctx context.Context, path string) (Writer, error) {
	return &gcsWriter{ctx: ctx, path: path}, nil
}

func (w *gcsWriter) Write(p []byte) (int, error) {
	w.data = append(w.data, p...)
	return len(p), nil
}

func (w *gcsWriter) Commit() error {
	_, err := upload(w.ctx, w.path, w.data, nil)
	return err
}

func (w *gcsWriter) Abort() { w.data = nil }

// upload writes an object in one request, and returns its generation.
func upload(ctx context.Context, path string, data []byte, only *cloud.Conditions) (int64, error) {
	object, err := objectOf(path)
	if err != nil {
		return 0, err
	}
	if only != nil {
		object = object.If(*only)
	}
	pauses := backoff
	for attempt := 1; ; attempt++ {
		w := object.NewWriter(ctx)
		w.ChunkSize = 0
		_, writeErr := w.Write(data)
		if err = w.Close(); err == nil && writeErr == nil {
			return w.Attrs().Generation, nil
		} else if err == nil {
			err = writeErr
		}
		if attempt == attempts || !transient(err) || gax.Sleep(ctx, pauses.Pause()) != nil {
			return 0, describe("write", path, err)
		}
	}
}

// ErrConflict matches the error of a Swap that another writer got ahead of.
var ErrConflict = errors.New("changed by another writer")

// Swap writes an object in Cloud Storage only if its Version is the given one, where 0 stands for
// no object. It returns the new Version.
func Swap(ctx context.Context, path string, version int64, data []byte) (int64, error) {
	return upload(ctx, path, data, &cloud.Conditions{GenerationMatch: version, DoesNotExist: version == 0})
}
