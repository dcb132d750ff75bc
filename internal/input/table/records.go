package table

import (
	"github.com/kstar/kstar/internal/input/table/delimited"
	"github.com/kstar/kstar/internal/input/table/jsonlines"
	"github.com/kstar/kstar/internal/input/table/stored"
	"github.com/kstar/kstar/internal/input/table/workbook"
)

// recordRows reads some columns of a format that is read row by row: delimited text, JSON Lines or a sheet.
type recordRows struct {
	// next returns a row, or nil at the end.
	next     func() (*stored.Record, error)
	oddities *delimited.Oddities
	text     *delimited.Reader // nil for other formats
	// notes holds what the reader of a sheet has to tell at its end.
	notes []string
	// totals and lastTotal are as in [Scan].
	totals, lastTotal int64

	places  []place
	batches []stored.Batch
	lines   []int64
}

func (f *file) openRecords(h *handle, part split, fields []stored.Field, places []place) (*recordRows, error) {
	rows := &recordRows{places: places, batches: make([]stored.Batch, len(places))}
	var names []string
	for _, field := range fields {
		names = append(names, field.Name)
	}
	var err error
	switch f.Format {
	case formatJSON:
		err = rows.openJSON(h, f.Dialect.Encoding, fields)
	case formatExcel:
		table := f.Sheet
		table.Names = names
		err = rows.openSheet(h, f.Info.Size, table)
	default:
		dialect := f.Dialect
		dialect.Names = names
		err = rows.openText(h, &dialect, part.Piece, f.PieceBytes)
	}
	return rows, err
}

func (r *recordRows) openJSON(h *handle, encoding string, fields []stored.Field) error {
	reader, err := jsonlines.NewReader(h, encoding, fields)
	if err != nil {
		return err
	}
	r.next, r.oddities = reader.Next, &reader.Oddities
	return nil
}

func (r *recordRows) openSheet(h *handle, size int64, table workbook.Table) error {
	book, err := workbook.Open(newReadAhead(h, size), size)
	if err != nil {
		return err
	}
	var wanted []int
	for _, p := range r.places {
		wanted = append(wanted, p.index)
	}
	reader, err := book.NewReader(table, wanted)
	if err != nil {
		return err
	}
	r.oddities = &reader.Oddities
	r.next = func() (*stored.Record, error) {
		record, err := reader.Next()
		r.notes = reader.Notes
		return record, err
	}
	return nil
}

func (r *recordRows) openText(h *handle, dialect *delimited.Dialect, piece, size int64) error {
	reader, err := delimited.NewPieceReader(h, dialect, piece, size)
	if err != nil {
		return err
	}
	var record stored.Record
	r.text, r.oddities = reader, &reader.Oddities
	r.next = func() (_ *stored.Record, err error) {
		before := reader.Bytes
		record.Fields, record.Quoted, err = reader.Next()
		if record.Fields == nil {
			return nil, err
		}
		record.Line, record.Size = reader.Line, int(reader.Bytes-before)
		return &record, nil
	}
	return nil
}

func (r *recordRows) advance(limit int) (int, error) {
	const stretchBytes = 256 << 10 // fields keep their whole lines in memory
	r.lines = r.lines[:0]
	for i := range r.batches {
		b := &r.batches[i]
		b.Bytes, b.Quoted, b.Exact = b.Bytes[:0], b.Quoted[:0], b.Exact[:0]
	}
	for size := 0; len(r.lines) < limit && size < stretchBytes; {
		record, err := r.next()
		if err != nil {
			return 0, err
		}
		if record == nil {
			break
		}
		size += record.Size
		r.lines = append(r.lines, record.Line)
		r.lastTotal = 0
		if beginsWithTotal(record.Fields) {
			r.totals++
			r.lastTotal = record.Line
		}
		for i := range r.places {
			at, b := r.places[i].index, &r.batches[i]
			if at < 0 {
				continue
			}
			b.Bytes = append(b.Bytes, record.Fields[at])
			if record.Quoted != nil {
				b.Quoted = append(b.Quoted, record.Quoted[at])
			}
			if record.Exact != nil {
				b.Exact = append(b.Exact, record.Exact[at])
			}
		}
	}
	return len(r.lines), nil
}

func (r *recordRows) batch(i, _, _ int) (*stored.Batch, error) { return &r.batches[i], nil }
