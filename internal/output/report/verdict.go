// Package report puts a result into words and pictures: the verdict for a terminal, and report.html.
// Users' column names and labels stay text in both.
package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/schemas"
)

// Verdict returns a few sentences and small tables for standard output.
func Verdict(s *schemas.Summary) string {
	r := newReading(s)
	var out strings.Builder
	paragraph := func(lines ...string) {
		if len(lines) > 0 {
			out.WriteString("\n" + strings.Join(lines, "\n") + "\n")
		}
	}
	table := func(g *grid) {
		paragraph(g.Caption + ":")
		g.write(&out)
	}
	for _, alarm := range r.Alarms() {
		out.WriteString("WARNING. " + Plain(alarm.Message) + "\n\n")
	}
	out.WriteString(strings.Join(slices.Concat([]string{r.Headline()}, r.Advice(), []string{r.Terms()}, r.Reminders()), "\n") + "\n")
	table(r.SegmentGrid())
	paragraph(r.SegmentFindings()...)
	if r.rankingGains() {
		table(r.CurveGrid())
	}
	if r.HasCurve() {
		paragraph(r.AreaFinding())
	}
	paragraph(collect(r.AlsoOutcomes, r.AlsoFinding)...)
	paragraph(r.Sentences()...)
	if r.Detected() && r.Sized() {
		r.profileGrid().write(&out)
	}
	for _, subgroups := range r.Subgroups {
		if finest := r.finest(); subgroups.K == r.Working().K || finest != nil && subgroups.K == finest.K {
			table(r.briefSubgroups(subgroups))
			if lifts := r.LiftGrid(subgroups); lifts != nil {
				table(lifts)
			}
		}
	}
	closing := r.Scope()
	if n := len(r.Alarms()) + len(r.Cautions()); n > 0 {
		closing += " The result has " + numeral.Plural(n, "warning") + "."
	}
	paragraph(closing, r.Sizes())
	return out.String()
}

func (r reading) profileGrid() *grid {
	g := &grid{Head: []string{"variation explained", "groups", r.Level() + " set"}}
	for _, p := range r.Profile {
		cells := []string{r.Count(p.K), r.Counts(p.Set, p.CeilingLimited)}
		g.Rows = append(g.Rows, gridRow{Label: gammaText(p.Gamma), Cells: cells})
	}
	return g
}

// briefSubgroups leaves out the traits. A result with no segments gets its rough rules in their place.
func (r reading) briefSubgroups(s schemas.Subgroups) *grid {
	g := r.subgroupGrid(s)
	g.Caption = r.SubgroupTitle(s)
	for h := range g.Rows {
		g.Rows[h].Detail = ""
		if r.Segments == nil && s.Segments != nil {
			g.Rows[h].Detail = "roughly, " + cmp.Or(strings.Join(r.Rules(s, h), "; or "), "no short rule picks it out")
		}
	}
	return g
}
