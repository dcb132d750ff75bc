package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"github.com/kstar/kstar/internal/input/table/arrowfile"
	"github.com/kstar/kstar/internal/input/table/parquetfile"
	"github.com/kstar/kstar/internal/input/table/stored"
	"github.com/kstar/kstar/internal/storage"
)

// rows reads some columns of one format, a stretch of rows at a time.
type rows interface {
	// advance moves to the next stretch and returns its length, at most limit, or 0 at the end.
	advance(limit int) (int, error)
	// batch returns some of the rows from to to of the stretch, for the i-th place. Calls for one
	// place ask for consecutive rows.
	batch(i, from, to int) (*stored.Batch, error)
}

// stretchRows is the most rows in a stretch.
const stretchRows = 4096

// cursor reads the wanted columns of a split.
type cursor struct {
	file      *file
	places    []place
	rows      rows
	records   *recordRows    // the same as rows, if the file is read row by row
	remaining *remainingRows // the same as rows, if some are deleted
	first     int64          // the stretch's first row in the split
	origin    origin         // unknown to a scan
	length    int
	zeros     []int32
}

// withCursor opens a split for use.
func (s *Source) withCursor(ctx context.Context, part split, places []place, use func(*cursor) error) error {
	f := &s.Files[part.File]
	return f.with(ctx, func(h *handle) error {
		c := &cursor{file: f, places: places, zeros: make([]int32, stretchRows)}
		if err := f.parse(func() error { return c.open(h, part, s.Schemas[f.Schema]) }); err != nil {
			return err
		}
		deleted, err := f.loadDeleted(ctx)
		if err != nil {
			return err
		}
		if all, ok := c.rows.(*parquetRows); ok && deleted != nil {
			c.remaining = newRemainingRows(all, part, deleted)
			c.rows = c.remaining
		}
		return use(c)
	})
}

func (c *cursor) open(h *handle, part split, fields []stored.Field) error {
	switch info := c.file.Info; c.file.Format {
	case formatParquet:
		r, err := parquetfile.Open(h, info.Size)
		if err != nil {
			return err
		}
		c.rows = newParquetRows(r, part, c.places, storage.IsRemote(info.Path))
	case formatArrow:
		r, err := arrowfile.Open(h, info.Size)
		if err != nil {
			return err
		}
		c.rows = &arrowRows{reader: r, places: c.places}
	default:
		r, err := c.file.openRecords(h, part, fields, c.places)
		if err != nil {
			return err
		}
		c.rows, c.records = r, r
	}
	return nil
}

// advance moves to the next stretch, of at most limit rows, and reports whether there is one.
func (c *cursor) advance(ctx context.Context, limit int) (bool, error) {
	if err := ctx.Err(); err != nil {
		return false, err
	}
	c.first += int64(c.length)
	err := c.file.parse(func() (err error) {
		c.length, err = c.rows.advance(min(limit, stretchRows))
		return err
	})
	if err != nil || c.length == 0 {
		return false, err
	}
	return true, cmp.Or(firstError(c.places), c.file.checkRows(c.first))
}

func firstError(places []place) error {
	for i := range places {
		if places[i].err != nil {
			return places[i].err
		}
	}
	return nil
}

// each gives visit the stretch's batches of the i-th place, each with its first row in the stretch.
func (c *cursor) each(i int, visit func(b *stored.Batch, from int) error) error {
	if p := &c.places[i]; p.index < 0 {
		constant := &stored.Batch{Index: c.zeros[:c.length], Dictionary: 1, Exact: []bool{p.key.Exact}}
		constant.Bytes = [][]byte{[]byte(p.key.Value)}
		return visit(constant, 0)
	}
	for from := 0; from < c.length; {
		var b *stored.Batch
		err := c.file.parse(func() (err error) {
			b, err = c.rows.batch(i, from, c.length)
			if errors.Is(err, parquetfile.ErrEncrypted) {
				return fmt.Errorf("column %q cannot be read: %w", c.places[i].Name, err)
			}
			if err != nil {
				return fmt.Errorf("column %q is damaged: %w", c.places[i].Name, err)
			}
			return nil
		})
		if err == nil {
			err = visit(b, from)
		}
		if err != nil {
			return err
		}
		from += b.Rows()
	}
	return nil
}

// position returns the number in the split, from 1, of a row of the stretch, and its line if it has one.
func (c *cursor) position(row int) (number, line int64) {
	if c.remaining != nil {
		return c.remaining.numbers[row] + 1, 0
	}
	if c.records != nil {
		line = c.records.lines[row]
	}
	return c.first + int64(row) + 1, line
}

// where names a row of the stretch for the user.
func (c *cursor) where(row int) string {
	number, line := c.position(row)
	return c.file.where(c.origin, number, line)
}

// where names a position in a split.
func (f *file) where(o origin, row, line int64) string {
	detail := ""
	if f.Format == formatExcel {
		detail = fmt.Sprintf(" (row %d of sheet %q)", line, f.Sheet.Sheet)
	} else if line > 0 {
		detail = fmt.Sprintf(" (line %d)", o.Lines+line)
	}
	return fmt.Sprintf("row %d%s of %s", o.Rows+row, detail, f.Info.Path)
}

type parquetRows struct {
	columns []*parquetfile.Column
	left    int64
}

func newParquetRows(f *parquetfile.File, part split, places []place, remote bool) *parquetRows {
	readAhead := 16 << 10
	if remote { // each read is a request, so the columns share 64 MiB of buffers
		readAhead = min(64<<20/max(len(places), 1), 8<<20)
	}
	r := &parquetRows{columns: make([]*parquetfile.Column, len(places)), left: part.Rows}
	for i, p := range places {
		if p.index >= 0 {
			r.columns[i] = f.Column(p.index, part.First, readAhead)
		}
	}
	return r
}

func (r *parquetRows) advance(limit int) (int, error) {
	n := min(int64(limit), r.left)
	r.left -= n
	return int(n), nil
}

func (r *parquetRows) batch(i, from, to int) (*stored.Batch, error) {
	return r.columns[i].Next(to - from)
}

type arrowRows struct {
	reader           *arrowfile.Reader
	places           []place
	start, end, size int // the stretch, and the record batch that holds it
}

func (r *arrowRows) advance(limit int) (_ int, err error) {
	if r.start = r.end; r.start == r.size {
		r.start = 0
		r.size, err = r.reader.Next()
	}
	r.end = min(r.start+limit, r.size)
	return r.end - r.start, err
}

func (r *arrowRows) batch(i, from, to int) (*stored.Batch, error) {
	return r.reader.Batch(r.places[i].index, r.start+from, r.start+to)
}
