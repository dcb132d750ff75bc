package table

import (
	"slices"

	"github.com/kstar/kstar/internal/input/table/cell"
)

// Notation records how a column was written, as far as its values and the options showed. A model
// stores it, since a small batch of new rows seldom shows as much. An empty field is not known.
type Notation struct {
	// Decimal is the decimal mark, "." or ",". Among labels, "," means that 0,5 is spelled 0.5, and "."
	// that it is kept.
	Decimal string `json:"decimal,omitempty"`
	// Delimiter is that of the file which had the mark.
	Delimiter string `json:"delimiter,omitempty"`
	// Unit is the numbers' currency or percent sign.
	Unit string `json:"unit,omitempty"`
	// DateOrder, LatestYear and Clock are as in [Options].
	DateOrder  string `json:"date_order,omitempty"`
	LatestYear int    `json:"latest_year,omitempty"`
	Clock      string `json:"clock,omitempty"`
	// DottedMonthFirst tells that 08.01.2024 was in August.
	DottedMonthFirst bool `json:"dotted_month_first,omitempty"`
	// NA tells what NA and its like were among labels.
	NA NAMeaning `json:"na,omitempty"`
	// NotInteger tells that some label was no integer, so that ids are written as text.
	NotInteger bool `json:"not_integer,omitempty"`
}

// Style returns the style of a column's values, where they do not show another.
func (n Notation) Style() cell.Style {
	return cell.Style{
		Comma: n.Decimal == ",", DayFirst: n.DateOrder == dayMonth, DottedMonthFirst: n.DottedMonthFirst,
		Minutes: n.Clock == minutesClock, LatestYear: n.LatestYear,
	}
}

// NAMeaning tells what NA, NULL and their like were in a column of labels.
type NAMeaning string

// The meanings of NA.
const (
	NAIsCode          NAMeaning = "code"             // NA was a label, as US is
	NAIsMissing       NAMeaning = "missing"          // they were missing
	NAIsMissingIfBare NAMeaning = "missing_unquoted" // they were missing, but labels in quotes
)

// Rules says whose rules new rows are read by. A model keeps the rules that it was fitted under.
type Rules int

// The sets of rules.
const (
	// NoModel is for the input of an analysis.
	NoModel Rules = iota
	// Release1 reads 1.206 beside 998 as a decimal, and takes any last row.
	Release1
	// Release2 judges each batch by its own values, but for the century and the meaning of 08:45.
	Release2
	// AsRecorded lets a column's [Notation] settle whatever a batch leaves open.
	AsRecorded
)

// earlier returns how the analysis behind a model read a wanted column. It is zero if that is not known.
func (o Options) earlier(want Want) Column {
	for _, key := range []func(string) string{func(name string) string { return name }, cell.Fold} {
		name := key(want.Name)
		fits := func(c Column) bool { return c.Categorical == (want.As == Label) && key(c.Name) == name }
		if at := slices.IndexFunc(o.Earlier, fits); at >= 0 {
			return o.Earlier[at]
		}
	}
	return Column{}
}

// known returns the labels of a wanted column that are never taken for missing values.
func (o Options) known(want Want) []string {
	if len(o.MissingValues) > 0 { // Then NA and its like are labels, unless they are listed.
		return want.Known
	}
	return slices.Concat(want.Known, o.earlier(want).Known)
}

// checkUnit compares the sign of new amounts with the analysis's. An amount with no sign may come from
// another export of the same values.
func (j *judge) checkUnit() error {
	switch was := j.earlier.Unit; {
	case was == "" || was == j.Unit || j.Units[0].Count == 0:
	case j.Unit != "":
		return j.refuse("has %s, and was in %s in the analysis; convert it to that unit", j.Units[0], was)
	case was == "%":
		j.note("held percentages in the analysis, and now has numbers such as %s, which are read as fractions: "+
			"5%% must come as 0.05", j.Units[0].Value)
	}
	return nil
}
