package campaign

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/analysis/sketch"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/targeting"
	"github.com/kstar/kstar/schemas"
)

// leastKept is the share of a clear targeting gain that segments must keep to serve.
const leastKept = 0.5

// SegmentTally tallies, for each segment, the net worth of the valuing rows' own outcomes. It gives
// each fold the segments' best arms in the other folds.
type SegmentTally struct{ Tallies []*targeting.Tally }

// TallySegments returns the tally of a block.
func TallySegments(s Settings, folds int, r *Valued, outcome []float64) *SegmentTally {
	t := &SegmentTally{}
	for range s.Segments {
		t.Tallies = append(t.Tallies, targeting.NewTally(folds, len(s.Arms)))
	}
	for row, segment := range r.Segment {
		if arm := int(r.Arm[row]); r.Learning[row] == 0 {
			net := s.kept(arm, outcome[row]) - s.Cost(r.Costs, arm, row)
			t.Tallies[int(segment)-1].Add(int(r.Fold[row]), arm, net, r.MassOf(row)/r.Propensity[arm][row])
		}
	}
	return t
}

// Merge adds the tally of other rows. The receiver may be nil.
func (t *SegmentTally) Merge(other *SegmentTally) *SegmentTally {
	if t == nil {
		return other
	}
	for segment, tally := range t.Tallies {
		tally.Merge(other.Tallies[segment])
	}
	return t
}

// bestArms returns each segment's best arm outside a fold. A lone segment is everyone, and gets their arm.
func (t *SegmentTally) bestArms(fold, singleArm int) (arms []int) {
	if t == nil || len(t.Tallies) == 1 {
		return []int{singleArm}
	}
	for _, tally := range t.Tallies {
		arms = append(arms, tally.SingleArms(make([]float64, len(tally.Mass[fold])))[fold])
	}
	return arms
}

// The segments' sketch has these columns, all but the mass over the valuing rows alone.
const (
	valuingMass = 1 + iota
	// rulesGain and modelGain are the net gains over the best single arm.
	rulesGain
	modelGain
	segmentsStart
)

// segmentLayout places the columns that each segment has after those. Only mass is over all rows.
type segmentLayout struct {
	mass, valuingMass int
	// effects, nets and armMasses begin a column for each arm, and subgroups one for each working subgroup.
	effects, nets, armMasses, subgroups int
	width                               int
}

func (p *Plan) segmentLayout() (l segmentLayout) {
	next := func(columns int) int {
		l.width += columns
		return l.width - columns
	}
	l.mass, l.valuingMass = next(1), next(1)
	l.effects, l.nets, l.armMasses = next(len(p.Arms)), next(len(p.Arms)), next(len(p.Arms))
	l.subgroups = next(p.workingCount())
	return l
}

// columns returns the number of columns up to a segment's own, which is also where those begin.
func (l segmentLayout) columns(segment int) int { return segmentsStart + segment*l.width }

func (p *Plan) workingCount() int {
	if p.Working < 0 {
		return 0
	}
	return p.Counts[p.Working]
}

func (p *Plan) addToSegments(s *sketch.Sketch, l segmentLayout, v *visit) {
	entry, segment := s.Entry(v.Units, v.row), int(v.Segment[v.row])-1
	entry.Add(massColumn, one)
	if v.Learning[v.row] != 0 {
		entry.Add(l.columns(segment)+l.mass, one)
		return
	}
	values := v.room(l.width)
	values[l.mass], values[l.valuingMass] = 1, 1
	copy(values[l.effects:], v.effect)
	copy(values[l.nets:], v.net)
	values[l.armMasses+int(v.Arm[v.row])] = 1
	if p.Working >= 0 {
		values[l.subgroups+targeting.BestArm(v.Memberships[p.Working], v.row, noSubgroupCosts[:])] = 1
	}
	entry.Add(l.columns(segment), values)
	single := v.net[p.SingleArm]
	entry.Add(valuingMass, []float64{1, v.net[v.fold.SegmentArms[segment]] - single, v.net[v.unlimited] - single})
}

// noSubgroupCosts lets [targeting.BestArm] find a row's greatest membership.
var noSubgroupCosts [schemas.MaxGroups]float64

func (p *Plan) segmentation(sums *Sums, summary *schemas.Summary) *schemas.Segmentation {
	s, l, t := &sums.Segments, p.segmentLayout(), summary.Targeting
	out := &schemas.Segmentation{ValuingPeople: int64(sums.People[0]), LearningPeople: int64(sums.People[1])}
	var responses [][]estimate
	for segment, conditions := range p.Segments {
		share := ratio(s, l.columns(segment)+l.mass, massColumn).interval(p.Alpha)
		share.Lower, share.Upper = max(share.Lower, 0), min(share.Upper, 1)
		group := schemas.RuleSegment{Conditions: append([]string{}, conditions...), Share: share, BestArm: t.BestSingleArm}
		effects, nets := p.segmentMeans(s, segment, l.effects), p.segmentMeans(s, segment, l.nets)
		group.Effects, group.ArmDifferences = p.effectIntervals(effects), p.armDifferences(effects)
		if effects != nil && len(p.Segments) > 1 {
			group.BestArm, group.Lead = p.lead(nets)
			responses = append(responses, p.response(effects, nets))
		}
		out.Groups = append(out.Groups, group)
	}
	if s.Total[valuingMass] == 0 {
		return out
	}
	gain := zero(s) // Segments that all get the best single arm gain nothing over it.
	if slices.ContainsFunc(out.Groups, func(g schemas.RuleSegment) bool { return g.BestArm != t.BestSingleArm }) {
		gain = ratio(s, rulesGain, valuingMass).crossFitted()
	}
	out.Gain = p.allowForRival(gain.interval(p.Alpha), t.CloseArms)
	if t.Gain.Lower > 0 {
		out.Kept = gain.over(ratio(s, modelGain, valuingMass).crossFitted(), p.Alpha)
	}
	out.Differ = p.differ(responses) && p.mayOfferSegments(summary)
	out.Serves = out.Differ && (out.Kept == nil || out.Kept.Estimate >= leastKept)
	if p.Working >= 0 {
		agreeing := 0.0
		for segment := range p.Segments {
			agreeing += floats.Max(s.Total[l.columns(segment)+l.subgroups:][:p.workingCount()])
		}
		out.Agreement = new(min(agreeing/s.Total[valuingMass], 1))
	}
	return out
}

// response returns what a segment is told from others by: its effects, or where some cost is paid on
// redemption, its net gains over the control. People who respond alike then differ in what they are worth.
func (p *Plan) response(effects, nets []estimate) []estimate {
	if p.Redemption == nil {
		return effects
	}
	gains := make([]estimate, len(nets))
	for arm, net := range nets {
		gains[arm] = net.minus(nets[0])
	}
	return gains
}

// segmentMeans returns a segment's means of the columns by arm from first on, or nil if its valuing rows
// lack an arm. Such a mean would rest on predictions alone, with an interval that hides their error.
func (p *Plan) segmentMeans(s *sketch.Sketch, segment, first int) (means []estimate) {
	l := p.segmentLayout()
	own := l.columns(segment)
	for arm := range p.Arms {
		if !measurable(s, own+l.armMasses+arm) {
			return nil
		}
		means = append(means, ratio(s, own+first+arm, own+l.valuingMass))
	}
	return means
}

// effectIntervals takes every arm's effect, the control's zero first, or nil.
func (p *Plan) effectIntervals(effects []estimate) []schemas.ArmInterval {
	intervals := []schemas.ArmInterval{}
	for arm := 1; arm < len(effects); arm++ {
		intervals = append(intervals, schemas.ArmInterval{Arm: p.Arms[arm], Interval: effects[arm].interval(p.Alpha)})
	}
	return intervals
}

func (p *Plan) armDifferences(effects []estimate) []schemas.ArmDifference {
	differences := []schemas.ArmDifference{}
	for a := 1; a < len(effects); a++ {
		for b := a + 1; b < len(effects); b++ {
			gap := effects[a].minus(effects[b]).interval(p.Alpha)
			differences = append(differences, schemas.ArmDifference{Arm: p.Arms[a], Versus: p.Arms[b], Interval: gap})
		}
	}
	return differences
}

// lead returns the arm with the greatest net worth, and its lead over the next. The two were picked by
// their estimates, so the interval is one that holds for every pair at once.
func (p *Plan) lead(nets []estimate) (string, *schemas.Interval) {
	arms := dense.Every[int](len(nets))
	slices.SortStableFunc(arms, func(a, b int) int { return cmp.Compare(nets[b].value, nets[a].value) })
	return p.Arms[arms[0]], new(nets[arms[0]].minus(nets[arms[1]]).interval(p.Alpha / pairsOf(len(arms))))
}

func pairsOf(n int) float64 { return float64(n * (n - 1) / 2) }

// differ tests whether any two segments differ in any arm's effect, with Bonferroni's correction.
func (p *Plan) differ(effects [][]estimate) bool {
	for g := range effects {
		for _, other := range effects[:g] {
			for arm := 1; arm < len(p.Arms); arm++ {
				gap := effects[g][arm].minus(other[arm]).interval(p.Alpha / pairsOf(len(effects)) / float64(len(p.Arms)-1))
				if gap.Lower > 0 || gap.Upper < 0 {
					return true
				}
			}
		}
	}
	return false
}
