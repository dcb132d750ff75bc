package report

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/schemas"
)

// traitsOf words the strongest few traits of a subgroup.
func traitsOf(s schemas.Subgroups, h, most int) []string {
	if s.Segments == nil {
		return nil
	}
	traits := s.Segments.Groups[h].Traits
	return dense.Map(traits[:min(len(traits), most)], trait)
}

// trait compares a subgroup with everyone.
func trait(t schemas.Trait) string {
	name, write := Plain(t.Column), percent
	switch {
	case t.Kind == "level":
		name += " is " + quote(t.Level) + " for"
	case t.Kind == "missing":
		name += " is missing for"
	case t.Kind == "date":
		name, write = "average "+name, func(days float64) string { return numeral.Date(math.Round(days)) }
	case isYesOrNo(t):
		name += " is yes for"
	default:
		name, write = "average "+name, formatOf(1, t.Group, t.Everyone).number
	}
	return fmt.Sprintf("%s %s (%s overall)", name, write(t.Group), write(t.Everyone))
}

// isYesOrNo reports whether a mean is that of a column of zeros and ones. Stored results do not say so, but a
// trait gives the column's variance, and such a column with mean p has the variance p(1 − p).
func isYesOrNo(t schemas.Trait) bool {
	deviation := (t.Group - t.Everyone) / t.Difference
	return math.Abs(deviation*deviation/(t.Everyone*(1-t.Everyone))-1) < 1e-6
}

// roughRules says by what rules a subgroup can roughly be picked out. It serves a result that has no segments.
func roughRules(s schemas.Subgroups) (sentences []string) {
	for h, group := range s.Segments.Groups {
		rules := dense.Map(group.Rules, func(rule schemas.Rule) string {
			return Plain(cmp.Or(strings.Join(rule.Conditions, " and "), "everyone"))
		})
		if len(rules) > 0 {
			sentences = append(sentences, fmt.Sprintf("Subgroup %d is roughly: %s.", h+1, strings.Join(rules, "; or ")))
		}
	}
	if sentences == nil {
		return nil
	}
	return append(sentences, fmt.Sprintf("These rules put %s of held-out rows in their most likely subgroup, where "+
		"naming the largest for everyone would get %s.", percent(s.Segments.Agreement), percent(s.Segments.Baseline)))
}
