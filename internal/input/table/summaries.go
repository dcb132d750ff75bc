package table

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table/cell"
	"github.com/kstar/kstar/internal/input/table/stored"
	"github.com/kstar/kstar/internal/text/numeral"
)

// A report puts rows of subtotals or means among its rows of people. A word such as Average does not show
// that, since it may be a person's credit rating. So rows are sorted by such words, and then each sort is
// compared with the rest.

// rowShapes describes the rows of a file of text or a sheet. Merged in order, it is the same wherever the
// splits were cut.
type rowShapes struct {
	// Worded holds the rows that have a word of summaries, and Sparse those that have none and are half empty.
	Worded        map[placedWord]*rowSort
	Sparse, Other rowSort
	// HasText tells for each column whether it has a value that is no number, in the rows without such a word.
	HasText []bool
}

// placedWord is a word of summaries in a column.
type placedWord struct {
	Column int
	Word   string
}

// rowSort counts some rows.
type rowSort struct {
	// The sample is the first row, with its word if it has one.
	First sample
	// FromEnd is the place of the first row, counted from 1 at the end of the input.
	FromEnd int64
	// Empty counts the empty values in each column.
	Empty []int64
}

// watch has a reader's rows counted as they pass.
func (s *rowShapes) watch(r *recordRows) {
	next, rows := r.next, int64(0)
	r.next = func() (*stored.Record, error) {
		record, err := next()
		if record != nil {
			rows++
			s.add(record, rows)
		}
		return record, err
	}
}

func (s *rowShapes) add(record *stored.Record, row int64) {
	// A summary's word is among its first values, after those that name its group.
	const searched = 4
	if s.HasText == nil {
		s.HasText = make([]bool, len(record.Fields))
	}
	var found placedWord
	values := 0
	for column, field := range record.Fields {
		if len(field) == 0 {
			continue
		}
		if values++; values <= searched && found.Word == "" {
			found.Column, found.Word = column, summaryWord(field)
		}
	}
	sort := &s.Other
	switch {
	case found.Word != "":
		sort = s.worded(found)
	case 2*values <= len(record.Fields):
		sort = &s.Sparse
	}
	if sort.First.Count++; sort.First.Count == 1 {
		sort.First.Value = quote(string(cell.Trim(record.Fields[found.Column])))
		sort.First.Row, sort.First.Line = row, record.Line
		sort.Empty = make([]int64, len(record.Fields))
	}
	for column, field := range record.Fields {
		if len(field) == 0 {
			sort.Empty[column]++
		} else if found.Word == "" && !s.HasText[column] && !beginsAsNumber(field) {
			s.HasText[column] = cell.Absent(cell.Trim(field)) == cell.Text
		}
	}
}

func (s *rowShapes) worded(key placedWord) *rowSort {
	if s.Worded == nil {
		s.Worded = map[placedWord]*rowSort{}
	}
	if s.Worded[key] == nil {
		s.Worded[key] = &rowSort{}
	}
	return s.Worded[key]
}

// merge adds the rows of a later split, whose first is rowsToEnd from the end of the input.
func (s *rowShapes) merge(other *rowShapes, f *file, o origin, rowsToEnd int64) {
	add := func(total, more *rowSort) {
		if total.First.Count == 0 && more.First.Count > 0 {
			total.First.Value, total.First.Where = more.First.Value, f.where(o, more.First.Row, more.First.Line)
			total.FromEnd = rowsToEnd - more.First.Row + 1
			total.Empty = make([]int64, len(more.Empty))
		}
		total.First.Count += more.First.Count
		for column, count := range more.Empty {
			total.Empty[column] += count
		}
	}
	for key, sort := range other.Worded {
		add(s.worded(key), sort)
	}
	add(&s.Sparse, &other.Sparse)
	add(&s.Other, &other.Other)
	if s.HasText == nil {
		s.HasText = slices.Clone(other.HasText)
	}
	for column, hasText := range other.HasText {
		s.HasText[column] = s.HasText[column] || hasText
	}
}

// gaps returns the columns that all rows of a sort leave empty, and that all the other rows fill.
func (s *rowShapes) gaps(sort *rowSort) (columns []int) {
	for column, count := range sort.Empty {
		if count == sort.First.Count && s.Other.Empty[column] == 0 {
			columns = append(columns, column)
		}
	}
	return columns
}

// checkSummaries refuses the rows that clearly sum up others, and notes those that may.
func (l *Layout) checkSummaries(scans []Scan) error {
	bySchema := make([]rowShapes, len(l.Source.Schemas))
	for i := range scans {
		f := &l.Source.Files[l.Source.Parts[i].File]
		bySchema[f.Schema].merge(&scans[i].Shapes, f, l.Origins[i], l.Rows-l.First[i])
	}
	for schema := range bySchema {
		if err := l.judgeSummaries(&bySchema[schema], l.Source.Schemas[schema]); err != nil {
			return err
		}
	}
	return nil
}

func (l *Layout) judgeSummaries(s *rowShapes, fields []stored.Field) error {
	const (
		// Fewer other rows than leastOthers do not show what a row is like.
		leastOthers = 20
		// A sort is rare if there are fewRatio other rows for each of its own.
		fewRatio = 10
		// The foot of the input is its last footRows, if those are few.
		footRows = 100
	)
	others := s.Other.First.Count
	if others < 2 {
		return nil
	}
	atFoot := func(sort *rowSort) bool { return sort.FromEnd <= footRows && fewRatio*sort.FromEnd <= l.Rows }
	keys := slices.SortedFunc(maps.Keys(s.Worded), func(a, b placedWord) int {
		return cmp.Compare(s.Worded[b].FromEnd, s.Worded[a].FromEnd)
	})
	for _, key := range keys {
		sort := s.Worded[key]
		rare, unlike := fewRatio*sort.First.Count <= others, ""
		if gaps := s.gaps(sort); len(gaps) > 0 && 2*sort.First.Count <= others {
			unlike = fmt.Sprintf("no value in column %q, which all other rows have", fields[gaps[0]].Name)
		} else if rare && !s.HasText[key.Column] && s.Other.Empty[key.Column] == 0 {
			unlike = "all other rows have a number there"
		}
		rows, name := numeral.Plural(sort.First.Count, "row"), fields[key.Column].Name
		if unlike != "" && others >= leastOthers && l.Source.Options.Rules == NoModel {
			return fault.Invalid("column %q has %s (%s with this word in all), and %s; remove rows of totals or means, "+
				"which would be read as people, or respell the value if these are people",
				name, sort.First, rows, unlike)
		}
		if unlike != "" || rare && (isTotalWord(key.Word) || atFoot(sort)) {
			l.note("Column %q has %s or the like in %s, read like any other; remove rows of totals or means.",
				name, sort.First.Value, rows)
		}
	}
	// Rows that a join left half empty still have their first value, and stand anywhere.
	sparse := &s.Sparse
	gaps, rare := s.gaps(sparse), fewRatio*sparse.First.Count <= others
	if len(gaps) >= 2 && rare && (gaps[0] == 0 || atFoot(sparse)) {
		l.note("Column %q and others have no value in %s, and have one in all the rest; "+
			"remove such rows if they are totals or means, since they are read like any other.",
			fields[gaps[0]].Name, numeral.Plural(sparse.First.Count, "row"))
	}
	return nil
}
