package query

import (
	"math"
	"time"
)

const (
	isoDay  = "[0-9]{4}-[0-9]{1,2}-[0-9]{1,2}"
	isoTime = "[T ][0-9]{1,2}:[0-9]{2}"
	seconds = ":[0-9]{2}([.][0-9]+)?"
	zone    = "(Z| UTC|[-+][0-9]{2}(:?[0-9]{2}){0,2})"
)

// rewrite is a pattern and what replaces it.
type rewrite struct{ pattern, replacement string }

// dayRewrites returns what puts a written day in the order of ISO 8601. 01/02/2024 is left as it is,
// and so refused, unless the analysis settled its order.
func (r *reader) dayRewrites() []rewrite {
	if !r.Date {
		return nil
	}
	const short, year = "([0-9]{1,2})", "([0-9]{4})"
	order := map[bool]string{true: "$3-$2-$1", false: "$3-$1-$2"} // by whether the day comes first
	rewrites := []rewrite{
		{"^" + year + "[/.]" + short + "[/.]" + short, "$1-$2-$3"},
		{"^" + short + "[.]" + short + "[.]" + year, order[!r.notation.DottedMonthFirst]},
	}
	if r.notation.DateOrder == "" {
		return rewrites
	}
	return append(rewrites, rewrite{"^" + short + "[-/]" + short + "[-/]" + year, order[r.notation.Style().DayFirst]})
}

// moments returns the branches that read ISO 8601. A time without a zone is in UTC, whatever the session's is.
func (r *reader) moments() (branches []string) {
	for _, form := range []struct{ pattern, rest string }{
		{isoDay, " 00:00:00+00:00"},
		{isoDay + isoTime, ":00+00:00"},
		{isoDay + isoTime + seconds, "+00:00"},
		{isoDay + isoTime + seconds + zone, ""},
	} {
		whole := r.text
		if form.rest != "" {
			whole += " || " + r.literal(form.rest)
		}
		branches = append(branches, when(r.match(r.text, form.pattern), cast(whole, r.instant)))
	}
	return branches
}

// The days from 1970 to the start of the years 1 and 10000, between which every engine has timestamps.
const firstDay, lastDay = -719162, 2932896

func (r *reader) instantLiteral(days float64) string {
	const secondsPerDay = 86400
	return r.timeLiteral(time.Unix(int64(math.Round(days*secondsPerDay)), 0))
}

func (r *reader) timeLiteral(t time.Time) string {
	return cast(r.literal(t.UTC().Format("2006-01-02 15:04:05.999999-07:00")), r.instant)
}
