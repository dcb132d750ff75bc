package query

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/kstar/kstar/internal/analysis/rules"
	"github.com/kstar/kstar/internal/input/table/cell"
)

// What package cell knows of text, for SQL. The words are in lower case.
var (
	missingWords = []string{"", `\n`, "na", "n/a", "#n/a", "<na>", "null", "(null)", "nan", "-nan", "none", "nat", "."}
	trueWords    = []string{"true", "yes", "t", "y"}
	falseWords   = []string{"false", "no", "f", "n"}
)

const (
	// space is what [cell.Trim] removes.
	space = "[\t-\r \u0085\u00a0\u1680\u2000-\u200b\u2028\u2029\u202f\u205f\u3000\ufeff]"

	exponent    = "([eE][-+]?[0-9]+)?"
	plainNumber = "[-+]?(([0-9]+[.]?[0-9]*|[.][0-9]+)" + exponent + "|inf|Infinity)"
	currency    = "$€£¥₹"

	isoDay  = "[0-9]{4}-[0-9]{1,2}-[0-9]{1,2}"
	isoTime = "[T ][0-9]{2}:[0-9]{2}"
	seconds = ":[0-9]{2}([.][0-9]+)?"
	zone    = "(Z| UTC|[-+][0-9]{2}(:?[0-9]{2}){0,2})"

	// valueTypes matches the names that the engines give to types other than text.
	valueTypes = "(u?(tiny|small|big|huge)?int|decimal|(big)?numeric|double|float|real|bool|date|time).*"
)

// reader writes the SQL that reads one column as kstar does. What that SQL cannot read, it refuses.
type reader struct {
	*dialect
	rules.Column
	style         cell.Style
	missingValues []string
	// levels lists those that the rules name.
	levels []string
	// These name the query's columns for the cell as it is stored, its trimmed text, and its value.
	cell, text, value string
}

func (q Query) newReader(d *dialect, index int) *reader {
	r := &reader{
		dialect: d, Column: q.Rules.Columns[index], style: q.Styles[index], missingValues: q.MissingValues,
		cell:  fmt.Sprint(ownPrefix, "cell_", index+1),
		text:  fmt.Sprint(ownPrefix, "text_", index+1),
		value: valueName(index, q.Rules.Columns[index].Name),
	}
	for _, c := range q.Rules.Cases {
		for _, t := range c.Tests {
			if t.Column == index {
				r.levels = append(r.levels, t.Levels...)
			}
		}
	}
	slices.Sort(r.levels)
	r.levels = slices.Compact(r.levels)
	return r
}

// trimmedText returns a cell as text, without the spaces around it.
func (r *reader) trimmedText(source string) string {
	format := r.asText
	if r.momentText != "" && (r.Date || slices.ContainsFunc(r.levels, isDate)) {
		format = r.momentText
	}
	return r.substitute(fmt.Sprintf(format, source), "^"+space+"+|"+space+"+$", "")
}

// read returns the value of the trimmed text: a label, a number or an instant, or null if it is missing.
func (r *reader) read() string {
	switch {
	case r.Categorical:
		return r.label()
	case r.Date:
		return r.unlessMissing(r.moments(), r.instant, "a date such as 2024-01-31", r.instantLiteral)
	}
	return r.unlessMissing(r.numbers(), r.double, "a number", numberLiteral)
}

// unlessMissing returns the value of the first branch that applies, and fails if none does.
func (r *reader) unlessMissing(branches []string, typeName, kind string, literal func(float64) string) string {
	missing := r.text + " IS NULL OR " + r.among("LOWER("+r.text+")", missingWords)
	if len(r.missingValues) > 0 {
		var trimmed []string
		for _, text := range r.missingValues {
			trimmed = append(trimmed, strings.TrimSpace(text))
		}
		missing += "\n      OR " + r.among(r.text, trimmed)
	}
	message := r.literal(fmt.Sprintf("column %q must hold %s, but has ", r.Name, kind)) + " || " + r.text
	// The failure is no last branch, since Spark casts a day such as 2024-02-31 to null.
	read := "COALESCE(" + firstOf(branches, "NULL") + ", " + fmt.Sprintf(r.fail, message, typeName) + ")"
	value := firstOf([]string{when(missing, "NULL")}, strings.ReplaceAll(read, "\n", "\n  "))

	sentinels := slices.Concat(r.Missing, Sentinels(r.missingValues, r.style))
	slices.Sort(sentinels)
	for _, sentinel := range slices.Compact(sentinels) {
		if !r.Date || firstDay <= sentinel && sentinel <= lastDay {
			value = "NULLIF(" + value + ", " + literal(sentinel) + ")"
		}
	}
	return value
}

// Sentinels returns the numbers that the texts of --missing-values stand for in a numeric column.
func Sentinels(missingValues []string, style cell.Style) (numbers []float64) {
	for _, text := range missingValues {
		number, ok := cell.Number([]byte(strings.TrimSpace(text)), style)
		if ok && !math.IsNaN(number) && !math.IsInf(number, 0) {
			numbers = append(numbers, number)
		}
	}
	return numbers
}

// isTyped tests whether the table stores the column as numbers, truth values or times, and not as text.
func (r *reader) isTyped() string {
	return r.match("LOWER("+fmt.Sprintf(r.typeName, r.cell)+")", valueTypes)
}

func (r *reader) numbers() (branches []string) {
	if r.inexactType != "" {
		isInexact := fmt.Sprintf(r.typeName, r.cell) + " = " + r.literal(r.inexactType)
		branches = append(branches, when(isInexact, fmt.Sprintf(r.exactFloat, r.cell, r.text)))
	}
	isPlain, decimalMark, groupMark := r.match(r.text, plainNumber), ".", ","
	if r.style.Comma { // Then the text 1.234 is over a thousand.
		isPlain, decimalMark, groupMark = isPlain+"\n     AND "+r.isTyped(), ",", "."
	}
	// An amount has a currency before it or a sign after it, or neither, and may part its thousands.
	digits := fmt.Sprintf("([1-9][0-9]{0,2}([%s ][0-9]{3})+|[0-9]+)([%s][0-9]+)?", groupMark, decimalMark)
	amount := fmt.Sprintf("[-+]?[%s]?%s( ?[%%%[1]s])?", currency, digits)
	bare := r.substitute(r.text, "["+currency+groupMark+" ]", "")
	if r.style.Comma {
		bare = "REPLACE(" + bare + ", ',', '.')"
	}
	return append(branches,
		when(isPlain, cast(r.text, r.double)),
		when(r.match(r.text, amount), cast("REPLACE("+bare+", '%', 'e-2')", r.double)),
		when(r.among("LOWER("+r.text+")", trueWords), "1"),
		when(r.among("LOWER("+r.text+")", falseWords), "0"),
	)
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
