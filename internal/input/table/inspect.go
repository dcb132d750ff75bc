package table

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"

	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table/arrowfile"
	"github.com/kstar/kstar/internal/input/table/delimited"
	"github.com/kstar/kstar/internal/input/table/jsonlines"
	"github.com/kstar/kstar/internal/input/table/parquetfile"
	"github.com/kstar/kstar/internal/input/table/stored"
	"github.com/kstar/kstar/internal/input/table/workbook"
)

// contents is what opening a file tells of it.
type contents struct {
	fields []stored.Field
	// groups holds the sizes of the Parquet row groups, and deleted the rows that a Delta table has deleted.
	groups  []int64
	deleted *roaring64.Bitmap
}

// inspect finds the file's format and contents.
func (f *file) inspect(h *handle, o Options) (c contents, err error) {
	f.Format = formatOf(h, f.Info)
	if f.table != nil {
		f.Format = formatParquet // Anything else in a Delta table is damage.
	}
	var ids map[int]int
	err = f.parse(func() error {
		switch f.Format {
		case formatParquet:
			r, err := parquetfile.Open(h, f.Info.Size)
			if err != nil {
				return err
			}
			c.fields, c.groups, ids, f.StoredRows = r.Fields, r.Groups, r.IDs, r.Rows
			return arrowfile.MarkDurations(c.fields, r.Metadata)
		case formatArrow:
			r, err := arrowfile.Open(h, f.Info.Size)
			if err == nil {
				c.fields = r.Fields
			}
			return err
		case formatExcel:
			c.fields, err = f.findSheet(h, o)
			return err
		default:
			c.fields, err = f.sniff(h, o)
			return err
		}
	})
	if len(c.fields) > MaxColumns {
		return c, fault.Invalid("%s has %d columns, over the limit of %d; export only those needed",
			f.Info.Path, len(c.fields), MaxColumns)
	}
	if err := cmp.Or(err, f.checkRows(f.StoredRows)); err != nil {
		return c, err
	}
	if err := f.fitToTable(c.fields, ids); err != nil {
		return c, err
	}
	c.deleted, err = f.loadDeleted(h.ctx)
	return c, err
}

var jsonName = regexp.MustCompile(`(?i)\.(jsonl|ndjson)(\.gz|\.zst)?$`)

func (f *file) sniff(h *handle, o Options) (fields []stored.Field, err error) {
	dialect, err := delimited.Sniff(h, o.forText())
	if errors.Is(err, delimited.ErrJSON) || err == nil && dialect.Names != nil && jsonName.MatchString(f.Info.Path) {
		f.Format, f.Dialect.Encoding = formatJSON, o.Encoding
		if _, err := h.Seek(0, io.SeekStart); err != nil {
			return nil, err
		}
		return jsonlines.Fields(h, o.Encoding)
	}
	if err != nil {
		return nil, err
	}
	f.Dialect = *dialect
	f.Dialect.Names = nil
	return f.untyped(dialect.Names), nil
}

func (f *file) findSheet(h *handle, o Options) ([]stored.Field, error) {
	book, err := workbook.Open(newReadAhead(h, f.Info.Size), f.Info.Size)
	if err != nil {
		return nil, err
	}
	table, err := book.Find(o.Sheet, o.HeaderLine)
	if err != nil {
		return nil, err
	}
	f.Sheet = table
	f.Sheet.Names = nil
	return f.untyped(table.Names), nil
}

// sheetNotes tells what is left out of a workbook.
func sheetNotes(t workbook.Table) (notes []string) {
	if len(t.Others) > 0 {
		notes = append(notes, fmt.Sprintf("Sheet %s of the workbook was read, and not %s; --sheet chooses another.",
			quote(t.Sheet), quoteSome(t.Others)))
	}
	if len(t.Totals) > 0 {
		notes = append(notes, fmt.Sprintf("The totals row of the table on sheet %s was skipped.", quote(t.Sheet)))
	}
	return notes
}

// untyped returns the fields of a header. A file with none has no content.
func (f *file) untyped(names []string) (fields []stored.Field) {
	for _, name := range names {
		fields = append(fields, stored.Field{Name: name, Kind: stored.Text})
	}
	if len(fields) == 0 {
		f.Format = ""
	}
	return fields
}
