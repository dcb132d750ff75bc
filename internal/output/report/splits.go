package report

import (
	"fmt"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

func subgroupRow(h int) gridRow {
	return gridRow{Label: fmt.Sprintf("subgroup %d", h+1), Shade: 1 + h%len(palette)}
}

func (r reading) subgroupSection(data *schemas.FigureData) *section {
	if len(r.Subgroups) == 0 {
		return nil
	}
	s := &section{ID: "subgroups", Title: "How do the predictions split people?"}
	s.add(block{Help: "Subgroups are made from the predictions, not from rules, and a person can be partly in " +
		"several. They summarize a spread of responses, and need not be natural kinds of people. " +
		"The intervals allow for the " +
		"subgroups themselves being uncertain. Where predictions blur neighbouring subgroups, their effects come out " +
		"closer together than they are, and the intervals do not cover that. Traits have no intervals, and do not " +
		"say why people respond as they do."})
	s.say(r.toldApart()...)
	for entry := range r.Subgroups {
		r.addSubgroups(s, entry, data)
	}
	return s
}

// toldApart says how many subgroups differ, what the working ones capture, and how far the segments agree.
func (r reading) toldApart() (sentences []string) {
	if k := r.GroupsToldApart; r.recentred() && k >= 2 {
		sentences = append(sentences, "The data tell "+r.counts([]int{k}, k == len(r.Path))+" subgroups apart.")
	}
	if k := r.WorkingK; r.sized() && r.recentred() && k >= 2 && k <= len(r.Path) && r.Path[k-1].Captured != nil {
		sentences = append(sentences,
			fmt.Sprintf("Of the variation, %d subgroups capture %s.", k, shareOf(*r.Path[k-1].Captured)))
	}
	if r.offersSegments && r.Segments.Agreement != nil {
		sentences = append(sentences, fmt.Sprintf("The segments agree with the %d subgroups for %s of people.",
			r.WorkingK, percent(*r.Segments.Agreement)))
	}
	return sentences
}

// addSubgroups adds all that is known of the subgroups at one count.
func (r reading) addSubgroups(s *section, entry int, data *schemas.FigureData) {
	const traits = 5
	subgroups := r.Subgroups[entry]
	s.add(block{Heading: r.subgroupTitle(subgroups)})
	for _, note := range r.countNotes(subgroups.K) {
		s.say(Plain(note.Message))
	}
	groups := r.subgroupGroups(subgroups, traits)
	g := r.groupGrid(groups, r.effectFormat(groups), r.action == byPerson)
	if entry > 0 && data != nil && len(data.Features) > 0 {
		for h := range groups {
			g.Notes = append(g.Notes, fmt.Sprintf("Subgroup %d comes from %s of the %d above.", h+1,
				origins(data.Memberships[entry-1], data.Memberships[entry], h), r.Subgroups[entry-1].K))
		}
	}
	s.add(block{Grid: g}, block{Grid: r.liftGrid(subgroups)})
	if r.Segments == nil && subgroups.Segments != nil {
		s.say(roughRules(subgroups)...)
	}
	s.add(
		block{Figure: figureName("features", subgroups.K), Help: r.scatterCaption()},
		block{Figure: figureName("effects", subgroups.K)},
		block{Grid: r.differenceGrid(subgroups)},
		block{Grid: r.subgroupArmGrid(subgroups)},
	)
}

func (r reading) subgroupTitle(s schemas.Subgroups) string {
	title := "With " + numeral.Plural(s.K, "subgroup")
	switch {
	case !s.Supported:
		return title + ", a forced count that the data do not support"
	case s.K == r.WorkingK && len(r.Subgroups) > 1:
		return title + ", the count that runner assign uses"
	}
	return title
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

// differenceGrid compares every two subgroups at one count. It is nil where there are no such figures.
func (r reading) differenceGrid(s schemas.Subgroups) *grid {
	if len(s.Differences) == 0 {
		return nil
	}
	intervals := dense.Map(s.Differences, func(d schemas.SubgroupDifference) schemas.Interval { return d.Interval })
	f := formatFor(r.scale(), "+", intervals...)
	g := &grid{
		Caption: "One subgroup's effect less another's, in " + r.Unit(),
		Head:    append([]string{""}, r.treatedLabels()...),
	}
	for pair := range slices.Chunk(s.Differences, len(r.Arms)-1) {
		g.Rows = append(g.Rows, gridRow{
			Label: fmt.Sprintf("subgroup %d less %d", pair[0].Subgroup, pair[0].Versus),
			Cells: dense.Map(pair, func(d schemas.SubgroupDifference) string { return f.interval(d.Interval) }),
		})
	}
	return r.armsDownIfMany(g)
}

// subgroupArmGrid compares the treated arms within each subgroup at one count.
func (r reading) subgroupArmGrid(s schemas.Subgroups) *grid {
	var labels []string
	for h := range s.Groups {
		labels = append(labels, subgroupRow(h).Label)
	}
	return r.armGrid(labels, dense.Map(s.Groups, func(g schemas.Group) []schemas.ArmDifference { return g.ArmDifferences }))
}

// countNotes returns the notes that bear on how far the subgroups at one count can be trusted.
func (r reading) countNotes(k int) []schemas.Warning {
	return slices.DeleteFunc(r.notes(), func(w schemas.Warning) bool {
		return w.K != k || warning.BoxBinds.Is(w) || warning.SigmaAtFloor.Is(w)
	})
}
