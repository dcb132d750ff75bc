package cell

import (
	"bytes"
	"cmp"
	"time"
)

// FixedLatestYear ends the century in which POSIX puts a year of two digits. It stands in where a
// [Style] names no other.
const FixedLatestYear = 2068

// FullYear returns the last year up to latest that ends in the two digits.
func FullYear(short, latest int) int {
	return latest - ((latest-short)%100+100)%100
}

// ShortYear returns the year of a trimmed date that gives it in two digits.
func ShortYear(b []byte) (year int, ok bool) {
	if digits(b) == 4 {
		return 0, false
	}
	s := scanner{string(b)}
	d := s.date(Style{})
	if d.short && d.named { // In Jan 31 09:30:00 2024, 09 is no year.
		if z, ok := cutZoned(b, Style{}); ok {
			d = z.date
		}
	}
	return d.year, d.form != Text && d.short
}

// date is a day as it is written.
type date struct {
	form             Form
	year, month, day int
	// short tells that the year has two digits, and named that the month is a word.
	short, named bool
}

// midnight returns the start of the day, and whether there is such a day.
func (d date) midnight(style Style) (time.Time, bool) {
	if d.short {
		d.year = FullYear(d.year, cmp.Or(style.LatestYear, FixedLatestYear))
	}
	t := time.Date(d.year, time.Month(d.month), d.day, 0, 0, 0, 0, time.UTC)
	return t, d.form != Text && int(t.Month()) == d.month && t.Day() == d.day
}

// named is the size that part gives to the name of a month.
const named = -1

// part consumes a number, with any ending such as that of 3rd, or the English name of a month.
func (s *scanner) part() (value, size int) {
	if value, size = s.number(4); size > 0 {
		if size <= 2 {
			s.accept("st", "nd", "rd", "th")
		}
		return value, size
	}
	for month := time.January; month <= time.December; month++ {
		name := month.String()
		if s.accept(name) != "" {
			return int(month), named
		}
		if month == time.September && s.accept("Sept") != "" || s.accept(name[:3]) != "" {
			return int(month), named
		}
	}
	return 0, 0
}

// weekday consumes the English name of a day that stands before a date.
func (s *scanner) weekday() {
	if digits(s.rest) > 0 {
		return
	}
	for day := time.Sunday; day <= time.Saturday; day++ {
		name := day.String()
		if s.accept(name+", ", name+" ", name[:3]+", ", name[:3]+" ") != "" {
			return
		}
	}
}

// date consumes a date. Its form is Text if there is none.
func (s *scanner) date(style Style) date {
	if d, ok := s.compactDate(); ok {
		return d
	}
	s.weekday()
	a, aSize := s.part()
	first := s.accept("-", "/", ". ", ".", "  ", " ", "年")
	b, bSize := s.part()
	second := s.accept("-", "/", ". ", ".", ", ", ",", " ", "月")
	c, cSize := s.part()

	d := date{form: Date, year: c, month: b, day: a, short: cSize == 2, named: aSize == named || bSize == named}
	isDay := func(size int) bool { return size == 1 || size == 2 }
	hasYear := cSize == 4 || cSize == 2
	switch {
	case aSize == named && isDay(bSize) && hasYear && second != "":
		d.month, d.day = a, b
	case bSize == named && isDay(aSize) && hasYear:
	case aSize == 4 && isDay(cSize) && (bSize == named || isDay(bSize) && s.partsYearFirst(first, second)):
		d.year, d.day, d.short = a, c, false
	case !isDay(aSize) || !isDay(bSize) || !hasYear || !partsYearLast(first, second):
		d.form = Text
	case d.short && first != "/" && (first != "." || aSize+bSize < 4): // 1.2.10 is a version, and 23-04-06 anything
		d.form = Text
	case b > 12:
		d.form, d.month, d.day = MonthFirst, a, b
	case a > 12:
		d.form = DayFirst
	case first[0] == '.' && style.DottedMonthFirst:
		d.form, d.month, d.day = Dotted, a, b
	case first[0] == '.':
		d.form = Dotted
	case style.DayFirst:
		d.form = EitherFirst
	default:
		d.form, d.month, d.day = EitherFirst, a, b
	}
	return d
}

// partsYearLast reports whether two separators are those of a date such as 31/01/2024.
func partsYearLast(first, second string) bool {
	return first == second && (first == "-" || first == "/" || first == "." || first == ". ")
}

// partsYearFirst does the same for 2024-01-31, and consumes the sign that ends 2024年1月31日.
func (s *scanner) partsYearFirst(first, second string) bool {
	return partsYearLast(first, second) || first == "年" && second == "月" && s.accept("日") != ""
}

// compactDate consumes the date of 20240131T093000. Without a time, 20240131 is a number.
func (s *scanner) compactDate() (date, bool) {
	if digits(s.rest) != 8 || len(s.rest) < 13 || s.rest[8] != 'T' {
		return date{}, false
	}
	d := date{form: Date}
	d.year, _ = s.number(4)
	d.month, _ = s.number(2)
	d.day, _ = s.number(2)
	return d, true
}

// parseDate reads a date with an optional time, which is in UTC unless it has a zone.
func parseDate(b []byte, style Style) (Form, time.Time) {
	s := scanner{string(b)}
	d := s.date(style)
	t, ok := d.midnight(style)
	if !ok {
		return Text, t
	}
	if s.rest == "" {
		return d.form, t
	}
	// SAS writes 06APR2023:08:45:00, and Oracle 06-APR-23 08.45.00.
	if s.accept("T", ", ", " at ", "  ", " ") == "" && (!d.named || s.accept(":") == "") {
		return Text, t
	}
	separator := ":"
	switch {
	case digits(b) == 8:
		separator = ""
	case d.named && !bytes.Contains(b, []byte(":")):
		separator = "."
	}
	clock, ok := s.timeOfDay(separator)
	clock -= s.zone()
	if !ok || s.rest != "" {
		return Text, t
	}
	return d.form, t.Add(clock)
}
