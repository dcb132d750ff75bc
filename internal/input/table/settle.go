package table

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table/cell"
	"github.com/kstar/kstar/internal/input/table/delimited"
	"github.com/kstar/kstar/internal/text/numeral"
)

// Layout says how the wanted columns are read and where each split's rows stand. It travels to
// workers by gob.
type Layout struct {
	Source *Source
	Rows   int64
	// First holds the ordinal of each split's first row, and then Rows.
	First []int64
	// Columns describes the wanted columns, in the order of the wants.
	Columns []Column
	// Notes tells the user of each assumption that was made, a sentence each.
	Notes []string

	// Origins, by split, is exported only for gob.
	Origins []origin
}

// Column says how a wanted column is read.
type Column struct {
	// Name is the name that the want gave.
	Name        string
	Categorical bool
	// Integer tells that every label of a categorical column is an int64 in decimal.
	Integer bool
	// Date tells that the numbers are days since 1970-01-01 UTC.
	Date bool
	// Seconds tells that the numbers are seconds, read from times of day or lengths of time, and
	// Duration that some file declares them as durations.
	Seconds, Duration bool
	// Style tells how the values that can be read in two ways were read.
	Style    cell.Style
	Notation Notation
	// Known is as in [Want].
	Known []string
}

// Settle decides how to read each want, from the scans of all splits in order.
func (s *Source) Settle(wants []Want, scans []Scan) (*Layout, error) {
	if len(scans) != len(s.Parts) {
		return nil, fmt.Errorf("got %d scans for %d splits", len(scans), len(s.Parts))
	}
	scans, origins, err := s.join(scans)
	if err != nil {
		return nil, err
	}
	l := &Layout{Source: s, First: []int64{0}, Notes: slices.Clone(s.Notes), Origins: origins}
	all := make([]evidence, len(wants))
	for _, scan := range scans {
		if len(scan.Columns) != len(wants) {
			return nil, fmt.Errorf("a scan of %d columns does not fit %d wants", len(scan.Columns), len(wants))
		}
		for _, note := range scan.Notes {
			l.note("%s", note)
		}
		l.Rows += scan.Rows
		l.First = append(l.First, l.Rows)
		for i := range all {
			all[i].merge(&scan.Columns[i])
		}
	}
	if l.Rows == 0 {
		return nil, s.empty()
	}
	if err := l.checkTotals(scans); err != nil {
		return nil, err
	}
	if err := l.checkSummaries(scans); err != nil {
		return nil, err
	}
	l.noteOddities(scans)
	judges := make([]judge, len(wants))
	for i, want := range wants {
		judges[i] = judge{
			evidence: &all[i], want: want, options: s.optionsFor(want.Name),
			earlier: s.Options.earlier(want).Notation, layout: l,
		}
	}
	marks := s.marks(judges)
	for _, j := range judges {
		j.marks = marks
		column, err := j.decide()
		if err != nil && j.want.Unasked {
			column = Column{Name: j.want.Name, Categorical: true}
		} else if err != nil {
			return nil, err
		}
		l.Columns = append(l.Columns, column)
	}
	return l, nil
}

// note tells the user something, once.
func (l *Layout) note(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); !slices.Contains(l.Notes, text) {
		l.Notes = append(l.Notes, text)
	}
}

func (l *Layout) noteOddities(scans []Scan) {
	for kind, text := range []string{
		"Lines that are not UTF-8 were read as Windows-1252 (%s); name another encoding with --encoding.",
		"Lines with no values were skipped (%s).",
		"Lines that repeat the header were skipped (%s).",
		"Rows that the sheet hides or filters out were read too (%s); delete them to leave them out.",
	} {
		var total sample
		for i, scan := range scans {
			o := []delimited.Oddity{scan.Oddities.CodePage, scan.Oddities.Empty, scan.Oddities.Header, scan.Oddities.Hidden}[kind]
			path := l.Source.Files[l.Source.Parts[i].File].Info.Path
			total.merge(sample{Count: o.Count, Where: fmt.Sprintf("line %d of %s", o.Line, filepath.Base(path))})
		}
		if total.Count > 0 {
			l.Notes = append(l.Notes, fmt.Sprintf(text, fmt.Sprintf("%d, from %s", total.Count, total.Where)))
		}
	}
}

// judge decides how to read one column.
type judge struct {
	*evidence
	want    Want
	options Options
	earlier Notation
	marks   marks
	layout  *Layout
}

// note tells the user something about the column. Notes go into the summary, which must not
// depend on how the rows are cut into files, so they name no places.
func (j *judge) note(format string, args ...any) {
	if !j.want.Unasked {
		j.layout.note("Column %q %s.", j.want.Name, fmt.Sprintf(format, args...))
	}
}

func (j *judge) refuse(format string, args ...any) error {
	return fault.Invalid("column %q %s", j.want.Name, fmt.Sprintf(format, args...))
}

func (j *judge) decide() (Column, error) {
	numeric := j.want.As == Number
	if j.want.As == Auto {
		var err error
		if numeric, err = j.looksNumeric(); err != nil {
			return Column{}, err
		}
	}
	if err := j.checkTicks(); err != nil {
		return Column{}, err
	}
	if numeric {
		return j.asNumbers()
	}
	return j.asLabels()
}

// looksNumeric decides a column that is wanted as Auto.
func (j *judge) looksNumeric() (bool, error) {
	words, values, many := j.of(cell.Text, cell.Letter), j.numbers(), len(j.Values) > manyValues
	values.merge(j.clocks())
	values.merge(j.dates())
	if typed := cmp.Or(j.NumbersIn, j.DatesIn, j.ClocksIn, j.durationsIn()); typed != "" {
		if words.Count > 0 {
			return false, j.refuse("holds numbers or dates in %s but text elsewhere (%s); give it one type, or list it in --categorical", typed, words)
		}
		return true, nil
	}
	switch {
	case words.Count > 0 && many && (values.Count >= words.Count || len(j.Words) <= 3):
		return false, j.refuse("holds numbers or dates, but also %s (%d such in all); %s, or list the column in --categorical",
			words, words.Count, mending(words))
	case words.Count > 0:
		if values.Count > words.Count {
			j.note("is read as categories, since it has %s among its numbers; name that in --missing-values if it means missing", words.Value)
		} else {
			j.noteLookalikes(words)
		}
		return false, nil
	case !many && j.Forms[cell.LongClock].Count > 0 && j.options.Clock == "":
		j.note("is read as categories, since %s is no time of day; pass --clock if it is a length of time",
			j.Forms[cell.LongClock].Value)
		return false, nil
	case !many && j.Dashed.Count > 0 && j.fractions().Count == 0 && j.Unit == "":
		j.note("is read as categories, since %s may be a range or a grade; "+
			"put the minus sign first if it is a quantity", j.Dashed.Value)
		return false, nil
	case j.Forms[cell.Padded].Count > 0 && j.fractions().Count == 0:
		j.note("is read as categories, since %s has a leading zero; remove the zeros if it is a quantity", j.Forms[cell.Padded].Value)
		return false, nil
	case j.StringsIn != "" && j.numbers().Count > 0 && (!many || j.fractions().Count == 0):
		j.note("holds numbers but is stored as strings, so it is read as categories; cast it if it is a quantity")
		return false, nil
	case j.StringsIn != "" && j.numbers().Count > 0:
		j.note("is stored as strings but is read as numbers; list it in --categorical if its values are codes")
	case values.Count == 0 && j.Forms[cell.None].Count > 0 && j.Forms[cell.Blank].Count+j.Forms[cell.Missing].Count > 0:
		return false, nil // None beside a missing value says something else
	}
	return true, nil
}

func (j *judge) asNumbers() (Column, error) {
	numbers, dates := j.numbers(), j.dates()
	numbers.merge(declared(j.NumbersIn))
	dates.merge(declared(j.DatesIn))
	times := j.clocks()
	times.merge(declared(j.ClocksIn))
	if j.options.Ticks {
		numbers.merge(declared(j.durationsIn()))
	} else {
		times.merge(declared(j.durationsIn()))
	}
	undated := numbers
	undated.merge(times)
	undated.merge(j.of(cell.Truth, cell.Letter))
	c := Column{Name: j.want.Name, Date: dates.Count > 0, Seconds: times.Count > 0}
	c.Duration = j.durationsIn() != "" && !j.options.Ticks
	switch text, infinite := j.Forms[cell.Text], j.Forms[cell.Infinite]; {
	case text.Count > 0:
		return c, notNumber(j.want.Name, text)
	case infinite.Count > 0:
		return c, notFinite(j.want.Name, infinite)
	case dates.Count > 0 && undated.Count > 0:
		return c, j.refuse("mixes dates (%s) and numbers (%s); write it in one way", dates, undated)
	case times.Count > 0 && numbers.Count > 0:
		return c, j.refuse("mixes times or durations (%s) and numbers of no stated unit (%s); write it in one way",
			times, numbers)
	case j.Units[1].Count > 0:
		return c, j.refuse("mixes units: %s and %s; write it in one unit, or list it in --categorical", j.Units[0], j.Units[1])
	case j.Unit == "%":
		j.note("holds percentages, which are read as fractions: 5%% is 0.05")
	}
	j.noteDatesAsNumbers()
	j.noteGuessedZone()
	if j.Guarded.Count > 0 {
		j.note("has values such as %s, which are read without the signs that mark them as text", j.Guarded.Value)
	}
	if none := j.Forms[cell.None]; none.Count > 0 {
		j.note("has %s in %s, which is read as missing", none.Value, numeral.Plural(none.Count, "row"))
	}
	c.Notation.Unit = j.Unit
	for _, settle := range []func(*Column) error{j.settleDecimal, j.settleDateOrder, j.settleCentury, j.settleClock} {
		if err := settle(&c); err != nil {
			return c, err
		}
	}
	return c, j.checkUnit()
}

// mending advises on a word among numbers. To call a dash missing would drop the rows in which a
// spreadsheet meant zero by it.
func mending(word sample) string {
	if strings.Trim(word.Value, `"-−–—`) == "" {
		return "write 0 for the dash if it means zero, as in a spreadsheet's accounting format, " +
			"or name it in --missing-values only if the value is unknown"
	}
	return "mend the value, or name it in --missing-values if it means missing"
}

func notNumber(name string, s sample) error {
	return fault.Invalid("column %q must hold numbers, but has %s; %s", name, s, mending(s))
}

func notFinite(name string, s sample) error {
	return fault.Invalid("column %q has the infinite value %s; make it finite or null", name, s)
}
