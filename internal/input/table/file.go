package table

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table/delimited"
	"github.com/kstar/kstar/internal/input/table/deltalog"
	"github.com/kstar/kstar/internal/input/table/parquetfile"
	"github.com/kstar/kstar/internal/input/table/stored"
	"github.com/kstar/kstar/internal/input/table/workbook"
	"github.com/kstar/kstar/internal/storage"
)

// file is one file of the input.
type file struct {
	Info   storage.Info
	Format format
	Keys   []key
	// Schema indexes Source.Schemas.
	Schema int
	// Dialect is that of a text file, and Sheet the place of a workbook's table. Both are without the
	// names, which the schema holds.
	Dialect delimited.Dialect
	Sheet   workbook.Table
	// PieceBytes is the size of the pieces of a text file, or 0 if it is read whole.
	PieceBytes int64

	// StoredRows is the number of rows in a Parquet file, and Deleted those of them that its table has deleted.
	StoredRows int64
	Deleted    deltalog.Vector
	// Logged is a hash of all that a Delta table's log says about the file, or "" for a file of no table.
	Logged string

	// table holds the columns of the Delta table that the file is part of. Only [Open] needs it.
	table []deltalog.Column
}

// handle is an open file that remembers a failure of the storage, to tell it from damaged content.
type handle struct {
	storage.File
	ctx     context.Context
	failure error
}

func (h *handle) note(n int, err error) (int, error) {
	if err != nil && !errors.Is(err, io.EOF) {
		h.failure = err
	}
	return n, err
}

// Read lets a cancellation end a pass over a whole file.
func (h *handle) Read(p []byte) (int, error) {
	if err := h.ctx.Err(); err != nil {
		return 0, err
	}
	return h.note(h.File.Read(p))
}

func (h *handle) ReadAt(p []byte, offset int64) (int, error) {
	return h.note(h.File.ReadAt(p, offset))
}

// with opens the file for use. A change to the file or a failure of the storage is reported in
// place of whatever use made of it.
func (f *file) with(ctx context.Context, use func(*handle) error) error {
	opened, err := storage.Open(ctx, f.Info.Path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return changed(f.Info.Path)
	case errors.Is(err, fs.ErrPermission):
		return fault.Invalid("cannot read the input: %w", err)
	case err != nil:
		return err
	}
	defer opened.Close()
	h := &handle{File: opened, ctx: ctx}
	if err = f.unchanged(ctx); err != nil {
		return err
	}
	err = use(h)
	if ctx.Err() != nil {
		return ctx.Err()
	}
	if err := f.unchanged(ctx); err != nil {
		return err
	}
	if h.failure != nil {
		return fmt.Errorf("reading %s: %w", f.Info.Path, h.failure)
	}
	return err
}

func (f *file) unchanged(ctx context.Context) error {
	now, err := storage.Stat(ctx, f.Info.Path)
	if errors.Is(err, fs.ErrNotExist) || err == nil && (now.Size != f.Info.Size || now.Version != f.Info.Version) {
		return changed(f.Info.Path)
	}
	return err
}

// checkRows refuses more rows than a file of this size can tell anything about. A few bytes can claim trillions
// of equal rows, which would be read until the disk is full.
func (f *file) checkRows(rows int64) error {
	const freeRows, rowsPerByte = 100_000_000, 10_000
	if rows <= max(freeRows, rowsPerByte*f.Info.Size) {
		return nil
	}
	return fault.Invalid("%s has over %d rows in %d bytes, past the limit of %d rows to a byte; "+
		"check that it is the right file, or write it without compression",
		f.Info.Path, freeRows, f.Info.Size, rowsPerByte)
}

// parse calls a format's reader, and words its error or panic as a fault of this file.
func (f *file) parse(call func() error) error {
	err := guard(call)
	switch {
	case err == nil:
		return nil
	case errors.Is(err, parquetfile.ErrEncrypted):
		return fault.Invalid("%s: %w, and kstar takes no keys for encrypted Parquet; write a copy without encryption",
			f.Info.Path, err)
	case errors.Is(err, stored.ErrExpansion):
		return fault.Invalid("%s: %w; write it with smaller pages or record batches, or without compression",
			f.Info.Path, stored.ErrExpansion)
	case f.Format != formatParquet && f.Format != formatArrow:
		return fault.Invalid("%s: %w", f.Info.Path, err)
	}
	return fault.Invalid("%s cannot be read as %s: %w; write or copy the file again", f.Info.Path, f.Format, err)
}

// guard turns a panic into an error. Arrow panics on damaged input.
func guard(call func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			if err, _ = cause.(error); err == nil {
				err = fmt.Errorf("%v", cause)
			}
		}
	}()
	return call()
}
