package cell

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// fraction consumes the decimals of a second, if there are any.
func (s *scanner) fraction() time.Duration {
	if s.accept(".", ",") == "" {
		return 0
	}
	value, size := s.number(9)
	return time.Duration(value * int(math.Pow10(9-size)))
}

// timeOfDay consumes hours and minutes, with optional seconds and AM or PM.
func (s *scanner) timeOfDay(separator string) (time.Duration, bool) {
	hour, hourSize := s.number(2)
	parted := s.accept(separator) == separator
	minute, minuteSize := s.number(2)
	second, secondSize := 0, 2
	var fraction time.Duration
	if s.accept(separator) != "" || separator == "" && digits(s.rest) > 0 {
		second, secondSize = s.number(2)
		fraction = s.fraction()
	}
	if half := s.halfOfDay(); half != "" {
		if hour > 12 {
			return 0, false
		}
		hour %= 12
		if strings.HasSuffix(half, "pm") {
			hour += 12
		}
	}
	whole := hourSize > 0 && parted && minuteSize == 2 && secondSize == 2
	ok := whole && hour < 24 && minute < 60 && second <= 60
	return time.Duration(3600*hour+60*minute+second)*time.Second + fraction, ok
}

// halfOfDay consumes AM or PM, unless it begins the name of a zone such as America/Lima.
func (s *scanner) halfOfDay() string {
	before := *s
	half := s.accept(" am", "am", " pm", "pm")
	if s.accept("erica", "T") != "" {
		*s = before
		return ""
	}
	return half
}

// zone consumes an offset from UTC, if there is one.
func (s *scanner) zone() time.Duration {
	s.accept("Z", " Z", " UTC", " GMT")
	before := *s
	sign := strings.TrimSpace(s.accept("+", "-", " +", " -"))
	hours, size := s.number(2)
	if sign == "" || size != 2 {
		*s = before
		return 0
	}
	s.accept(":")
	minutes, _ := s.number(2)
	direction, _ := strconv.Atoi(sign + "1")
	return time.Duration(direction*(60*hours+minutes)) * time.Minute
}

// parseClock reads a time of day or a length of time, as the moment that long after 1970 began.
func parseClock(b []byte, style Style) (Form, time.Time) {
	s := scanner{string(b)}
	if form, t := s.elapsed(style); form != Text && s.rest == "" {
		return form, t
	}
	s = scanner{string(b)}
	if clock, ok := s.timeOfDay(":"); ok && s.rest == "" {
		return Clock, time.Unix(0, 0).Add(clock)
	}
	return Text, time.Time{}
}

// elapsed consumes a length of time such as 08:45, -36:10:00.5 or "2 days 03:00:00".
func (s *scanner) elapsed(style Style) (Form, time.Time) {
	days, hasDays := s.days()
	sign := s.accept("-", "+")
	first, firstSize := s.number(6)
	if firstSize == 0 || s.accept(":") == "" {
		return Text, time.Time{}
	}
	second, secondSize := s.number(2)
	third, thirdSize := 0, 2
	hasThird := s.accept(":") != ""
	if hasThird {
		third, thirdSize = s.number(2)
	}
	hasFraction := s.rest != ""
	fraction := s.fraction()
	if secondSize != 2 || thirdSize != 2 || second >= 60 || third >= 60 || hasDays && !hasThird {
		return Text, time.Time{}
	}

	form := Clock
	length := time.Duration(3600*first+60*second+third) * time.Second
	switch {
	case hasThird:
	case hasFraction:
		form = MinutesClock
	case first >= 24 || sign != "":
		form = LongClock
	default:
		form = ShortClock
	}
	if !hasThird && (style.Minutes || hasFraction) {
		length /= 60
	}
	length += fraction
	if sign == "-" {
		length = -length
	}
	return form, time.Unix(int64(days)*secondsPerDay, 0).Add(length)
}

// days consumes the days with which pandas, Python and PostgreSQL begin a length of time. Their sign
// is their own: "-1 days +23:00:00" is minus one hour.
func (s *scanner) days() (days int, ok bool) {
	before := *s
	sign := s.accept("-")
	days, size := s.number(6)
	if size == 0 || s.accept(" days, ", " day, ", " days ", " day ") == "" {
		*s = before
		return 0, false
	}
	if sign != "" {
		days = -days
	}
	return days, true
}
