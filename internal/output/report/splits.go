package report

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

func subgroupRow(h int) gridRow {
	return gridRow{Label: fmt.Sprintf("subgroup %d", h+1), Shade: 1 + h%len(palette)}
}

// SubgroupTitle heads the subgroups at one count.
func (r reading) SubgroupTitle(s schemas.Subgroups) string {
	title := "With " + numeral.Plural(s.K, "subgroup")
	switch {
	case !s.Supported:
		return title + ", a forced count that the data do not support"
	case s.K == r.WorkingK && len(r.Subgroups) > 1:
		return title + ", the count that runner assign uses"
	}
	return title
}

// subgroupGrid gives the subgroups at one count, with the traits that set each apart most.
func (r reading) subgroupGrid(s schemas.Subgroups) *grid {
	const namedTraits = 2
	effects := collect(s.Groups, func(g schemas.Group) []schemas.ArmInterval { return g.Effects })
	f := formatFor(r.scale(), "+", intervalsOf(effects...)...)
	share := percentFor(collect(s.Groups, func(g schemas.Group) float64 { return g.Share.Estimate })...)
	head := slices.Concat([]string{"", "share"}, r.treatedLabels(), []string{r.bestArmHead()})
	g := &grid{Caption: r.effectsCaption(), Head: head}
	for h, group := range s.Groups {
		row := subgroupRow(h)
		best := fmt.Sprintf("%s (%.0f%% of draws)", Plain(group.BestArm), math.Floor(100*group.BestArmAgreement))
		row.Cells = slices.Concat([]string{share(group.Share.Estimate)}, f.effects(group.Effects, len(r.Arms)-1), []string{best})
		if s.Segments != nil {
			traits := s.Segments.Groups[h].Traits
			row.Detail = strings.Join(collect(traits[:min(len(traits), namedTraits)], r.Trait), "; ")
		}
		g.Rows = append(g.Rows, row)
	}
	return g
}

// SplitGrid is the grid of an entry of the subgroups, with where each comes from at the count before.
func (v view) SplitGrid(entry int) *grid {
	g := v.subgroupGrid(v.Subgroups[entry])
	if entry == 0 || len(v.data.Features) == 0 {
		return g
	}
	g.Head = slices.Insert(g.Head, 2, fmt.Sprintf("comes from, of %d", v.Subgroups[entry-1].K))
	for h := range g.Rows {
		from := origins(v.data.Memberships[entry-1], v.data.Memberships[entry], h)
		g.Rows[h].Cells = slices.Insert(g.Rows[h].Cells, 1, from)
	}
	return g
}

// origins names the coarser subgroups that each give a fifth or more of a finer one's members, or else
// the one that gives most. Both memberships are of the same rows, as [row][subgroup].
func origins(coarser, finer [][]float64, h int) string {
	overlap := make([]float64, len(coarser[0]))
	for row, memberships := range coarser {
		floats.AddScaled(overlap, finer[row][h], memberships)
	}
	var numbers []string
	for g, mass := range overlap {
		if mass >= min(floats.Sum(overlap)/5, floats.Max(overlap)) {
			numbers = append(numbers, strconv.Itoa(g+1))
		}
	}
	if len(numbers) == 1 {
		return "subgroup " + numbers[0]
	}
	return "subgroups " + numeral.List(numbers, "and")
}

// finest returns the subgroups at the greatest count that the data support, or nil.
func (r reading) finest() *schemas.Subgroups {
	for i, s := range slices.Backward(r.Subgroups) {
		if s.Supported {
			return &r.Subgroups[i]
		}
	}
	return nil
}

// Strongest names the best response among the finest subgroups, where the working ones are coarser.
func (r reading) Strongest() string {
	s := r.finest()
	if s == nil || s.K <= r.WorkingK {
		return ""
	}
	sign := 1.0
	if r.Goal == schemas.Minimize {
		sign = -1
	}
	text, best := "", 0.0
	for h, group := range s.Groups {
		for _, effect := range group.Effects {
			if clear := min(sign*effect.Lower, sign*effect.Upper) > 0; clear && sign*effect.Estimate > best {
				best = sign * effect.Estimate
				text = fmt.Sprintf("Of %d subgroups, the strongest responders are subgroup %d: %s of people, with %s from %q.",
					s.K, h+1, percent(group.Share.Estimate), r.Effect(effect.Interval), Plain(effect.Arm))
			}
		}
	}
	return text
}

// DifferenceGrid compares every two subgroups at one count. It is nil where there are no such figures.
func (r reading) DifferenceGrid(s schemas.Subgroups) *grid {
	if len(s.Differences) == 0 {
		return nil
	}
	intervals := collect(s.Differences, func(d schemas.SubgroupDifference) schemas.Interval { return d.Interval })
	f := formatFor(r.scale(), "+", intervals...)
	g := &grid{Caption: "One subgroup's effect less another's, in " + r.Unit(), Head: append([]string{""}, r.treatedLabels()...)}
	for pair := range slices.Chunk(s.Differences, len(r.Arms)-1) {
		g.Rows = append(g.Rows, gridRow{
			Label: fmt.Sprintf("subgroup %d less %d", pair[0].Subgroup, pair[0].Versus),
			Cells: collect(pair, func(d schemas.SubgroupDifference) string { return f.interval(d.Interval) }),
		})
	}
	return g
}

// SubgroupArmGrid compares the treated arms within each subgroup at one count.
func (r reading) SubgroupArmGrid(s schemas.Subgroups) *grid {
	var labels []string
	for h := range s.Groups {
		labels = append(labels, subgroupRow(h).Label)
	}
	return r.armGrid(labels, collect(s.Groups, func(g schemas.Group) []schemas.ArmDifference { return g.ArmDifferences }))
}

// CountNotes returns the notes that bear on how far the subgroups at one count can be trusted.
func (r reading) CountNotes(k int) []schemas.Warning {
	return slices.DeleteFunc(r.Notes(), func(w schemas.Warning) bool {
		return w.K != k || warning.BoxBinds.Is(w) || warning.SigmaAtFloor.Is(w)
	})
}
