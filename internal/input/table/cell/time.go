package cell

import (
	"strings"
	"time"
)

const secondsPerDay = 86400

// Days returns the days from 1970-01-01 UTC to t.
func Days(t time.Time) float64 { return Seconds(t) / secondsPerDay }

// Seconds returns the seconds from 1970-01-01 UTC to t.
func Seconds(t time.Time) float64 { return float64(t.Unix()) + float64(t.Nanosecond())/1e9 }

// AppendTime appends t in UTC, and only its date if it is at midnight.
func AppendTime(dst []byte, t time.Time) []byte {
	if t.Unix()%secondsPerDay == 0 && t.Nanosecond() == 0 {
		return t.UTC().AppendFormat(dst, time.DateOnly)
	}
	return t.UTC().AppendFormat(dst, "2006-01-02 15:04:05.999999999")
}

// scanner consumes text from the front.
type scanner struct{ rest string }

// accept consumes the first of the words that comes next, in any letter case, and returns it.
func (s *scanner) accept(words ...string) string {
	for _, w := range words {
		if len(s.rest) >= len(w) && strings.EqualFold(s.rest[:len(w)], w) {
			s.rest = s.rest[len(w):]
			return w
		}
	}
	return ""
}

// number consumes up to limit digits and returns their value and count.
func (s *scanner) number(limit int) (value, size int) {
	size = min(digits(s.rest), limit)
	for _, c := range []byte(s.rest[:size]) {
		value = 10*value + int(c-'0')
	}
	s.rest = s.rest[size:]
	return value, size
}

// parseTime reads a date, a time, or both. The form does not depend on the style, except that a
// century may lack a leap day.
func parseTime(b []byte, style Style) (Form, time.Time) {
	if form, t := parseDate(b, style); form != Text {
		return form, t
	}
	if form, t := parseClock(b, style); form != Text {
		return form, t
	}
	if form, t := parseDotNet(b); form != Text {
		return form, t
	}
	return parseZoned(b, style)
}
