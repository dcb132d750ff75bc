package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/internal/text/screen"
	"github.com/kstar/kstar/schemas"
)

// This file makes the tables of groups, of which the verdict has one.

// group is a row of such a table: everyone, a segment or a subgroup.
type group struct {
	// label is as "segment 1", and who gives its rule or its traits.
	label, who string
	// shade numbers a subgroup's colour from 1.
	shade   int
	share   float64
	effects []schemas.ArmInterval
	bestArm string
	isClose bool
}

func (r reading) everyone() group {
	g := group{label: "everyone", share: 1, effects: r.AverageEffects}
	if t := r.Targeting; t != nil {
		g.bestArm, g.isClose = t.BestSingleArm, len(t.CloseArms) > 0
	}
	return g
}

func (r reading) segmentGroups() (groups []group) {
	for i, s := range r.shownSegments() {
		groups = append(groups, group{
			label: fmt.Sprintf("segment %d", i+1), who: Plain(strings.Join(s.Conditions, " and ")),
			share: s.Share.Estimate, effects: s.Effects,
			bestArm: s.BestArm, isClose: s.Lead == nil || signOf(*s.Lead) != clearGain,
		})
	}
	return groups
}

// subgroupGroups describes the subgroups at one count, each by some of its traits.
func (r reading) subgroupGroups(s schemas.Subgroups, traits int) (groups []group) {
	for h, g := range s.Groups {
		row := subgroupRow(h)
		groups = append(groups, group{
			label: row.Label, shade: row.Shade, who: strings.Join(traitsOf(s, h, traits), "; "),
			share: g.Share.Estimate, effects: g.Effects, bestArm: g.BestArm, isClose: g.BestArmAgreement < 1-r.Alpha,
		})
	}
	return groups
}

// verdictGroups returns everyone, and then the groups of the verdict's table.
func (r reading) verdictGroups() []group {
	const traits = 2
	groups := []group{r.everyone()}
	switch r.table {
	case ofSegments:
		return append(groups, r.segmentGroups()...)
	case ofSubgroups:
		return append(groups, r.subgroupGroups(*r.working(), traits)...)
	default:
		return groups
	}
}

// namesBestArms reports whether the verdict's table gives each group's best arm. It does so only where that
// is the action: beside one arm for everyone, or a budget that binds, it would be a second answer.
func (r reading) namesBestArms() bool {
	if r.action != byPerson && r.action != bySegment || r.policy().Binds {
		return false
	}
	return slices.ContainsFunc(r.verdictGroups(), func(g group) bool { return g.bestArm != r.Targeting.BestSingleArm })
}

func (r reading) effectFormat(groups []group) format {
	effects := dense.Map(groups, func(g group) []schemas.ArmInterval { return g.effects })
	return formatFor(r.scale(), "+", intervalsOf(effects...)...)
}

func (r reading) tableFormat() format { return r.effectFormat(r.verdictGroups()) }

func (r reading) treatedLabels() []string {
	return dense.Map(r.Arms[1:], func(arm schemas.Arm) string { return Plain(arm.Label) })
}

func (g group) best() string {
	if g.isClose {
		return Plain(g.bestArm) + " (close call)"
	}
	return Plain(g.bestArm)
}

// groupGrid gives some groups' shares and effects, and their best arms if asked to.
func (r reading) groupGrid(groups []group, f format, bestArms bool) *grid {
	share := percentFor(dense.Map(groups, func(g group) float64 { return g.share })...)
	out := &grid{
		Caption: fmt.Sprintf("Effects against %s, in %s", quote(r.Arms[0].Label), r.Unit()),
		Head:    append([]string{"", "share"}, r.treatedLabels()...),
	}
	if !f.estimatesOnly {
		out.Caption += ", with " + r.Level() + " intervals"
	}
	if len(r.Arms) > fewArms {
		out.Notes = []string{"Each interval holds by itself. Among this many, some can leave out zero by chance."}
	}
	if bestArms && r.HasCosts() {
		out.Head = append(out.Head, "best net of costs")
	} else if bestArms {
		out.Head = append(out.Head, "best arm")
	}
	for _, g := range groups {
		cells := append([]string{share(g.share)}, f.effects(g.effects, len(r.Arms)-1)...)
		if bestArms {
			cells = append(cells, g.best())
		}
		out.Rows = append(out.Rows, gridRow{Label: g.label, Detail: g.who, Shade: g.shade, Cells: cells})
	}
	return r.armsDownIfMany(out)
}

// armsDownIfMany takes a grid with a column for each treated arm.
func (r reading) armsDownIfMany(g *grid) *grid {
	if len(r.Arms) > fewArms {
		return g.transposed()
	}
	return g
}

// Table is the verdict's table.
func (r reading) Table() *grid {
	return r.groupGrid(r.verdictGroups(), r.tableFormat(), r.namesBestArms())
}

// tableLines lays the verdict's table out for a terminal.
func (r reading) tableLines(b brevity, shorten func(string) string) []string {
	if len(r.Arms) > fewArms {
		return r.Table().lines()
	}
	all := r.verdictGroups()
	groups := largest(all, 1+b.mostGroups())
	rows, notes := r.narrowTable(groups)
	if more := len(all) - len(groups); more > 0 {
		notes = append(notes, "--details has "+numeral.Plural(more, "more group"))
	}
	if b >= notesRunOn {
		notes = []string{strings.Join(notes, ". ")}
	}
	lines := append(screen.Wrap("", shorten(rows.Caption)+":"), rows.aligned()...)
	for _, note := range notes {
		lines = append(lines, screen.Wrap(screen.Indent, shorten(note))...)
	}
	return lines
}

// largest keeps a few groups in their own order: the first, which is everyone, and those with the greatest shares.
func largest(groups []group, few int) []group {
	groups = slices.Clone(groups)
	for len(groups) > few {
		least := slices.MinFunc(groups[1:], func(a, b group) int { return cmp.Compare(a.share, b.share) })
		groups = slices.DeleteFunc(groups, func(g group) bool { return g.label == least.label })
	}
	return groups
}

// narrowTable returns the fullest table of some groups that fits across a terminal, and the notes that go under it.
// The arms' labels are clipped first, then the best arms move to the notes, and last the intervals go.
func (r reading) narrowTable(groups []group) (g *grid, notes []string) {
	f, bestArms := r.tableFormat(), r.namesBestArms() && len(groups) > 1
	for _, f.estimatesOnly = range []bool{false, true} {
		for _, inColumn := range []bool{bestArms, false} {
			for _, columns := range []int{screen.Columns, nameColumns, leastNameColumns} {
				g = r.groupGrid(groups, f, inColumn)
				g.rewrite(r.shortener(columns))
				if len(g.aligned()) == 1+len(g.Rows) {
					return g, groupNotes(groups[1:], bestArms && !inColumn)
				}
			}
		}
	}
	return g, groupNotes(groups[1:], bestArms)
}

func groupNotes(groups []group, bestArms bool) (notes []string) {
	for _, g := range groups {
		note := g.label + ": " + cmp.Or(g.who, "no trait stands out")
		if bestArms {
			note += "; best arm " + g.best()
		}
		notes = append(notes, note)
	}
	return notes
}
