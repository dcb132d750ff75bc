// Package scratch stores a job's intermediate files, each with a checksum.
//
// Scratch files live for one job and its reruns by the same build. They are not a stored format.
package scratch

import (
	"bufio"
	"bytes"
	"context"
	"encoding/binary"
	"encoding/gob"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"io/fs"
	"os"
	"sync"

	"github.com/kstar/kstar/internal/storage"
)

// ErrDamaged matches the error for a scratch file that is missing or fails its checksum.
var ErrDamaged = errors.New("is missing or damaged")

// ErrOtherType matches, beside ErrDamaged, the error for a whole file that does not hold what was asked for.
var ErrOtherType = errors.New("it holds another type")

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// File is a file that a task wrote.
type File struct {
	Path string
	Size int64
	// CRC is the CRC-32C of a file from [Write]. Publishing puts it in the manifest.
	CRC uint32
}

// Put writes some data, part after part, and its checksum. The file appears whole or not at all.
func Put(ctx context.Context, path string, parts ...[]byte) (File, error) {
	return put(ctx, path, func(w io.Writer) error {
		for _, part := range parts {
			if _, err := w.Write(part); err != nil {
				return err
			}
		}
		return nil
	})
}

func put(ctx context.Context, path string, write func(io.Writer) error) (File, error) {
	return writeCounted(ctx, path, func(counted *countingWriter) error {
		if err := write(counted); err != nil {
			return err
		}
		return binary.Write(counted, binary.LittleEndian, counted.crc)
	})
}

// Get reads what Put wrote. It removes a damaged file, so that a rerun makes it again.
func Get(ctx context.Context, path string) ([]byte, error) {
	data, err := storage.ReadFile(ctx, path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("reading scratch file %s: %w", path, err)
	}
	if contents, whole := verified(data); whole {
		return contents, nil
	}
	if err == nil {
		if err := storage.Remove(ctx, path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("removing damaged scratch file %s: %w", path, err)
		}
	}
	return nil, damaged(path)
}

// buffers holds the memory through which [Decode] reads.
var buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// Decode is [Get] for a file that is needed only until it is decoded, so that its memory can serve again.
func Decode[T any](ctx context.Context, path string, decode func([]byte) (T, error)) (value T, err error) {
	buffer := buffers.Get().(*bytes.Buffer)
	defer buffers.Put(buffer)
	buffer.Reset()
	if file, err := os.Open(path); err == nil {
		if info, err := file.Stat(); err == nil {
			buffer.Grow(int(info.Size()) + bytes.MinRead)
		}
		_, _ = buffer.ReadFrom(file) // A failure shows in the checksum.
		file.Close()
	}
	contents, whole := verified(buffer.Bytes())
	if !whole { // Get reads from a bucket too, and tells what is wrong.
		if contents, err = Get(ctx, path); err != nil {
			return value, err
		}
	}
	return decode(contents)
}

// verified returns a file's contents without its checksum, and whether they agree with it.
func verified(data []byte) (contents []byte, whole bool) {
	end := len(data) - crc32.Size
	if end < 0 {
		return nil, false
	}
	return data[:end], binary.LittleEndian.Uint32(data[end:]) == crc32.Checksum(data[:end], castagnoli)
}

// Save writes a value with encoding/gob, which drops a pointer to a zero value and the difference
// between an empty and a nil slice. Wrap a value in [JSON] where either matters.
func Save(ctx context.Context, path string, value any) error {
	var data bytes.Buffer
	if err := gob.NewEncoder(&data).Encode(value); err != nil {
		return fmt.Errorf("encoding scratch file %s: %w", path, err)
	}
	_, err := Put(ctx, path, data.Bytes())
	return err
}

// Load reads what Save wrote into the value that target points to.
func Load(ctx context.Context, path string, target any) error {
	data, err := Get(ctx, path)
	if err != nil {
		return err
	}
	return decode(path, data, target)
}

func decode(path string, data []byte, target any) error {
	if err := gob.NewDecoder(bytes.NewReader(data)).Decode(target); err != nil {
		return fmt.Errorf("%w (%w: %w)", damaged(path), ErrOtherType, err)
	}
	return nil
}

// Write writes a file as it is given, with no checksum added, such as one that is to be published.
func Write(ctx context.Context, path string, write func(io.Writer) error) (File, error) {
	return writeCounted(ctx, path, func(counted *countingWriter) error { return write(counted) })
}

func writeCounted(ctx context.Context, path string, write func(*countingWriter) error) (File, error) {
	counted := &countingWriter{}
	err := storage.Write(ctx, path, func(w io.Writer) error {
		counted.w = bufio.NewWriter(w)
		if err := write(counted); err != nil {
			return err
		}
		return counted.w.Flush()
	})
	if err != nil {
		return File{}, fmt.Errorf("writing %s: %w", path, err)
	}
	return File{path, counted.n, counted.crc}, nil
}

type countingWriter struct {
	w   *bufio.Writer
	n   int64
	crc uint32
}

func (c *countingWriter) Write(p []byte) (int, error) {
	n, err := c.w.Write(p)
	c.n += int64(n)
	c.crc = crc32.Update(c.crc, castagnoli, p[:n])
	return n, err
}

// Intact returns ErrDamaged unless every file is still there at its size.
func Intact(ctx context.Context, files ...File) error {
	return storage.Each(ctx, files, func(_ context.Context, file File) error {
		info, err := storage.Stat(ctx, file.Path)
		if errors.Is(err, fs.ErrNotExist) || err == nil && info.Size != file.Size {
			return damaged(file.Path)
		}
		return err
	})
}

func damaged(path string) error {
	return fmt.Errorf("scratch file %s %w: run the same command again, and it will be rebuilt", path, ErrDamaged)
}
