package table

import (
	"context"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table/parquetfile"
	"github.com/kstar/kstar/internal/input/table/stored"
	"github.com/kstar/kstar/internal/storage"
)

const (
	// splitRows is about how many rows of Parquet make a split.
	splitRows = 1 << 20
	// openFiles is how many footers or headers are read at once.
	openFiles = 8
)

// Source is an opened input. It holds no open files, and travels to workers by gob.
type Source struct {
	Input string
	// Columns names the columns that a glob may select. It leaves out those that are nested or
	// unnamed and the row index of pandas.
	Columns []string
	// Unread names the columns that are left out because they are nested or of an unknown type.
	Unread []string

	// The rest is exported only for gob.
	Options Options
	Files   []file
	Schemas [][]stored.Field // each distinct one
	Parts   []split
	Notes   []string
}

// split is a range of the rows of a Parquet file, a piece of a large text file, or the whole of another file.
type split struct {
	File int
	// First is a row of the file. Rows does not count those that a Delta table has deleted.
	First, Rows int64
	Piece       int64
}

// Open lists the input, which is a file, a folder or a glob, and reads each footer or header.
func Open(ctx context.Context, input string, o Options) (*Source, error) {
	o, err := o.normal()
	if err != nil {
		return nil, err
	}
	s := &Source{Input: input, Options: o}
	if s.Files, s.Notes, err = list(ctx, input, o.Plain); err != nil {
		return nil, err
	}
	// Files go in batches so that only distinct schemas stay in memory, and the first error in
	// file order is the one reported.
	for first := 0; first < len(s.Files); first += 8 * openFiles {
		if err := s.inspect(ctx, first, min(first+8*openFiles, len(s.Files))); err != nil {
			return nil, err
		}
	}
	if len(s.Parts) == 0 {
		return nil, s.empty()
	}
	s.nameColumns()
	if err := s.checkChoices(); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Source) empty() error {
	if s.Bytes() == 0 {
		return fault.Invalid("the input %s is empty: it has no bytes; check the export or the command that made it", s.Input)
	}
	return fault.Invalid("the input %s is empty: it has no rows; check the query or export that made it", s.Input)
}

func (s *Source) inspect(ctx context.Context, from, to int) error {
	results := make([]struct {
		contents
		err error
	}, to-from)
	var pool errgroup.Group
	pool.SetLimit(openFiles)
	if storage.IsRemote(s.Input) { // Each file takes several requests, so the whole batch goes at once.
		pool.SetLimit(to - from)
	}
	for i := range results {
		if f, r := &s.Files[from+i], &results[i]; f.Info.Size > 0 {
			pool.Go(func() error {
				r.err = f.with(ctx, func(h *handle) (err error) {
					r.contents, err = f.inspect(h, s.Options)
					return err
				})
				return nil
			})
		}
	}
	_ = pool.Wait() // the errors are in results
	for i, r := range results {
		if r.err != nil {
			return r.err
		}
		if err := s.add(from+i, r.contents); err != nil {
			return err
		}
	}
	return nil
}

func (s *Source) add(index int, c contents) error {
	f, parts := &s.Files[index], []split{{File: index}}
	if f.Format == formatParquet {
		parts = cut(index, c.groups, !storage.IsRemote(f.Info.Path))
	}
	if c.deleted != nil {
		parts = withoutDeleted(parts, c.deleted)
	}
	if f.Format == formatText {
		parts = cutText(index, f, pieceBytes)
	}
	if f.Format == "" || len(parts) == 0 {
		return nil
	}
	if len(s.Parts) > 0 {
		if first := &s.Files[s.Parts[0].File]; first.Format != f.Format {
			return fault.Invalid("the input mixes %s (%s) and %s (%s); give --input a glob that matches one kind",
				first.Format, first.Info.Path, f.Format, f.Info.Path)
		}
	}
	f.Schema = slices.IndexFunc(s.Schemas, func(known []stored.Field) bool { return slices.Equal(known, c.fields) })
	if f.Schema < 0 {
		f.Schema, s.Schemas = len(s.Schemas), append(s.Schemas, c.fields)
	}
	s.Parts = append(s.Parts, parts...)
	for _, note := range sheetNotes(f.Sheet) {
		if !slices.Contains(s.Notes, note) {
			s.Notes = append(s.Notes, note)
		}
	}
	return nil
}

// cut joins small row groups into splits. If divide is set it also cuts huge ones, whose later
// splits must seek past the page headers of the earlier: cheap on a disk, slow in a bucket.
func cut(file int, groups []int64, divide bool) (parts []split) {
	const maxPieces = 256
	var first int64
	for _, rows := range groups {
		pieces := int64(1)
		if divide {
			pieces = min(max(rows/splitRows, 1), maxPieces)
		}
		for ; rows > 0; pieces-- {
			n := rows / pieces
			if last := len(parts) - 1; last >= 0 && parts[last].Rows+n <= splitRows {
				parts[last].Rows += n
			} else {
				parts = append(parts, split{File: file, First: first, Rows: n})
			}
			first, rows = first+n, rows-n
		}
	}
	return parts
}

// Splits returns the number of pieces in which the input is scanned and read.
func (s *Source) Splits() int { return len(s.Parts) }

func (s *Source) split(i int) (split, error) {
	if i < 0 || i >= len(s.Parts) {
		return split{}, fmt.Errorf("there is no split %d among %d", i, len(s.Parts))
	}
	return s.Parts[i], nil
}

// Metadata returns the key-value metadata of the first Parquet file. Other formats have none.
func (s *Source) Metadata(ctx context.Context) (pairs map[string]string, err error) {
	f := &s.Files[s.Parts[0].File]
	if f.Format != formatParquet {
		return map[string]string{}, nil
	}
	err = f.with(ctx, func(h *handle) error {
		return f.parse(func() error {
			r, err := parquetfile.Open(h, f.Info.Size)
			if err == nil {
				pairs = r.Metadata
			}
			return err
		})
	})
	return pairs, err
}
