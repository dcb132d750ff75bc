package table

import (
	"errors"
	"io"
	"regexp"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table/arrowfile"
	"github.com/kstar/kstar/internal/input/table/delimited"
	"github.com/kstar/kstar/internal/input/table/jsonlines"
	"github.com/kstar/kstar/internal/input/table/parquetfile"
	"github.com/kstar/kstar/internal/input/table/stored"
	"github.com/kstar/kstar/internal/input/table/workbook"
)

// inspect finds the file's format, and returns its fields and the sizes of its Parquet row groups.
func (f *file) inspect(h *handle, o Options) (fields []stored.Field, groups []int64, err error) {
	f.Format = formatOf(h, f.Info)
	err = f.parse(func() error {
		switch f.Format {
		case formatParquet:
			r, err := parquetfile.Open(h, f.Info.Size)
			if err != nil {
				return err
			}
			fields, groups = r.Fields, r.Groups
			return arrowfile.MarkDurations(fields, r.Metadata)
		case formatArrow:
			r, err := f.openArrow(h)
			if err == nil {
				fields = r.Fields
			}
			return err
		case formatExcel:
			fields, err = f.findSheet(h, o)
			return err
		default:
			fields, err = f.sniff(h, o)
			return err
		}
	})
	if len(fields) > MaxColumns {
		err = fault.Invalid("%s has %d columns, over the limit of %d; export only those needed", f.Info.Path, len(fields), MaxColumns)
	}
	f.fitToTable(fields)
	return fields, groups, err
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
