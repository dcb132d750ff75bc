package query

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/text/unicode/norm"

	"github.com/kstar/kstar/internal/input/table/cell"
)

const (
	// shortNumber leaves out the long ids that a double cannot tell apart.
	shortNumber = "-?[0-9]{1,15}([.][0-9]*)?" + exponent
	// Some engine writes a float with an exponent from this size on.
	leastWithExponent = 1e7
)

// label returns the level that a cell stands for. That is its text as [cell.AppendLabel] spells it, unless
// the level is known by its value. Steps that none of the rules' levels needs are left out.
func (r *reader) label() string {
	candidates := slices.DeleteFunc([]string{r.levelOfNumber(), r.levelOfInstant(), r.levelOfTypedText()},
		func(candidate string) bool { return candidate == "" })
	if len(candidates) == 0 {
		return r.canonicalText()
	}
	return "COALESCE(" + columnList(append(candidates, r.canonicalText())) + ")"
}

func (r *reader) canonicalText() string {
	text := r.text
	if r.hasDecimalCommas() {
		text = r.substitute(text, "^(-?[0-9]+),([0-9]+)$", "$1.$2")
	}
	if slices.ContainsFunc(r.levels, isWhole) {
		text = r.substitute(text, "^(-?(0|[1-9][0-9]*))[.]0*$", "$1")
	}
	if r.compose != "" && slices.ContainsFunc(r.levels, isComposed) {
		text = fmt.Sprintf(r.compose, text)
	}
	if truths := []string{"true", "false"}; slices.Contains(r.levels, "true") || slices.Contains(r.levels, "false") {
		lower := "LOWER(" + r.text + ")"
		text = firstOf([]string{when(r.among(lower, truths), lower)}, text)
	}
	return text
}

// hasDecimalCommas reports whether 0,5 is the level 0.5. Release 2 did not record that, so there it is
// taken to be so if some level has a decimal point and none has a comma.
func (r *reader) hasDecimalCommas() bool {
	if r.notation.Decimal != "" {
		return r.notation.Style().Comma
	}
	isFraction := func(level string) bool { return formOf(level).IsNumber() && strings.Contains(level, ".") }
	return slices.ContainsFunc(r.levels, isFraction) && !strings.Contains(strings.Join(r.levels, ""), ",")
}

// spellings adds to some levels their decomposed forms, for an engine that cannot compose text.
func (r *reader) spellings(levels []string) []string {
	all := slices.Clone(levels)
	for _, level := range levels {
		if r.compose == "" && isComposed(level) {
			all = append(all, norm.NFD.String(level))
		}
	}
	return all
}

// levelOfNumber finds levels such as 19.9, 19.90 and 007 in a column of numbers, where their spelling is
// up to the engine. In a column of text, 1.1 and 1.10 stay two labels.
func (r *reader) levelOfNumber() string {
	found := r.lookup(func(level string) (key string, own bool) {
		number, err := strconv.ParseFloat(level, 64)
		if err != nil || !formOf(level).IsNumber() {
			return "", false
		}
		own = level == strconv.FormatFloat(number, 'f', -1, 64)
		if own && isWhole(level) && number != 0 && math.Abs(number) < leastWithExponent {
			return "", false
		}
		return numberLiteral(number), own
	})
	if found == "" {
		return ""
	}
	number := firstOf([]string{when(r.isTyped()+"\n     AND "+r.match(r.text, shortNumber), cast(r.text, r.double))}, "NULL")
	return "CASE " + number + found
}

// levelOfInstant finds the levels that are dates and times, in any zone.
func (r *reader) levelOfInstant() string {
	found := r.lookup(func(level string) (key string, own bool) {
		for _, layout := range []string{time.DateOnly, time.DateTime} {
			if t, err := time.Parse(layout, level); err == nil {
				return r.timeLiteral(t), true
			}
		}
		return "", false
	})
	if found == "" {
		return ""
	}
	return "CASE " + firstOf(r.moments(), "NULL") + found
}

// levelOfTypedText finds levels such as yes and 08:45 in a column that a loader has made truth values or times.
func (r *reader) levelOfTypedText() string {
	found := r.lookup(func(level string) (key string, own bool) {
		switch lower := strings.ToLower(level); {
		case level == "true" || level == "false":
		case slices.Contains(trueWords, lower):
			return r.literal("true"), false
		case slices.Contains(falseWords, lower):
			return r.literal("false"), false
		case formOf(level) == cell.ShortClock:
			return r.literal(fmt.Sprintf("%05s:00", level)), false
		}
		return "", false
	})
	if found == "" {
		return ""
	}
	return "CASE " + firstOf([]string{when(r.isTyped(), r.text)}, "NULL") + found
}

// lookup returns the rest of a CASE that gives each level for its key, or "" if no level has a key. Of
// levels that share a key, the one that is kstar's own spelling of the value comes first.
func (r *reader) lookup(keyOf func(level string) (key string, own bool)) string {
	var first, later []string
	for _, level := range r.levels {
		switch key, own := keyOf(level); {
		case own:
			first = append(first, when(key, r.literal(level)))
		case key != "":
			later = append(later, when(key, r.literal(level)))
		}
	}
	if len(first)+len(later) == 0 {
		return ""
	}
	return "\n    " + strings.Join(append(first, later...), "\n    ") + "\n  END"
}

func formOf(level string) cell.Form {
	form, _ := cell.Classify([]byte(level))
	return form
}

func isWhole(level string) bool    { return formOf(level) == cell.Whole }
func isDate(level string) bool     { return formOf(level) == cell.Date }
func isComposed(level string) bool { return !norm.NFD.IsNormalString(level) }
