package query

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/analysis/rules"
	"github.com/kstar/kstar/internal/input/table"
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

	// valueTypes matches the names that the engines give to types other than text.
	valueTypes = "(u?(tiny|small|big|huge)?int|decimal|(big)?numeric|double|float|real|bool|date|time).*"
)

// reader writes the SQL that reads one column as kstar does. What that SQL cannot read, it refuses.
type reader struct {
	*dialect
	rules.Column
	notation      table.Notation
	missingValues []string
	// levels lists those that the rules name.
	levels []string
	// These name the query's columns for the cell as it is stored, its trimmed text, and its value.
	cell, text, value string
}

func (q Query) newReader(d *dialect, index int) *reader {
	r := &reader{
		dialect: d, Column: q.Rules.Columns[index], notation: q.Notations[index], missingValues: q.MissingValues,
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

// trimmedText returns a cell as text, without the spaces around it, and a date with its year first.
func (r *reader) trimmedText(source string) string {
	format := r.asText
	if r.momentText != "" && (r.Date || slices.ContainsFunc(r.levels, isDate)) {
		format = r.momentText
	}
	text := r.substitute(fmt.Sprintf(format, source), "^"+space+"+|"+space+"+$", "")
	for _, day := range r.dayRewrites() {
		text = r.substitute(text, day.pattern, day.replacement)
	}
	return text
}

// missingTexts returns the stated missing values as trimmedText would give them.
func (r *reader) missingTexts() (texts []string) {
	for _, text := range r.missingValues {
		text = strings.TrimSpace(text)
		for _, day := range r.dayRewrites() {
			text = regexp.MustCompile(day.pattern).ReplaceAllString(text, day.replacement)
		}
		texts = append(texts, text)
	}
	return texts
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
		missing += "\n      OR " + r.among(r.text, r.missingTexts())
	}
	message := r.literal(fmt.Sprintf("column %q must hold %s, but has ", r.Name, kind)) + " || " + r.text
	// The failure is no last branch, since Spark casts a day such as 2024-02-31 to null.
	read := "COALESCE(" + firstOf(branches, "NULL") + ", " + fmt.Sprintf(r.fail, message, typeName) + ")"
	value := firstOf([]string{when(missing, "NULL")}, strings.ReplaceAll(read, "\n", "\n  "))

	sentinels := slices.Concat(r.Missing, Sentinels(r.missingValues, r.notation.Style()))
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
	if r.notation.Style().Comma { // Then the text 1.234 is over a thousand.
		isPlain, decimalMark, groupMark = isPlain+"\n     AND "+r.isTyped(), ",", "."
	}
	// An amount has a currency before it or a sign after it, or neither, and may part its thousands.
	digits := fmt.Sprintf("([1-9][0-9]{0,2}([%s ][0-9]{3})+|[0-9]+)([%s][0-9]+)?", groupMark, decimalMark)
	amount := fmt.Sprintf("[-+]?[%s]?%s( ?[%%%[1]s])?", currency, digits)
	bare := r.substitute(r.text, "["+currency+groupMark+" ]", "")
	if r.notation.Style().Comma {
		bare = "REPLACE(" + bare + ", ',', '.')"
	}
	return append(branches,
		when(isPlain, cast(r.text, r.double)),
		when(r.match(r.text, amount), cast("REPLACE("+bare+", '%', 'e-2')", r.double)),
		when(r.among("LOWER("+r.text+")", trueWords), "1"),
		when(r.among("LOWER("+r.text+")", falseWords), "0"),
	)
}
