package report

import (
	"fmt"
	"strings"

	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/schemas"
)

// OffersSegments reports whether the segments are shown.
func (r reading) OffersSegments() bool { return r.offersSegments }

func (r reading) shownSegments() []schemas.RuleSegment {
	if !r.offersSegments {
		return nil
	}
	return r.Segments.Groups
}

func (r reading) treatedLabels() []string {
	return collect(r.Arms[1:], func(arm schemas.Arm) string { return Plain(arm.Label) })
}

func (r reading) effectsCaption() string {
	return fmt.Sprintf("Effects against %q, in %s, with %s intervals", Plain(r.Arms[0].Label), r.Unit(), r.Level())
}

func (r reading) bestArmHead() string {
	if r.HasCosts() {
		return "best arm, net of costs"
	}
	return "best arm"
}

// SegmentGrid gives the effects and the best arm of everyone, and of each segment.
func (r reading) SegmentGrid() *grid {
	segments, intervals := r.shownSegments(), intervalsOf(r.AverageEffects)
	for _, segment := range segments {
		intervals = append(intervals, intervalsOf(segment.Effects)...)
	}
	f, treated := formatFor(r.scale(), "+", intervals...), len(r.Arms)-1
	share := percentFor(collect(segments, func(s schemas.RuleSegment) float64 { return s.Share.Estimate })...)
	g := &grid{Caption: r.effectsCaption(), Head: append([]string{"", "share"}, r.treatedLabels()...)}
	everyone := gridRow{Label: "everyone", Cells: append([]string{share(1)}, f.effects(r.AverageEffects, treated)...)}
	if r.Targeting != nil {
		g.Head = append(g.Head, r.bestArmHead())
		everyone.Cells = append(everyone.Cells, bestArmCell(r.Targeting.BestSingleArm, len(r.Targeting.CloseArms) > 0))
	}
	g.Rows = []gridRow{everyone}
	for i, segment := range segments {
		best := bestArmCell(segment.BestArm, segment.Lead == nil || signOf(*segment.Lead) != clearGain)
		cells := append([]string{share(segment.Share.Estimate)}, f.effects(segment.Effects, treated)...)
		g.Rows = append(g.Rows, gridRow{
			Label: fmt.Sprintf("segment %d", i+1), Detail: Plain(strings.Join(segment.Conditions, " and ")),
			Cells: append(cells, best),
		})
	}
	return g
}

func bestArmCell(label string, isClose bool) string {
	if isClose {
		return Plain(label) + " (a close call)"
	}
	return Plain(label)
}

// SegmentFindings says whether short rules serve, and how much of the model's gain they keep.
func (r reading) SegmentFindings() []string {
	s := r.Segments
	instead := ""
	if r.action == byPerson {
		instead = " To target, use the best_arm of runner assign."
	}
	switch {
	case s == nil:
		return nil
	case len(s.Groups) == 1:
		return []string{"No short rule serves: none was found that divides people by more than chance would." + instead}
	case !r.offersSegments:
		return []string{"No short rule serves: those in segments.sql were not confirmed, so do not act on them." + instead}
	}
	findings := []string{r.segmentGain()}
	if !s.Serves && r.action == byPerson {
		findings = append(findings, "No short rule serves as well as the model does."+instead)
	}
	if r.policy().Binds {
		findings = append(findings, "The segments' best arms take no account of the budget; runner assign keeps to it.")
	}
	return findings
}

func (r reading) segmentGain() string {
	s := r.Segments
	if !r.segmentsChangeArms() {
		return fmt.Sprintf("The segments differ, but %q is the best arm in each.", Plain(r.Targeting.BestSingleArm))
	}
	text := r.compare("Giving each segment its best arm", r.everyoneGetsTheBest(), s.Gain) + "."
	if r.action == oneArm && r.policy().Budget == 0 {
		return text + " So keep to one arm."
	}
	if s.Kept == nil {
		return text
	}
	// Rules can beat a noisy model, so this share is not cut off at 100%.
	share := func(x float64) string { return numeral.Fixed(100*x, 0) + "%" }
	return fmt.Sprintf("%s That is %s (%s to %s) of what the full model gains on the same rows.",
		text, share(s.Kept.Estimate), share(s.Kept.Lower), share(s.Kept.Upper))
}

// ArmGrid compares the treated arms among everyone and in each segment. It is nil with one treated arm.
func (r reading) ArmGrid() *grid {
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
		intervals = append(intervals, collect(list, func(d schemas.ArmDifference) schemas.Interval { return d.Interval })...)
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
