package table

import (
	"cmp"
	"fmt"
	"math"
	"strconv"
	"time"

	"github.com/kstar/kstar/internal/input/table/cell"
)

// The values of --date-order.
const (
	dayMonth = "dmy"
	monthDay = "mdy"
)

// settleDateOrder decides the order of day and month in a column of dates.
func (j *judge) settleDateOrder(c *Column) error {
	stated, dotted, either := j.options.DateOrder, j.Forms[cell.Dotted], j.Forms[cell.EitherFirst]
	day, month := j.Forms[cell.DayFirst], j.Forms[cell.MonthFirst]
	dottedMonthFirst := stated == monthDay || stated == "" && j.earlier.DottedMonthFirst && day.Count == 0
	order := cmp.Or(stated, j.earlier.DateOrder)
	switch {
	case day.Count > 0 && month.Count > 0:
		return j.refuse("has dates with the day first (%s) and with the month first (%s); "+
			"write them as 2024-01-31", day, month)
	case stated == dayMonth && month.Count > 0:
		return j.refuse("has %s, which is no date under --date-order dmy; mend the value or the option", month)
	case stated == monthDay && day.Count > 0:
		return j.refuse("has %s, which is no date under --date-order mdy; mend the value or the option", day)
	case month.Count > 0 && dotted.Count > 0 && !dottedMonthFirst:
		return j.refuse("has a date with the month first (%s), and one with points, which usually has the day first "+
			"(%s); pass --date-order mdy if the month comes first in all, or write them as 2024-01-31", month, dotted)
	case month.Count > 0:
		order = monthDay
	case day.Count > 0, dotted.Count > 0 && !dottedMonthFirst:
		order = dayMonth
	case order == "" && either.Count > 0:
		return j.refuse("has %s, and no date that shows whether the day or the month comes first; "+
			"say which with --date-order dmy or --date-order mdy", either)
	}
	if was := j.earlier.DateOrder; stated == "" && was != "" && was != order {
		j.note("is read in the order %[1]s, as its dates show, though the analysis had %[2]s; if the export has "+
			"changed, pass --date-order %[1]s, or rows that do not show their order will be read as %[2]s", order, was)
	}
	c.Style.DayFirst = order == dayMonth
	c.Style.DottedMonthFirst = dottedMonthFirst && dotted.Count > 0
	c.Notation.DottedMonthFirst = c.Style.DottedMonthFirst
	if stated != "" || either.Count > 0 || dotted.Count == 0 { // 01.02.2024 says nothing of a later 01/02/2024.
		c.Notation.DateOrder = order
	}
	if stated == monthDay && dotted.Count > 0 && month.Count == 0 {
		j.note("has dates with points, which usually have the day first, "+
			"but are read with the month first under --date-order mdy%s", readingOf(dotted, c.Style))
	}
	return nil
}

// isDoubtfulYear reports whether two digits are as likely to be a birth in the last century as a due
// date in this one. The range is fixed, so that a result does not depend on the day of the run.
func isDoubtfulYear(short int) bool { return 36 <= short && short <= 68 }

// settleCentury decides the century of the years that have two digits, after the order of day and month.
func (j *judge) settleCentury(c *Column) error {
	latest := cmp.Or(j.options.LatestYear, j.earlier.LatestYear)
	c.Style.LatestYear, c.Notation.LatestYear = latest, latest
	if j.ShortYear.Count == 0 || j.options.LatestYear != 0 {
		return nil
	}
	if latest == 0 && j.DoubtfulYear.Count > 0 {
		return j.refuse("has %s, whose year may lie in either of two centuries; write the years in four digits, "+
			"or give the last year that the input can hold, as in --latest-year 2030", j.DoubtfulYear)
	}
	first, last := math.MaxInt, 0
	for short, occurs := range j.Years {
		if occurs {
			year := cell.FullYear(short, cmp.Or(latest, cell.FixedLatestYear))
			first = min(first, year)
			last = max(last, year)
		}
	}
	span := strconv.Itoa(first)
	if last > first {
		span += " to " + strconv.Itoa(last)
	}
	j.note("has years of two digits, which are read as %s%s; --latest-year sets the century",
		span, readingOf(j.ShortYear, c.Style))
	return nil
}

// readingOf shows the day that a date is taken for, so that the user can see a year that stands first.
func readingOf(date sample, style cell.Style) string {
	text, err := strconv.Unquote(date.Value)
	days, ok := cell.Number([]byte(text), style)
	if err != nil || !ok {
		return ""
	}
	day := time.Unix(0, 0).UTC().AddDate(0, 0, int(math.Floor(days)))
	return fmt.Sprintf(" (%s is %s)", date.Value, day.Format(time.DateOnly))
}

// settleClock decides whether a time of two parts, such as 08:45, is minutes and seconds.
func (j *judge) settleClock(c *Column) error {
	either, clock := j.of(cell.LongClock, cell.ShortClock), cmp.Or(j.options.Clock, j.earlier.Clock)
	switch {
	case j.options.Clock != "", either.Count == 0, clock == hoursClock:
	case clock == minutesClock:
		j.note("has times such as %s, which are read as minutes and seconds, as in the analysis; "+
			"if they are hours and minutes, pass --clock %s", either.Value, j.example(hoursClock))
	case j.of(cell.LongClock, cell.MinutesClock).Count > 0:
		return j.refuse("has %s, which may be hours and minutes or minutes and seconds; say which with "+
			"--clock hh:mm or --clock mm:ss (for this column alone, --clock %s), or list it in --categorical",
			either, j.example(minutesClock))
	default:
		clock = hoursClock
		j.note("has times such as %s, which are read as hours and minutes; "+
			"if they are minutes and seconds, pass --clock %s", either.Value, j.example(minutesClock))
	}
	c.Style.Minutes, c.Notation.Clock = clock == minutesClock, clock
	return nil
}

// checkTicks keeps a column that is read under [Options.Ticks] to one unit, and says which that is.
func (j *judge) checkTicks() error {
	if !j.options.Ticks {
		return nil
	}
	var units, paths []string
	for i, unit := range timeUnits {
		if path := j.DurationsIn[i]; path != "" {
			units = append(units, unit)
			paths = append(paths, path)
		}
	}
	if len(units) > 1 {
		return j.refuse("holds %s in %s and %s in %s, and the model does not record its unit; "+
			"cast the column to the unit that the analysis had, or run the analysis again", units[0], paths[0], units[1],
			paths[1])
	}
	if len(units) == 1 {
		j.note("is a duration and is read in %s, since the model does not record its unit; "+
			"if the analysis had another, cast the column to that or run the analysis again", units[0])
	}
	return nil
}
