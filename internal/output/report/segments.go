package report

import (
	"fmt"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/schemas"
)

func (r reading) shownSegments() []schemas.RuleSegment {
	if !r.offersSegments {
		return nil
	}
	return r.Segments.Groups
}

func (r reading) segmentSection() *section {
	s := &section{ID: "segments", Title: "Segments and arms"}
	groups := append([]group{r.everyone()}, r.segmentGroups()...)
	s.add(block{Grid: r.groupGrid(groups, r.effectFormat(groups), r.offersSegments)})
	s.say(r.segmentFindings()...)
	if r.offersSegments {
		s.say(fmt.Sprintf("Everyone is in exactly one segment, and the queries in sql/ select them from your own table. "+
			"The rules were learned from %s people. The effects are measured on the other %s, so the search for rules "+
			"does not flatter them.", numeral.Fixed(float64(r.Segments.LearningPeople), 0),
			numeral.Fixed(float64(r.Segments.ValuingPeople), 0)))
	}
	s.add(block{Grid: r.segmentArmGrid()})
	return s
}

// segmentFindings says whether the segments can be acted on, and how much of the model's gain they keep.
func (r reading) segmentFindings() []string {
	switch s := r.Segments; {
	case s == nil:
		return []string{"This result has no segments, since it has no covariates or comes from release 1."}
	case len(s.Groups) == 1:
		return []string{"No simple rule was found that divides people by more than chance would."}
	case !r.offersSegments:
		return []string{"The rules in segments.sql were not confirmed, so do not act on them."}
	}
	findings := []string{r.segmentGain()}
	if !r.Segments.Serves && r.action == byPerson {
		findings = append(findings, "The rules lose much of the gain, so target by the best_arm of runner assign.")
	}
	if r.policy().Binds {
		findings = append(findings, "The segments' best arms take no account of the budget; runner assign keeps to it.")
	}
	return findings
}

func (r reading) segmentGain() string {
	s, best := r.Segments, r.Targeting.BestSingleArm
	if !r.segmentsChangeArms() {
		return fmt.Sprintf("The segments differ, but %s is the best arm in each.", quote(best))
	}
	if s.Kept == nil || r.action != byPerson {
		text := compare("Giving each segment its best arm", givingEveryone(best), s.Gain, r.gain(s.Gain)) + "."
		if r.action == oneArm && r.policy().Budget == 0 {
			text += " So keep to one arm."
		}
		return text
	}
	// Rules can beat a noisy model, so this share is not cut off at 100%.
	share := func(x float64) string { return numeral.Fixed(100*x, 0) + "%" }
	kept := share(s.Kept.Estimate)
	if lower, upper := share(s.Kept.Lower), share(s.Kept.Upper); lower != upper {
		kept += " (" + lower + " to " + upper + ")"
	}
	return "Giving each segment its best arm keeps " + kept + " of the gain from giving each person theirs."
}

// segmentArmGrid compares the treated arms among everyone and in each segment. It is nil with one treated arm.
func (r reading) segmentArmGrid() *grid {
	labels, lists := []string{"everyone"}, [][]schemas.ArmDifference{r.ArmDifferences}
	for i, segment := range r.shownSegments() {
		labels = append(labels, fmt.Sprintf("segment %d", i+1))
		lists = append(lists, segment.ArmDifferences)
	}
	return r.armGrid(labels, lists)
}

// mostPairs bounds the pairs of arms that a page shows. The tables of a result have them all.
const mostPairs = 15

// armGrid has a row for each pair of treated arms, and a column for each list of their differences.
func (r reading) armGrid(labels []string, lists [][]schemas.ArmDifference) *grid {
	pairs := r.ArmDifferences
	if len(pairs) == 0 {
		return nil
	}
	var intervals []schemas.Interval
	for _, list := range lists {
		intervals = append(intervals, dense.Map(list, func(d schemas.ArmDifference) schemas.Interval { return d.Interval })...)
	}
	f := formatFor(r.scale(), "+", intervals...)
	g := &grid{Caption: "One treated arm less another, in " + r.Unit(), Head: append([]string{""}, labels...)}
	if len(pairs) > mostPairs {
		g.Caption += fmt.Sprintf(". These are %d of the %d pairs in arm_differences.parquet", mostPairs, len(pairs))
	}
	for i, pair := range pairs[:min(len(pairs), mostPairs)] {
		row := gridRow{Label: Plain(pair.Arm) + " less " + Plain(pair.Versus)}
		for _, list := range lists {
			cell := "too few rows"
			if i < len(list) {
				cell = f.interval(list[i].Interval)
			}
			row.Cells = append(row.Cells, cell)
		}
		g.Rows = append(g.Rows, row)
	}
	return g
}
