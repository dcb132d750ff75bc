package experiment

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/input/table/cell"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

// This file finds what an export puts in place of a missing arm or outcome.

// suspicion is a value that may stand for a missing one.
type suspicion struct {
	// finding says what was seen, and value how to name it in --missing-values.
	finding, value string
	// clear tells that the value can hardly be meant as it stands.
	clear bool
}

// keepsAll is the entry of --missing-values by which the user says that no unlisted value is missing.
const keepsAll = "blank"

// settleSuspicions refuses the first clear suspicion, and otherwise returns a note on each.
func settleSuspicions(spec schemas.Spec, found []suspicion) (notes []string, err error) {
	for _, s := range found {
		advice := fmt.Sprintf("pass --missing-values '%s' --drop-missing to leave those rows out", s.value)
		if s.clear && !slices.Contains(spec.MissingValues, keepsAll) {
			return nil, fault.Invalid("column %s: %s, or --missing-values %s if it is meant as it stands",
				s.finding, advice, keepsAll)
		}
		note := fmt.Sprintf("Column %s. It is read as it stands; if it is missing, %s.", s.finding, advice)
		notes = append(notes, note)
	}
	return notes, nil
}

var (
	// noValue matches the words of analytics tools, languages and spreadsheets for no value, without their brackets.
	noValue = regexp.MustCompile(`^(not ?(set|provided|available|specified|applicable)|no ?(value|data)|` +
		`undefined|unspecified|missing|blank|empty|nil|null|nat|nan|n[/.]a|\\n|-9{3,}|#[a-z/0]+[!?]?|[.?_–—-]*)$`)
	// perhapsNoValue matches those that could also name an arm.
	perhapsNoValue = regexp.MustCompile(`^(none|na|unknown|unassigned|not ?assigned|unset|-1|-99|\.[a-z])$`)
)

// suspectArms returns the arms whose labels stand for no arm. One that the user names is an arm.
func (a *Arms) suspectArms(labels *Labels) (found []suspicion) {
	named := map[int]bool{0: true}
	for _, value := range slices.Concat(a.Roles.Stated, a.Roles.Predictions) {
		if arm, err := table.MatchLabel(value.Label, a.Labels, nil); err == nil {
			named[arm] = true
		}
	}
	for arm, label := range a.Labels {
		folded := strings.ReplaceAll(cell.Fold(label), "_", " ")
		word := strings.Trim(folded, "()[]<>{} ")
		doubtful := perhapsNoValue.MatchString(word)
		// A hashtag or a colour's code is no error of a spreadsheet, and a lone minus may stand against a plus.
		isName := strings.HasPrefix(word, "#") && !strings.ContainsAny(word, "/!?") ||
			word == "-" && slices.Contains(a.Labels, "+")
		if named[arm] || isName || !doubtful && !noValue.MatchString(word) {
			continue
		}
		found = append(found, suspicion{
			finding: fmt.Sprintf("%q has the arm %q in %s, which usually marks rows with no arm",
				a.Roles.Name(a.Roles.Arm), label, numeral.Plural(labels.Arms[label].All.Rows, "row")),
			value: label,
			// With no third arm, these rows are the treatment. In brackets, even "none" is a tool's word.
			clear: len(a.Labels) > 2 && (!doubtful || word != folded),
		})
	}
	return found
}

// Codes sets a column's numbers such as -999 apart from the rest.
type Codes struct {
	// Rows counts the rows with each such number.
	Rows map[float64]int64
	// Others counts the other numbers, which lie from Low to High.
	Others    int64
	Low, High float64
}

// isCode holds the numbers that surveys and instruments write for no value, and the limits of integers.
var isCode = func() map[float64]bool {
	sizes := []float64{77, 88, 777, 888, 7777, 8888, 99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99, 999.25,
		math.MaxInt16, -math.MinInt16, math.MaxUint16, math.MaxInt32, -math.MinInt32, math.MaxUint32}
	for power := 1e2; power <= 1e12; power *= 10 {
		sizes = append(sizes, power-1, power-2, power-3) // such as 999, 998 and 997
	}
	codes := map[float64]bool{-1: true, -9: true}
	for _, size := range sizes {
		codes[size], codes[-size] = true, true
	}
	return codes
}()

func countCodes(values []float64) (c Codes) {
	for _, v := range values {
		switch {
		case math.IsNaN(v):
		case isCode[v]:
			c.count(v, 1)
		default:
			c.merge(Codes{Others: 1, Low: v, High: v})
		}
	}
	return c
}

func (c *Codes) count(code float64, rows int64) {
	if c.Rows == nil {
		c.Rows = map[float64]int64{}
	}
	c.Rows[code] += rows
}

func (c *Codes) merge(other Codes) {
	for code, rows := range other.Rows {
		c.count(code, rows)
	}
	if other.Others == 0 {
		return
	}
	if c.Others == 0 {
		c.Low, c.High = other.Low, other.High
	}
	c.Low, c.High = min(c.Low, other.Low), max(c.High, other.High)
	c.Others += other.Others
}

// suspect returns the codes that lie far from the other numbers, or below zero where those never do. A
// positive one may be a price, and -1 or -9 a small loss.
func (c *Codes) suspect(column string) []suspicion {
	const (
		farRanges = 3
		// Beside numbers that stay under this, -1 is one of a scale's steps.
		shortScale = 5
	)
	spread := c.High - c.Low
	if spread == 0 {
		return nil
	}
	var codes []float64
	var rows int64
	for code, count := range c.Rows {
		far := code < c.Low-farRanges*spread || code > c.High+farRanges*spread
		if far || code < 0 && c.Low >= 0 && (code < -1 || c.High > shortScale) {
			codes = append(codes, code)
			rows += count
		}
	}
	if codes == nil {
		return nil
	}
	slices.Sort(codes)
	var spelled []string
	for _, code := range codes {
		spelled = append(spelled, strconv.FormatFloat(code, 'f', -1, 64))
	}
	return []suspicion{{
		finding: fmt.Sprintf("%q has %s in %s, apart from its usual values of %s to %s, as a code for no value would be",
			column, numeral.List(spelled, "or"), numeral.Plural(rows, "row"),
			numeral.Short(c.Low), numeral.Short(c.High)),
		value: strings.Join(spelled, ","),
		clear: codes[0] < -9,
	}}
}

// outcomes returns the columns of the outcome and of the further outcomes.
func (r *Roles) outcomes() []int { return append([]int{r.Outcome}, r.Also...) }

// checkPlaceholders refuses or notes the arms and the outcomes that seem to stand for missing values.
func (a *Arms) checkPlaceholders(spec schemas.Spec, labels *Labels) error {
	found := a.suspectArms(labels)
	for i, column := range a.Roles.outcomes() {
		found = append(found, labels.Codes[i].suspect(a.Roles.Name(column))...)
	}
	notes, err := settleSuspicions(spec, found)
	roles := *a.Roles // Other stages share the original.
	roles.Warnings = slices.Concat(roles.Warnings, warning.InputNotes(notes))
	a.Roles = &roles
	return err
}
