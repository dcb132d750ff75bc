package table

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/kstar/kstar/internal/input/table/cell"
	"github.com/kstar/kstar/internal/input/table/delimited"
	"github.com/kstar/kstar/internal/input/table/stored"
)

// Kind says how a column is wanted.
type Kind int

// The ways to want a column.
const (
	Auto   Kind = iota // as numbers if it holds numbers, truth values or dates, else as labels
	Number             // as numbers; any other value is an error
	Label              // as labels, whatever it holds
)

// Want asks for a column.
type Want struct {
	Name string
	As   Kind
	// Known lists labels that are known ahead, such as the control's. They are never taken for
	// missing values, though one be NA.
	Known []string
	// Unasked tells that the user did not name the column, which is wanted as Auto. It gets no note and sways
	// no other column, and it is read as labels if it cannot be settled.
	Unasked bool
}

// Scan holds what [Source.Scan] found in a split.
type Scan struct {
	Rows int64

	// The rest is exported only for gob.
	Columns  []evidence
	Oddities delimited.Oddities
	Shapes   rowShapes
	// Notes holds what the reader of a workbook has to tell.
	Notes []string
	// Totals counts the rows that begin with a word such as Total. LastTotal is the last row's line if it
	// is one of them.
	Totals, LastTotal int64
	// Lines and NextPiece say where a piece of text ended. Its Fault counts only if it began with a record.
	Lines, NextPiece int64
	Fault            *delimited.LineError
}

// Scan counts a split's rows and gathers what [Source.Settle] needs. Of Parquet it reads only
// strings that may be numbers or dates, and it stops once they clearly are not.
func (s *Source) Scan(ctx context.Context, index int, wants []Want) (Scan, error) {
	part, err := s.split(index)
	if err != nil {
		return Scan{}, err
	}
	f := &s.Files[part.File]
	places, err := s.locate(f, wants)
	if err != nil {
		return Scan{}, err
	}
	scan := Scan{Rows: part.Rows, Columns: make([]evidence, len(wants))}
	var open []*scanner
	for i, p := range places {
		scan.Columns[i].declare(p.Field, f.Info.Path)
		if p.Kind == stored.Text || p.Kind == stored.String && wants[i].As != Label {
			open = append(open, &scanner{
				evidence: &scan.Columns[i], index: i, typed: p.Kind == stored.String,
				missing: s.Options.missing(), known: setOf(s.Options.known(wants[i])), texts: map[string]bool{},
			})
		}
	}
	if f.Format == formatParquet && len(open) == 0 {
		return scan, firstError(places)
	}
	err = s.withCursor(ctx, part, places, func(c *cursor) error { return scan.run(ctx, c, open) })
	if part.Piece > 0 && errors.As(err, &scan.Fault) {
		return scan, nil
	}
	return scan, err
}

func (s *Scan) run(ctx context.Context, c *cursor, open []*scanner) error {
	if c.records != nil && c.file.Format != formatJSON {
		s.Shapes.watch(c.records)
	}
	for len(open) > 0 || c.file.Format != formatParquet {
		if more, err := c.advance(ctx, stretchRows); err != nil {
			return err
		} else if !more {
			break
		}
		for _, sc := range open {
			if err := c.each(sc.index, func(b *stored.Batch, from int) error { sc.observe(c, b, from); return nil }); err != nil {
				return err
			}
		}
		open = slices.DeleteFunc(open, (*scanner).done)
	}
	if c.file.Format != formatParquet {
		s.Rows = c.first
	}
	if c.records != nil {
		s.Oddities, s.Notes = *c.records.oddities, c.records.notes
	}
	if c.records != nil && c.file.Format != formatJSON {
		s.Totals, s.LastTotal = c.records.totals, c.records.lastTotal
	}
	if c.file.Format == formatText {
		s.Lines, s.NextPiece = c.records.text.Lines(), c.records.text.NextPiece
	}
	return nil
}

// scanner gathers the evidence on one column of text.
type scanner struct {
	*evidence
	index          int
	typed          bool
	missing, known map[string]bool
	// forms holds the forms of the current dictionary's values, each plus one, or zero if the
	// value is not yet seen.
	forms      []cell.Form
	dictionary int
	// texts holds the first values that were found to be plain text, which takes longest to tell.
	texts map[string]bool
}

const mostTexts = 256

func (s *scanner) classify(value []byte) (form cell.Form, unit string) {
	if s.texts[string(value)] {
		return cell.Text, ""
	}
	if form, unit = cell.Classify(value); form == cell.Text && len(s.texts) < mostTexts {
		s.texts[string(value)] = true
	}
	return form, unit
}

// done reports whether declared strings have shown enough words, and nothing else, to be labels.
func (s *scanner) done() bool {
	return s.typed && len(s.Words) > 1 && len(s.Values) == 0 && s.Forms[cell.Text].Count >= stretchRows/2
}

func (s *scanner) observe(c *cursor, b *stored.Batch, from int) {
	if b.Dictionary != s.dictionary {
		s.forms, s.dictionary = make([]cell.Form, b.Len()), b.Dictionary
	}
	for row := range b.Rows() {
		switch at := b.At(row); {
		case at < 0:
		case b.Dictionary != 0 && s.forms[at] != 0:
			s.Forms[s.forms[at]-1].Count++
		default:
			form := s.see(b, at, c, from+row)
			if b.Dictionary != 0 {
				s.forms[at] = form + 1
			}
		}
	}
}

// see records a value of a batch, which stands in some row of the cursor's stretch, and returns its form.
func (s *scanner) see(b *stored.Batch, at int, c *cursor, row int) cell.Form {
	written, quoted := cell.Trim(b.Bytes[at]), b.Quoted != nil && b.Quoted[at]
	value, guarded := cell.Unguard(written)
	form, unit := s.classify(value)
	if b.Exact != nil && b.Exact[at] && (form == cell.PointFraction || form == cell.PointEither) {
		form = cell.Exact
	}
	count := func(sample *sample) {
		if sample.Count++; sample.Count == 1 {
			sample.Value = quote(string(written))
			sample.Row, sample.Line = c.position(row)
		}
	}
	if s.missing != nil && (s.missing[string(value)] || s.missing[string(written)]) && !s.known[string(value)] {
		form = cell.Blank
	}
	if guarded && !s.missing[string(written)] {
		count(&s.Guarded)
		s.NotInteger = true
	}
	count(&s.Forms[form])
	switch {
	case form == cell.Blank:
		return form
	case form == cell.Missing && (s.typed || guarded || s.missing != nil || s.known[string(value)]):
		s.NotInteger = true
		return form
	case form == cell.Missing && quoted:
		count(&s.QuotedMissing)
		s.NotInteger = true
		return form
	case form == cell.Missing:
		count(&s.BareMissing)
		s.HasNA = s.HasNA || string(value) == "NA"
		return form
	case form.IsNumber():
		if (s.Units[0].Count == 0 || unit != s.Unit) && !isZero(value) {
			if s.Units[0].Count == 0 {
				s.Unit = unit
				count(&s.Units[0])
			} else {
				count(&s.Units[1])
			}
		}
		s.Large.add(value)
		if form == cell.PointFraction && isRoundedID(value) {
			count(&s.Rounded)
		}
		if last := value[len(value)-1]; (last < '0' || last > '9') && cell.HasLateDash(value) {
			count(&s.Dashed)
		}
	case form.IsDate():
		if cell.GuessedZone(value) != nil {
			count(&s.GuessedZone)
		}
		if year, ok := cell.ShortYear(value); ok {
			s.Years[year] = true
			count(&s.ShortYear)
			if isDoubtfulYear(year) {
				count(&s.DoubtfulYear)
			}
		}
	}
	s.remember(value, form)
	return form
}

// remember keeps what the rules for labels need.
func (e *evidence) remember(value []byte, form cell.Form) {
	set := &e.Words
	if form.IsNumber() || form.IsDate() || form.IsClock() {
		set = &e.Values
	}
	if len(*set) <= manyValues && len(value) <= MaxLabelBytes && !(*set)[string(value)] {
		if *set == nil {
			*set = map[string]bool{}
		}
		(*set)[string(value)] = true
	}
	e.NotInteger = e.NotInteger || !isInteger(value, form)
	e.NotCodes = e.NotCodes || len(value) < 2 || len(value) > 5 || slices.ContainsFunc(value, func(c byte) bool { return c < 'A' || c > 'Z' })
}

func isZero(value []byte) bool {
	return !slices.ContainsFunc(value, func(c byte) bool { return '1' <= c && c <= '9' })
}

// isRoundedID recognizes what a spreadsheet makes of a long id, such as 1.23457E+15.
func isRoundedID(value []byte) bool {
	if n := len(value); n < 7 || value[n-4] != 'E' || value[n-3] != '+' {
		return false
	}
	v, _ := cell.Number(value, cell.Style{})
	return math.Abs(v) >= 1e11
}
