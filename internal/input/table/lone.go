package table

import (
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table/cell"
	"github.com/kstar/kstar/internal/input/table/stored"
)

// loneConverter returns the converter of a column whose rows come one at a time. It reads each as an
// input of that row alone would be read, but has no way to give notes.
func (s *Source) loneConverter(c Column, field stored.Field) converter {
	want := Want{Name: c.Name, As: Number, Known: c.Known}
	if c.Categorical {
		want.As = Label
	}
	j := judge{want: want, options: s.Options, earlier: s.Options.earlier(want).Notation}
	switch {
	case c.Categorical:
		j.evidence, j.layout = &evidence{}, &Layout{}
		c, _ = j.asLabels() // Only values can be at fault, and there are none.
		return newLabels(c, field, s.Options)
	case field.Kind == stored.String:
		return &loneText{numbers: newNumbers(c, field, s.Options), judge: j}
	default:
		return newNumbers(c, field, s.Options)
	}
}

// loneText converts text to numbers, and settles the style of each value anew.
type loneText struct {
	*numbers
	judge judge
}

func (t *loneText) put(b *stored.Batch, offset int) (int, func(string) error) {
	if b.At(0) < 0 {
		return t.numbers.put(b, offset)
	}
	j := t.judge
	j.evidence, j.layout = &evidence{}, &Layout{}
	text := scanner{evidence: j.evidence, typed: true, missing: t.missing, texts: map[string]bool{}}
	text.see(b, 0, &cursor{}, 0)
	j.marks.changed = j.contradicts(j.earlier)
	settled, err := j.asNumbers()
	hasValue := j.of(cell.Blank, cell.Missing, cell.None).Count == 0
	if err != nil || hasValue && settled.Date != t.Date {
		return 0, func(string) error { return t.refuse(b.Bytes[0]) }
	}
	t.Style = settled.Style
	return t.numbers.put(b, offset)
}

func (t *loneText) refuse(value []byte) error {
	advice := "it needs a number such as 1234.5"
	if t.Date {
		advice = "write a date as 2024-01-31"
	}
	return fault.Invalid("column %q has %s, which the model cannot read from one row: %s, or as the analysis had it",
		t.Name, quote(string(value)), advice)
}
