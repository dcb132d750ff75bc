package table

import (
	"bytes"
	"math"
	"regexp"
	"strconv"
	"time"

	"github.com/kstar/kstar/internal/input/table/cell"
)

// This file notes values that are read as one kind and may be of another.

// lookalikes lists quantities that are not read as such, each with what to do about it.
var lookalikes = []struct {
	pattern *regexp.Regexp
	note    string
}{
	{
		regexp.MustCompile(`^([A-Z]{3} |[A-Z]{1,2}\$ ?)-?[\d.,]+$|^-?[\d.,]+ ?[\pL°/]{1,6}$`),
		"have units, as in %s; remove them if it is a quantity",
	},
	{
		regexp.MustCompile(`^[^\pL\d]*[\d.,]+[^\pL\d]*$|^\w[\w.]*\(['"]?-?[\d.]+['"]?\)$`),
		"have signs around their digits, as in %s; remove those if it is a quantity",
	},
	{
		regexp.MustCompile(`\d\d?:\d\d|^(19|20)\d\d[-/ ]?[WQM]?\d\d?$|^\d\d?[-/.]\d\d?[-/.]\d\d$|` +
			`^(\pL+,? )?\d\d?\W+(de )?\pL+\W+(de )?(19|20)\d\d\b|^(\pL{3}|\d\d?)[-/ ](19|20)\d\d$`),
		"look like dates or times in a form that is not known, as in %s; write them as 2024-01-31 09:30:00 if they are",
	},
}

// noteLookalikes points out a column of many words that are all such as 12.5 kg, #77 or 31 janv. 2024.
func (j *judge) noteLookalikes(first sample) {
	if len(j.Words) <= manyValues {
		return
	}
	for _, kind := range lookalikes {
		all := true
		for word := range j.Words {
			all = all && kind.pattern.MatchString(word)
		}
		if all {
			j.note("is read as categories, since its values "+kind.note, first.Value)
			return
		}
	}
}

// largeNumbers describes a column's numbers in case they count time from 1970.
type largeNumbers struct {
	// Others tells that some number other than zero is not a whole one of eight digits or more.
	Others    bool
	Low, High int64
	// Divisor is their greatest common divisor, or zero if there are none.
	Divisor int64
}

// add takes a trimmed number. pandas ends each in .0 if the column has gaps.
func (l *largeNumbers) add(value []byte) {
	const leastDigits = 8
	if l.Others || isZero(value) {
		return
	}
	value = bytes.TrimSuffix(value, []byte(".0"))
	v, err := strconv.ParseInt(string(value), 10, 64)
	other := err != nil || len(value) < leastDigits || v == math.MinInt64
	l.merge(largeNumbers{Others: other, Low: v, High: v, Divisor: max(v, -v)})
}

func (l *largeNumbers) merge(other largeNumbers) {
	l.Others = l.Others || other.Others
	if l.Others || other.Divisor == 0 {
		return
	}
	if l.Divisor == 0 {
		l.Low, l.High = other.Low, other.High
	}
	l.Low, l.High = min(l.Low, other.Low), max(l.High, other.High)
	for rest := other.Divisor; rest != 0; {
		l.Divisor, rest = rest, l.Divisor%rest
	}
}

// timeUnits names the units of time, each a thousandth of the one before.
var timeUnits = [...]string{"seconds", "milliseconds", "microseconds", "nanoseconds"}

// epochUnit returns the unit in which the numbers seem to count time from 1970, or "". Any moments from 1900
// to 2100 will do under the name of a date. Otherwise they must be whole days, or recent and finer than seconds.
func (l *largeNumbers) epochUnit(namedAsDate bool) string {
	const secondsPerDay = 86400
	perSecond := int64(1)
	for _, unit := range timeUnits {
		first, last := time.Unix(l.Low/perSecond, 0).UTC().Year(), time.Unix(l.High/perSecond, 0).UTC().Year()
		possible := first >= 1900 && last <= 2100 && (first < 1967 || last > 1973)
		recent := first >= 2000 && last <= 2040 && perSecond > 1
		if possible && (namedAsDate || recent || l.Divisor%(secondsPerDay*perSecond) == 0) {
			return unit
		}
		perSecond *= 1000
	}
	return ""
}

// areCompactDates reports whether the least and the greatest number are dates such as 20240131.
func (l *largeNumbers) areCompactDates() bool {
	isDate := func(v int64) bool {
		day, err := time.Parse("20060102", strconv.FormatInt(v, 10))
		return err == nil && day.Year() >= 1900 && day.Year() <= 2100
	}
	return isDate(l.Low) && isDate(l.High)
}

var (
	dateName = regexp.MustCompile(`(?i)(^|[^a-z])(date|datum|datetime|timestamp|dob|born|birthday|birthdate|` +
		`joined|created|updated|seen|signup)($|[^a-z])|(?-i:[a-z]Date)|_(at|on|dt)$`)
	serialDate = regexp.MustCompile(`^"[1-5]\d{4}([.,]\d+)?"$`) // from 1927 to 2064
)

// noteDatesAsNumbers points out dates that an export has turned into numbers. They stay numbers, since an id or
// an amount may look the same, and since the rules' SQL must fit the table as it is.
func (j *judge) noteDatesAsNumbers() {
	if j.want.As != Auto {
		return
	}
	first, named := j.numbers(), dateName.MatchString(j.want.Name)
	switch unit := j.Large.epochUnit(named); {
	case named && serialDate.MatchString(first.Value):
		j.note("has numbers such as %s, which may be a spreadsheet's serial dates and are read as plain numbers; "+
			"format them as dates to see dates in the rules", first.Value)
	case j.Large.Others:
	case unit != "":
		j.note("has numbers such as %s, which may be dates in %s since 1970 (epoch time) and are read as "+
			"plain numbers; write them as 2024-01-31 to see dates in the rules, in pandas with date_format='iso'",
			first.Value, unit)
	case named && j.Large.areCompactDates():
		j.note("has numbers such as %s, which may be dates and are read as plain numbers; "+
			"write them as 2024-01-31 to see dates in the rules", first.Value)
	}
}

// noteGuessedZone tells which zone a doubtful name was taken for.
func (j *judge) noteGuessedZone() {
	text, err := strconv.Unquote(j.GuessedZone.Value)
	if zone := cell.GuessedZone([]byte(text)); err == nil && zone != nil {
		j.note("has times such as %s, whose zone's name has no single known meaning and is read as UTC%s; "+
			"write an offset in its place if that is wrong", j.GuessedZone.Value, time.Time{}.In(zone).Format("-07:00"))
	}
}
