// Package cell interprets single values of text: what form each has, the number that it stands
// for, and its canonical spelling as a label.
package cell

import (
	"bytes"
	"math"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// Form is what a value looks like, apart from the rest of its column.
type Form uint8

// The forms, each with an example.
const (
	Blank         Form = iota // empty, or \N
	Missing                   // NA, NULL
	None                      // None or a lone point: missing among numbers, a label among labels
	Truth                     // true, no
	Letter                    // t, N: a truth value only where a number is needed
	Whole                     // 12
	Padded                    // 007
	PointFraction             // 12.5
	PointGrouped              // 1,234.5 or 1,234,567
	PointEither               // 1.234, whose point may mark decimals or thousands
	CommaFraction             // 12,5
	CommaGrouped              // 1.234,5 or 1.234.567
	CommaEither               // 1,234
	Exact                     // 1.234 where the format types it as a number; only a reader knows that
	Infinite                  // inf
	Date                      // 2024-01-02 03:04:05, 2 Jan 2024
	DayFirst                  // 31/01/2024
	MonthFirst                // 01/31/2024
	Dotted                    // 01.02.2024, which by custom has the day first
	EitherFirst               // 01/02/2024
	Clock                     // 12:30:00, 8:45 pm, 2 days 03:00:00
	ShortClock                // 08:45, which may be hours and minutes or minutes and seconds
	LongClock                 // 45:10, which may be either too, but is no time of day
	MinutesClock              // 08:45.3
	Text                      // anything else
	Forms                     // the number of forms
)

// IsNumber reports whether f is a form of a finite number.
func (f Form) IsNumber() bool { return Whole <= f && f <= Exact }

// IsDate reports whether f is a form of a date.
func (f Form) IsDate() bool { return Date <= f && f <= EitherFirst }

// IsClock reports whether f is a form of a time of day or a length of time.
func (f Form) IsClock() bool { return Clock <= f && f <= MinutesClock }

// Style settles the forms that can be read in two ways.
type Style struct {
	Comma    bool // the decimal mark is a comma
	DayFirst bool
	// DottedMonthFirst overrules the custom that 01.02.2024 has the day first.
	DottedMonthFirst bool
	Minutes          bool // 08:45 is minutes and seconds
	// LatestYear is the last year that two digits may stand for. Zero means FixedLatestYear.
	LatestYear int
}

// Trim removes surrounding spaces, including those that cannot be seen.
func Trim(b []byte) []byte {
	if n := len(b); n == 0 || b[0]-'!' <= '~'-'!' && b[n-1]-'!' <= '~'-'!' {
		return b
	}
	return bytes.TrimFunc(b, func(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' })
}

// Fold returns a key that is equal for texts that differ only in letter case or spaces.
func Fold(text string) string {
	return strings.ToLower(strings.Join(strings.Fields(norm.NFC.String(string(Trim([]byte(text))))), " "))
}

// word returns the form and the value of a word that has a meaning, or Text.
func word(b []byte) (Form, float64) {
	var lower [9]byte
	if len(b) > len(lower) {
		return Text, 0
	}
	for i, c := range b {
		if lower[i] = c; 'A' <= c && c <= 'Z' {
			lower[i] += 'a' - 'A'
		}
	}
	switch string(lower[:len(b)]) {
	case "", `\n`:
		return Blank, math.NaN()
	case "na", "n/a", "#n/a", "<na>", "null", "(null)", "nan", "-nan":
		return Missing, math.NaN()
	case "none", "nat", ".":
		return None, math.NaN()
	case "true", "yes":
		return Truth, 1
	case "false", "no":
		return Truth, 0
	case "t", "y":
		return Letter, 1
	case "f", "n":
		return Letter, 0
	case "inf", "+inf", "-inf", "infinity", "+infinity", "-infinity", "∞", "-∞":
		return Infinite, math.Inf(1)
	}
	return Text, 0
}

// Absent returns Blank or Missing for a trimmed value of that form, and Text for any other.
func Absent(b []byte) Form {
	if form, _ := word(b); form <= Missing {
		return form
	}
	return Text
}

// Classify returns the form of a trimmed value, and a number's currency or percent sign.
func Classify(b []byte) (form Form, unit string) {
	if form, ok := plainForm(b); ok {
		return form, ""
	}
	if form, _ := word(b); form != Text || len(b) > longestValue {
		return form, ""
	}
	if !bytes.ContainsAny(b, "0123456789") && !HasLateDash(b) {
		return Text, ""
	}
	if n := dissect(b); n.form() != Text {
		return n.form(), n.unit
	}
	form, _ = parseTime(b, Style{})
	return form, ""
}

// Number returns the number that a trimmed value stands for: NaN if it is missing, 1 or 0 for a
// truth value, days since 1970 for a date, and seconds for a time of day or a length of time.
func Number(b []byte, style Style) (float64, bool) {
	if v, ok := plainNumber(b, style.Comma); ok {
		return v, true
	}
	if form, v := word(b); form != Text || len(b) > longestValue {
		return v, form != Text
	}
	if v, ok := dissect(b).value(style.Comma); ok {
		return v, true
	}
	switch form, t := parseTime(b, style); {
	case form.IsClock():
		return Seconds(t), true
	case form == Text, form == DayFirst && !style.DayFirst, form == MonthFirst && style.DayFirst:
		return 0, false
	default:
		return Days(t), true
	}
}

// AppendLabel appends the canonical spelling of a trimmed value, which is the one that the same
// value gets from a typed column: 1.0 is 1, TRUE is true, and a timestamp is in UTC. Other text
// is kept, so 007 is not 7 and 1.10 is not 1.1.
func AppendLabel(dst, b []byte) []byte {
	if form, ok := plainForm(b); ok {
		if form == Whole {
			return append(dst, b...)
		}
		if whole, fraction, found := bytes.Cut(b, []byte(".")); found && len(bytes.Trim(fraction, "0")) == 0 {
			if form, _ := plainForm(whole); form == Whole {
				b = whole
			}
		}
		return append(dst, b...)
	}
	if len(b) >= 10 && b[4] == '-' && b[7] == '-' {
		if form, t := parseDate(b, Style{}); form == Date {
			return AppendTime(dst, t)
		}
	}
	for _, truth := range [...]string{"true", "false"} {
		if len(b) == len(truth) && strings.EqualFold(string(b), truth) {
			return append(dst, truth...)
		}
	}
	if norm.NFC.QuickSpan(b) == len(b) {
		return append(dst, b...)
	}
	return append(dst, norm.NFC.Bytes(b)...)
}
