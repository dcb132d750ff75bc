package table

import (
	"strings"
	"unicode/utf8"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table/delimited"
)

// Options settles what cannot be detected. Each field is a flag, and is detected if it is zero.
type Options struct {
	// Delimiter is one ASCII character, or comma, semicolon, tab, pipe or space.
	Delimiter string
	// Encoding is a name such as utf-8, utf-16le or windows-1250. A byte-order mark overrides it.
	Encoding string
	// Decimal is "." or ",", or point or comma. It may be given for single columns, as COLUMN=MARK,...
	Decimal string
	// DateOrder is dmy or mdy.
	DateOrder string
	// LatestYear is the last year that a year of two digits may stand for.
	LatestYear int
	// Clock is hh:mm or mm:ss, the meaning of 08:45. It may be given for single columns, as Decimal may.
	Clock string
	// MissingValues lists values that mean missing. Among numbers they add to NA, NULL and the
	// like, and among labels they replace them.
	MissingValues []string
	// HeaderLine is the line that holds the column names, from 1.
	HeaderLine int
	// Sheet names the sheet of a workbook.
	Sheet string

	// Rules and Earlier are no flags. They are for new rows, and Earlier says how the analysis behind
	// their model read its columns.
	Rules   Rules
	Earlier []Column
	// Ticks is no flag. It reads a duration as the count that the file stores and not as seconds, for
	// a model that was fitted to such counts.
	Ticks bool
	// Plain is no flag either. It takes the files as they are though they lie in the folder of a lakehouse
	// table, for what kstar itself wrote there.
	Plain bool
}

const (
	maxHeaderLine = 10_000
	// The range of LatestYear.
	minYear, maxYear = 1000, 9999
)

var characterNames = map[string]string{
	"comma": ",", "semicolon": ";", "tab": "\t", `\t`: "\t", "pipe": "|", "space": " ", "spaces": " ",
}

// normal checks the options and spells each in one way.
func (o Options) normal() (Options, error) {
	if character, ok := characterNames[strings.ToLower(o.Delimiter)]; ok {
		o.Delimiter = character
	}
	for _, c := range o.choices() {
		if _, err := c.parse(); err != nil {
			return o, err
		}
	}
	o.DateOrder = strings.ToLower(o.DateOrder)
	switch {
	case len(o.Delimiter) > 1 || o.Delimiter != "" && (o.Delimiter[0] >= utf8.RuneSelf || strings.Contains("\"\r\n\x00", o.Delimiter)):
		return o, fault.Invalid("--delimiter %q: give one ASCII character other than a quote, or comma, semicolon, tab, pipe or space", o.Delimiter)
	case o.LatestYear != 0 && (o.LatestYear < minYear || o.LatestYear > maxYear):
		return o, fault.Invalid("--latest-year %d: give a year of four digits, such as 2030", o.LatestYear)
	case o.DateOrder != "" && o.DateOrder != dayMonth && o.DateOrder != monthDay:
		return o, fault.Invalid("--date-order %q: give dmy or mdy", o.DateOrder)
	case o.HeaderLine < 0 || o.HeaderLine > maxHeaderLine:
		return o, fault.Invalid("--header-line %d: give a line from 1 to %d, or 0 to detect it", o.HeaderLine, maxHeaderLine)
	}
	if _, err := delimited.LookupEncoding(o.Encoding); err != nil && o.Encoding != "" {
		return o, fault.Invalid("--encoding %q is unknown: give a name such as utf-8, utf-16le, windows-1252 or shift_jis", o.Encoding)
	}
	return o, nil
}

func (o Options) forText() delimited.Options {
	out := delimited.Options{Encoding: o.Encoding, HeaderLine: o.HeaderLine}
	if o.Delimiter != "" {
		out.Delimiter = o.Delimiter[0]
	}
	return out
}

// missing returns the stated missing values as a set, which is nil if there are none.
func (o Options) missing() map[string]bool { return setOf(o.MissingValues) }

func setOf(values []string) map[string]bool {
	if len(values) == 0 {
		return nil
	}
	set := make(map[string]bool, len(values))
	for _, v := range values {
		set[strings.TrimSpace(v)] = true
	}
	return set
}
