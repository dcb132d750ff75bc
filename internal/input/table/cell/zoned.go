package cell

import (
	"strconv"
	"strings"
	"time"
)

// zoned is a moment in one of the forms that programs print and parseDate does not read:
//
//	2024-01-31 09:30:00 CET                  R, PostgreSQL
//	2024-01-31 09:30:00 +0100 CET            Go
//	2024-01-31T09:30+01:00[Europe/Paris]     Java
//	2024-01-31 09:30:00 Europe/Paris         Trino, BigQuery
//	Wed Jan 31 09:30:00 CET 2024             Unix, Java
//	Wed Jan 31 2024 09:30:00 GMT+0100 (CET)  JavaScript
//
// Unlike those that parseDate reads, they keep their spelling as labels, as stored models need.
type zoned struct {
	date      date
	clock     time.Duration
	offset    time.Duration
	hasOffset bool
	// zone is the name of the zone, or empty.
	zone string
}

// localized mends what JavaScript's toLocaleString writes.
var localized = strings.NewReplacer("\u202f", " ", "\u00a0", " ", "a.m.", "am", "p.m.", "pm")

func cutZoned(b []byte, style Style) (z zoned, ok bool) {
	const shortest = len("1/1/24 UTC")
	if len(b) < shortest {
		return z, false
	}
	day, tail := cutDay(string(b))
	if tail == "" {
		return z, false
	}
	s := scanner{localized.Replace(tail)}
	if digits(s.rest) > 0 {
		if z.clock, ok = s.timeOfDay(":"); !ok {
			return z, false
		}
	}
	year := s.lateYear()
	z.offset, z.hasOffset = s.offset()
	z.zone = s.zoneName(z.hasOffset)
	year += s.lateYear()
	front := scanner{day + year}
	z.date = front.date(style)
	_, known := abbreviations[z.zone]
	// With no time before it, a word is a zone only if it is known as one.
	return z, s.rest == "" && front.rest == "" && z.date.form != Text && (ok || known)
}

// cutDay parts a text before its time of day, or else before its last word.
func cutDay(text string) (day, tail string) {
	at := strings.LastIndexByte(text, ' ')
	if colon := strings.IndexByte(text, ':'); colon >= 0 {
		at = len(strings.TrimRight(text[:colon], "0123456789"))
	}
	if at <= 0 {
		return text, ""
	}
	return strings.TrimSuffix(strings.TrimRight(text[:at], "T, "), " at"), text[at:]
}

// lateYear consumes a space and a year, and returns them.
func (s *scanner) lateYear() string {
	if !strings.HasPrefix(s.rest, " ") || digits(s.rest[1:]) != 4 {
		return ""
	}
	year := s.rest[:5]
	s.rest = s.rest[5:]
	return year
}

// offset consumes an offset from UTC, such as Z, +0100, GMT+1 or UTC-03:30.
func (s *scanner) offset() (time.Duration, bool) {
	before := *s
	if s.accept("Z") != "" {
		return 0, true
	}
	s.accept(" ")
	s.accept("GMT", "UTC")
	sign := s.accept("+", "-")
	hours, size := s.number(2)
	s.accept(":")
	minutes, minutesSize := s.number(2)
	if sign == "" || size == 0 || minutesSize == 1 || hours > 18 || minutes >= 60 {
		*s = before
		return 0, false
	}
	offset := time.Duration(60*hours+minutes) * time.Minute
	if sign == "-" {
		offset = -offset
	}
	return offset, true
}

// zoneName consumes a word, or any words in brackets. After an offset, the name may be the offset again.
func (s *scanner) zoneName(afterOffset bool) string {
	text := strings.TrimPrefix(s.rest, " ")
	for _, pair := range []string{"()", "[]"} {
		if len(text) > 2 && text[0] == pair[0] && text[len(text)-1] == pair[1] {
			s.rest = ""
			return text[1 : len(text)-1]
		}
	}
	name, _, _ := strings.Cut(text, " ")
	repeats := afterOffset && len(name) > 1 && (name[0] == '+' || name[0] == '-') && digits(name[1:]) == len(name)-1
	if !repeats && !isAbbreviation(name) && location(name) == nil {
		return ""
	}
	s.rest = text[len(name):]
	return name
}

// parseZoned reads a moment in one of the forms of [zoned].
func parseZoned(b []byte, style Style) (Form, time.Time) {
	z, ok := cutZoned(b, style)
	if !ok {
		return Text, time.Time{}
	}
	day, ok := z.date.midnight(style)
	if !ok {
		return Text, day
	}
	wall := day.Add(z.clock)
	if z.hasOffset || z.zone == "" {
		return z.date.form, wall.Add(-z.offset)
	}
	if place := location(z.zone); place != nil {
		year, month, date := wall.Date()
		hour, minute, second := wall.Clock()
		return z.date.form, time.Date(year, month, date, hour, minute, second, wall.Nanosecond(), place)
	}
	if !isAbbreviation(z.zone) {
		return Text, wall
	}
	return z.date.form, wall.Add(-abbreviations[z.zone].offset())
}

// parseDotNet reads /Date(1706693400000+0100)/, which counts milliseconds from 1970 in UTC whatever its offset.
func parseDotNet(b []byte) (Form, time.Time) {
	const front, back = "/Date(", ")/"
	if len(b) <= len(front)+len(back) || string(b[:len(front)]) != front || string(b[len(b)-len(back):]) != back {
		return Text, time.Time{}
	}
	inner := string(b[len(front) : len(b)-len(back)])
	s := scanner{inner[1+digits(inner[1:]):]}
	milliseconds, err := strconv.ParseInt(strings.TrimSuffix(inner, s.rest), 10, 64)
	if s.offset(); err != nil || s.rest != "" {
		return Text, time.Time{}
	}
	return Date, time.UnixMilli(milliseconds)
}
