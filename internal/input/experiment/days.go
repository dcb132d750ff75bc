package experiment

import (
	"math"
	"regexp"
	"slices"
	"strconv"

	"github.com/kstar/kstar/internal/input/table/cell"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/kernels/frame"
)

// A strata column of timestamps stands for their days. Its own values are kept only where they serve as
// strata themselves, as the hours of hourly batches do.

var timeOfDay = regexp.MustCompile(`(T|,? +)\d{1,2}:\d\d.*$`)

// dayOf returns the date of a label that is a timestamp, and any other label as it is. Typed timestamps, and
// those in ISO 8601, are labelled in UTC.
func dayOf(label string) string {
	if seconds, isEpoch := epochSeconds(label); isEpoch {
		return numeral.Date(math.Floor(seconds / (24 * 60 * 60)))
	}
	if form, _ := cell.Classify([]byte(label)); form.IsDate() {
		return timeOfDay.ReplaceAllString(label, "")
	}
	return label
}

// epochSeconds reads a count of seconds or milliseconds since 1970 that falls between 2001 and 2065.
func epochSeconds(label string) (float64, bool) {
	count, err := strconv.ParseFloat(label, 64)
	for _, seconds := range []float64{count, count / 1000} {
		if err == nil && seconds >= 1e9 && seconds < 3e9 {
			return seconds, true
		}
	}
	return 0, false
}

// takeDays joins the strata of each day, if they are timestamps. Numbers count as such only in a column that is
// named for a time, since they may be the ids of stores.
func (l *Labels) takeDays(column string) {
	for stratum := range l.Strata {
		_, isEpoch := epochSeconds(stratum)
		if form, _ := cell.Classify([]byte(stratum)); !form.IsDate() && (!isEpoch || !MayBeEntry(column, false)) {
			return
		}
	}
	exact := l.Strata
	l.Strata, l.ByDay = nil, true
	for stratum, arms := range exact {
		for label, rows := range arms {
			l.addCell(stratum, label, rows)
		}
	}
}

// serveAsTheyAre reports whether the strata have every arm: all of them, or most where the others may be dropped.
func (l *Labels) serveAsTheyAre(arms int, mayDrop bool) bool {
	var incomplete, all int64
	for _, byArm := range l.Strata {
		for _, count := range byArm {
			all += count.Rows
			if len(byArm) < arms {
				incomplete += count.Rows
			}
		}
	}
	return incomplete == 0 || mayDrop && 10*incomplete <= all
}

// inDays returns a column of timestamps as one of their days.
func inDays(column frame.Column) frame.Column {
	days := frame.Column{Name: column.Name, Categorical: true, Codes: slices.Clone(column.Codes)}
	codes, byDay := make([]int32, len(column.Levels)), map[string]int32{}
	for level, label := range column.Levels {
		day := dayOf(label)
		if _, seen := byDay[day]; !seen {
			byDay[day] = int32(len(days.Levels))
			days.Levels = append(days.Levels, day)
		}
		codes[level] = byDay[day]
	}
	for row, level := range days.Codes {
		if level >= 0 {
			days.Codes[row] = codes[level]
		}
	}
	return days
}
