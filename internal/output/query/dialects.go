package query

import (
	"fmt"
	"regexp"
	"strings"
	"unicode"
)

// dialect is one engine's SQL. Its strings are formats whose arguments are SQL too.
type dialect struct {
	name string

	identifier, literal func(string) string
	// keep selects the table's own columns, and restore gives them back without the columns that it is given.
	keep    string
	restore func(helpers []string) string
	// renamesClashes tells that a column of the table gives way to a new one of the same name.
	renamesClashes bool

	double, instant string // the names of types
	// asText writes a cell as text. momentText, if there is one, does so for a column that may hold dates
	// and timestamps: in ISO 8601, with the offset of any that has a zone.
	asText, momentText string
	// typeName gives the name of a cell's type.
	typeName string
	// A float of the type inexactType does not survive text. exactFloat reads it, from the cell and its text.
	inexactType, exactFloat string
	// compose puts text in Unicode's composed form, where the engine can.
	compose string

	// matches tests text against a pattern that is anchored at both ends. replace takes the text, a pattern
	// and a replacement for every match, in which group marks the number of a group.
	matches, replace, group string
	// codePoint writes a character in a pattern, for an engine whose literals have no escapes.
	codePoint string
	// fail stops the query. It takes a message and the type that is expected in its place.
	fail string
}

// dialects lists the engines for which the rules are written.
var dialects = []*dialect{duckDB, bigQuery, snowflake, spark, postgres}

// duckDB is the dialect of segments.sql. No other engine parses its COLUMNS, so none can misread the rest.
var duckDB = &dialect{
	name:       "duckdb",
	identifier: func(name string) string { return doubled(name, `"`) },
	literal:    func(text string) string { return doubled(text, "'") },
	// Of two columns of one name in a subquery, DuckDB renames the later. These two reserve the names.
	keep: "NULL AS " + segmentColumn + ", NULL AS " + armColumn + ", *",
	restore: func(helpers []string) string {
		return "COLUMNS(* EXCLUDE (" + list(append([]string{segmentColumn, armColumn}, helpers...), "    ") + "))"
	},
	renamesClashes: true,
	double:         "DOUBLE",
	instant:        "TIMESTAMPTZ",
	asText:         "CAST(%s AS VARCHAR)",
	typeName:       "TYPEOF(%s)",
	inexactType:    "FLOAT",
	exactFloat:     "CAST(%[1]s AS DOUBLE)",
	compose:        "NFC_NORMALIZE(%s)",
	matches:        "REGEXP_MATCHES(%s, %s)",
	replace:        "REGEXP_REPLACE(%s, %s, %s, 'g')",
	group:          `\`,
	codePoint:      `\x{%x}`,
	fail:           "ERROR(%[1]s)",
}

var bigQuery = &dialect{
	name:       "bigquery",
	identifier: func(name string) string { return escaped(name, '`') },
	literal:    func(text string) string { return escaped(text, '\'') },
	keep:       "*",
	restore:    func(helpers []string) string { return "* EXCEPT (" + list(helpers, "    ") + ")" },
	double:     "FLOAT64",
	instant:    "TIMESTAMP",
	asText:     "CAST(%s AS STRING)",
	typeName:   "TYPEOF(%s)",
	compose:    "NORMALIZE(%s, NFC)",
	matches:    "REGEXP_CONTAINS(%s, %s)",
	replace:    "REGEXP_REPLACE(%s, %s, %s)",
	group:      `\`,
	fail:       "ERROR(%[1]s)",
}

var lowerCaseName = regexp.MustCompile(`^[a-z_][a-z0-9_]*$`)

var snowflake = &dialect{
	name: "snowflake",
	identifier: func(name string) string {
		if lowerCaseName.MatchString(name) { // Snowflake stores a name that was not quoted in upper case.
			name = strings.ToUpper(name)
		}
		return doubled(name, `"`)
	},
	literal: func(text string) string { return escaped(text, '\'') },
	keep:    "*",
	restore: func(helpers []string) string { return "* EXCLUDE (" + list(helpers, "    ") + ")" },
	double:  "DOUBLE",
	instant: "TIMESTAMP_TZ",
	asText:  "CAST(%s AS VARCHAR)",
	// A plain cast would follow the session's output formats.
	momentText: `CASE
      WHEN TYPEOF(TO_VARIANT(%[1]s)) IN ('TIMESTAMP_TZ', 'TIMESTAMP_LTZ')
        THEN TO_VARCHAR(CAST(TO_VARIANT(%[1]s) AS TIMESTAMP_TZ), 'YYYY-MM-DD HH24:MI:SS.FF6TZH:TZM')
      WHEN TYPEOF(TO_VARIANT(%[1]s)) IN ('DATE', 'TIMESTAMP_NTZ')
        THEN TO_VARCHAR(CAST(TO_VARIANT(%[1]s) AS TIMESTAMP_NTZ), 'YYYY-MM-DD HH24:MI:SS.FF6')
      ELSE CAST(%[1]s AS VARCHAR) END`,
	typeName:    "TYPEOF(TO_VARIANT(%s))",
	inexactType: "DOUBLE",
	exactFloat:  "CAST(TO_VARIANT(%[1]s) AS DOUBLE)",
	matches:     "REGEXP_LIKE(%s, %s)",
	replace:     "REGEXP_REPLACE(%s, %s, %s)",
	group:       `\`,
	fail:        "CAST(%[1]s AS %[2]s)",
}

var spark = &dialect{
	name:       "spark",
	identifier: func(name string) string { return doubled(name, "`") },
	literal: func(text string) string { // Spark puts settings in the place of ${name}, even within quotes.
		return strings.ReplaceAll(escaped(text, '\''), "${", `$\u007b`)
	},
	keep:    "STRUCT(*) AS " + rowHelper,
	restore: func([]string) string { return rowHelper + ".*" },
	double:  "DOUBLE",
	instant: "TIMESTAMP",
	asText:  "CAST(%s AS STRING)",
	// A plain cast would give the session's local time, with no offset.
	momentText: `CASE WHEN TYPEOF(%[1]s) = 'timestamp'
      THEN DATE_FORMAT(CAST(%[1]s AS TIMESTAMP), 'yyyy-MM-dd HH:mm:ss.SSSSSSXXXXX')
      ELSE CAST(%[1]s AS STRING) END`,
	typeName:    "TYPEOF(%s)",
	inexactType: "float",
	exactFloat:  "CAST(%[1]s AS DOUBLE)",
	matches:     "%s RLIKE %s",
	replace:     "REGEXP_REPLACE(%s, %s, %s)",
	group:       "$",
	fail:        "RAISE_ERROR(%[1]s)",
}

var postgres = &dialect{
	name:       "postgres",
	identifier: func(name string) string { return doubled(name, `"`) },
	literal: func(text string) string {
		if !strings.ContainsFunc(text, needsEscape) {
			return doubled(text, "'")
		}
		return "E" + escaped(text, '\'') // This form means the same whatever standard_conforming_strings is.
	},
	keep:    tableAlias + " AS " + rowHelper,
	restore: func([]string) string { return "(" + rowHelper + ").*" },
	double:  "DOUBLE PRECISION",
	instant: "TIMESTAMPTZ",
	asText:  "CAST(%s AS TEXT)",
	// A plain cast would follow the session's DateStyle.
	momentText:  "TO_JSONB(%s) #>> '{}'",
	typeName:    "CAST(PG_TYPEOF(%s) AS TEXT)",
	inexactType: "real",
	exactFloat:  "CAST(CAST(%[2]s AS REAL) AS DOUBLE PRECISION)", // A cast of the cell would fail for a boolean.
	compose:     "NORMALIZE(%s, NFC)",
	matches:     "%s ~ %s",
	replace:     "REGEXP_REPLACE(%s, %s, %s, 'g')",
	group:       `\`,
	fail:        "CAST(%[1]s AS %[2]s)",
}

// doubled quotes text as standard SQL does.
func doubled(text, mark string) string {
	return mark + strings.ReplaceAll(text, mark, mark+mark) + mark
}

// escaped quotes text for an engine in which a backslash begins an escape.
func escaped(text string, mark rune) string {
	var out strings.Builder
	for _, r := range text {
		switch {
		case r == mark || r == '\\':
			fmt.Fprintf(&out, `\%c`, r)
		case needsEscape(r):
			fmt.Fprintf(&out, `\u%04x`, r)
		default:
			out.WriteRune(r)
		}
	}
	return string(mark) + out.String() + string(mark)
}

// needsEscape reports whether a character is a backslash, or one that cannot be seen and has a short escape.
func needsEscape(r rune) bool { return r == '\\' || !unicode.IsPrint(r) && r <= 0xffff }

func (d *dialect) match(text, pattern string) string {
	return fmt.Sprintf(d.matches, text, d.pattern("^("+pattern+")$"))
}

// substitute replaces every match of a pattern. In the replacement, $1 is the first group.
func (d *dialect) substitute(text, pattern, replacement string) string {
	return fmt.Sprintf(d.replace, text, d.pattern(pattern), d.literal(strings.ReplaceAll(replacement, "$", d.group)))
}

// pattern quotes a regular expression, which must keep to what POSIX, RE2 and Java share.
func (d *dialect) pattern(pattern string) string {
	if d.codePoint == "" {
		return d.literal(pattern)
	}
	var out strings.Builder
	for _, r := range pattern {
		if unicode.IsPrint(r) {
			out.WriteRune(r)
		} else {
			fmt.Fprintf(&out, d.codePoint, r)
		}
	}
	return d.literal(out.String())
}

// among tests whether a value is one of some texts.
func (d *dialect) among(value string, texts []string) string {
	literals := make([]string, len(texts))
	for i, text := range texts {
		literals[i] = d.literal(text)
	}
	return value + " IN (" + list(literals, "        ") + ")"
}

func cast(value, typeName string) string { return "CAST(" + value + " AS " + typeName + ")" }

// lineWidth is about where a long list breaks.
const lineWidth = 70

// list joins items with commas, on as many lines as they need.
func list(items []string, indent string) string {
	var out strings.Builder
	lineStart := 0
	for i, item := range items {
		switch {
		case out.Len()-lineStart > lineWidth:
			out.WriteString(",\n" + indent)
			lineStart = out.Len()
		case i > 0:
			out.WriteString(", ")
		}
		out.WriteString(item)
	}
	return out.String()
}
