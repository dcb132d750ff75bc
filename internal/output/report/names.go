package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/internal/text/screen"
	"github.com/kstar/kstar/schemas"
)

// The columns that a name keeps where room is short, and where it is shortest.
const (
	nameColumns      = 24
	leastNameColumns = 12
)

// quote writes a user's name or label for a sentence.
func quote(name string) string { return strconv.Quote(Plain(name)) }

// listSome lists the first few items, and counts the others by a noun.
func listSome(items []string, few int, noun string) string {
	if len(items) > few {
		items = append(slices.Clone(items[:few]), numeral.Plural(len(items)-few, noun))
	}
	return numeral.List(items, "and")
}

// shortener returns a function that clips the result's long names and labels wherever a text has them.
// Those that would then read alike are numbered.
func (r reading) shortener(columns int) func(string) string {
	names := slices.Concat(dense.Map(r.Arms, func(arm schemas.Arm) string { return arm.Label }),
		dense.Map(r.AlsoOutcomes, func(also schemas.AlsoOutcome) string { return also.Outcome }),
		[]string{r.Outcome}, r.Covariates, r.AdjustOnly)
	if r.TimeToEvent != nil {
		names = append(names, r.TimeToEvent.Event)
	}
	shortOf, uses := map[string]string{}, map[string]int{}
	var forms []string
	for _, name := range names {
		if screen.Width(Plain(name)) <= columns || shortOf[Plain(name)] != "" {
			continue
		}
		short := screen.Clip(Plain(name), columns)
		if uses[short]++; uses[short] > 1 {
			short += fmt.Sprint("#", uses[short])
		}
		// A name stands bare in a table, quoted in a sentence, and quoted before it is made plain in a warning.
		for _, quoted := range []string{`"` + Plain(name) + `"`, quote(name), Plain(strconv.Quote(name))} {
			form := quoted[1 : len(quoted)-1]
			forms, shortOf[form] = append(forms, form), short
		}
	}
	slices.SortStableFunc(forms, func(a, b string) int { return cmp.Compare(len(b), len(a)) }) // One may begin another.
	var pairs []string
	for _, form := range forms {
		pairs = append(pairs, form, shortOf[form])
	}
	return strings.NewReplacer(pairs...).Replace
}
