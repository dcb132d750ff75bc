// Package query writes the segments' rules as SQL, for each of five engines.
package query

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/kstar/kstar/internal/analysis/rules"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/text/numeral"
)

// The columns that a query adds have the names that `assign` gives them.
const (
	segmentColumn = "segment"
	armColumn     = "segment_best_arm"
)

// The query's own names begin with ownPrefix, so that they meet none of the table's.
const (
	ownPrefix     = "kstar_"
	tableAlias    = ownPrefix + "table"
	rowHelper     = ownPrefix + "row"
	segmentHelper = ownPrefix + "rule"
)

// Query is the rules with all that it takes to apply them in SQL to the table "customers".
type Query struct {
	Rules *rules.Rules
	// Notations says how each of the rules' columns was written in the analysis.
	Notations []table.Notation
	// MissingValues is the setting of that name.
	MissingValues []string
	// Arms holds each segment's best arm.
	Arms []string
}

// AddsAny reports whether a query adds a column of any of these names.
func AddsAny(names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		return strings.EqualFold(name, segmentColumn) || strings.EqualFold(name, armColumn)
	})
}

// Files returns the query for each engine by its name in a result. segments.sql is DuckDB's without the arm,
// so that it has the columns that it had in release 2.
func (q Query) Files() map[string][]byte {
	files := map[string][]byte{}
	for _, d := range dialects {
		files["sql/segments."+d.name+".sql"] = []byte(q.sql(d))
	}
	q.Arms = nil
	files["segments.sql"] = []byte(q.sql(duckDB))
	return files
}

// sql returns a query that adds to each row the segment that `assign` gives it. It has no comment and
// no semicolon, so it can stand inside another query.
//
// The table's types are not known, and no engine has a cast that reads cells as kstar does. So the
// innermost query turns each cell into trimmed text, the next reads a value from that, the next applies
// the rules to the values, and the outermost leaves out all those columns again.
func (q Query) sql(d *dialect) string {
	helpers := []string{segmentHelper}
	texts, values := []string{d.keep}, []string{"*"}
	readers := make([]*reader, len(q.Rules.Columns))
	for i := range readers {
		r := q.newReader(d, i)
		readers[i] = r
		source := tableAlias + "." + d.identifier(r.Name)
		texts = append(texts, source+" AS "+r.cell, r.trimmedText(source)+" AS "+r.text)
		values = append(values, r.read()+" AS "+r.value)
		helpers = append(helpers, r.cell, r.text, r.value)
	}
	outputs := append([]string{d.restore(helpers)}, q.outputs(d)...)
	return fmt.Sprintf(`SELECT %s
FROM (SELECT *,
  %s AS %s
FROM (SELECT %s
FROM (SELECT %s
FROM customers AS %s) AS texts) AS readings) AS segments
`, columnList(outputs), choice(q.Rules.Cases, readers), segmentHelper, columnList(values), columnList(texts), tableAlias)
}

func columnList(columns []string) string { return strings.Join(columns, ",\n  ") }

// outputs returns the columns that the query adds.
func (q Query) outputs(d *dialect) []string {
	prefix := ""
	if q.Rules.NamesTaken && !d.renamesClashes {
		prefix = ownPrefix
	}
	outputs := []string{segmentHelper + " AS " + prefix + segmentColumn}
	if len(q.Arms) == 0 {
		return outputs
	}
	var arm strings.Builder
	for i, label := range q.Arms {
		fmt.Fprintf(&arm, "\n    WHEN %d THEN %s", i+1, d.literal(label))
	}
	return append(outputs, "CASE "+segmentHelper+arm.String()+"\n  END AS "+prefix+armColumn)
}

// choice returns the expression that gives a row's segment from its values.
func choice(cases []rules.Case, readers []*reader) string {
	last := len(cases) - 1
	otherwise := strconv.Itoa(cases[last].Segment)
	if last == 0 {
		return otherwise
	}
	var branches []string
	for _, c := range cases[:last] {
		var tests []string
		for _, t := range c.Tests {
			tests = append(tests, readers[t.Column].test(t))
		}
		branches = append(branches, when(strings.Join(tests, "\n     AND "), strconv.Itoa(c.Segment)))
	}
	return firstOf(branches, otherwise)
}

func (r *reader) test(t rules.Test) string {
	cut := numberLiteral(t.Cut)
	if r.Date {
		cut = r.instantLiteral(t.Cut)
	}
	switch {
	case r.Categorical:
		return r.among(r.value, r.spellings(t.Levels))
	case t.Present:
		return r.value + " IS NOT NULL"
	case t.Under:
		return r.value + " < " + cut
	}
	return r.value + " >= " + cut
}

// when returns a branch for firstOf.
func when(condition, value string) string {
	if len(condition)+len(value) > lineWidth+30 {
		return "WHEN " + condition + "\n      THEN " + value
	}
	return "WHEN " + condition + " THEN " + value
}

// firstOf returns the value of the first branch whose condition holds.
func firstOf(branches []string, otherwise string) string {
	if len(branches) == 0 {
		return otherwise
	}
	return "CASE\n    " + strings.Join(branches, "\n    ") + "\n    ELSE " + otherwise + "\n  END"
}

// numberLiteral writes a number of many digits with an exponent, so that it is read as a double and
// not rounded twice by way of a decimal.
func numberLiteral(x float64) string {
	text := numeral.Exact(x)
	if len(text) > 15 {
		return strconv.FormatFloat(x, 'e', -1, 64)
	}
	return text
}

var notInName = regexp.MustCompile(`[^a-z0-9]+`)

// valueName names the value of the rules' column with the given index, so that the rules read well.
func valueName(index int, column string) string {
	const longest = 40 // PostgreSQL cuts a name at 63 bytes.
	word := notInName.ReplaceAllString(strings.ToLower(column), "_")
	return fmt.Sprintf("%s%d_%s", ownPrefix, index+1, word[:min(len(word), longest)])
}
