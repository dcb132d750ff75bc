package campaign

import (
	"math"

	"github.com/kstar/kstar/internal/analysis/sketch"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/schemas"
)

// AlsoSums holds the sums of one further outcome. No model predicts it, so a group's mean in an arm is
// that of the group's rows in the arm, each weighted by one over its propensity.
type AlsoSums struct {
	// Sketch has two columns for each arm of each group: the weighted outcome, and the weight.
	Sketch sketch.Sketch
	// Missing counts the people with no value. Fractional tells that some value is neither 0 nor 1.
	Missing    float64
	Fractional bool
}

// The groups are these, then the segments, and then the subgroups of each count. The targeted are the rows
// that got the arm that targeting would give them, and they all count under the first arm.
const (
	alsoEveryone = iota
	alsoTargeted
	alsoSegments
)

func (p *Plan) alsoColumn(group, arm int) int { return 2 * (group*len(p.Arms) + arm) }

func (p *Plan) alsoColumns() int {
	groups := alsoSegments + len(p.Segments)
	for _, k := range p.Counts {
		groups += k
	}
	return p.alsoColumn(groups, 0)
}

func (p *Plan) addToAlso(s *AlsoSums, v *visit, value float64) {
	if math.IsNaN(value) {
		s.Missing += dense.WeightAt(v.People, v.row)
		return
	}
	s.Fractional = s.Fractional || value != 0 && value != 1
	entry, own := s.Sketch.Entry(v.Units, v.row), int(v.Arm[v.row])
	add := func(group, arm int, membership float64) {
		weight := membership / v.Propensity[own][v.row]
		entry.Add(p.alsoColumn(group, arm), []float64{weight * value, weight})
	}
	add(alsoEveryone, own, 1)
	add(alsoTargeted, 0, v.chance[own])
	if v.Segment != nil && v.Learning[v.row] == 0 {
		add(alsoSegments+int(v.Segment[v.row])-1, own, 1)
	}
	group := alsoSegments + len(p.Segments)
	for _, subgroups := range v.Memberships {
		for _, memberships := range subgroups {
			add(group, own, memberships[v.row])
			group++
		}
	}
}

func (s *AlsoSums) merge(other *AlsoSums) {
	s.Sketch.Merge(&other.Sketch)
	s.Missing += other.Missing
	s.Fractional = s.Fractional || other.Fractional
}

// alsoEffects returns every arm's effect in a group, the control's zero first, or nil if it lacks an arm.
func (p *Plan) alsoEffects(s *sketch.Sketch, group int) (effects []estimate) {
	for arm := range p.Arms {
		if !measurable(s, p.alsoColumn(group, arm)+1) {
			return nil
		}
		effects = append(effects, p.alsoMean(s, group, arm).minus(p.alsoMean(s, group, 0)))
	}
	return effects
}

func (p *Plan) alsoMean(s *sketch.Sketch, group, arm int) estimate {
	return ratio(s, p.alsoColumn(group, arm), p.alsoColumn(group, arm)+1)
}

// alsoOutcome reports a further outcome. It may share its noise with the outcome that the predictions
// follow, so the subgroups and the policy count as cross-fitted.
func (p *Plan) alsoOutcome(name string, sums *AlsoSums, policy *schemas.Policy) schemas.AlsoOutcome {
	s := &sums.Sketch
	average := p.alsoEffects(s, alsoEveryone)
	out := schemas.AlsoOutcome{
		Outcome: name, BinaryOutcome: !sums.Fractional, Missing: int64(sums.Missing),
		AverageEffects: p.effectIntervals(average), Subgroups: []schemas.AlsoSubgroups{}, Segments: []schemas.GroupEffects{},
	}
	group := alsoSegments
	for range p.Segments {
		out.Segments = append(out.Segments, schemas.GroupEffects{Effects: p.effectIntervals(p.alsoEffects(s, group))})
		group++
	}
	for _, k := range p.Counts {
		subgroups := schemas.AlsoSubgroups{K: k}
		for range k {
			effects := p.alsoEffects(s, group)
			for arm, effect := range effects {
				effects[arm] = effect.crossFitted()
			}
			subgroups.Groups = append(subgroups.Groups, schemas.GroupEffects{Effects: p.effectIntervals(effects)})
			group++
		}
		out.Subgroups = append(out.Subgroups, subgroups)
	}
	switch {
	case average == nil:
	case !policy.Targeted:
		change := zero(s)
		for arm, share := range policy.ArmShares {
			change = change.plus(share, average[arm])
		}
		out.Policy = new(change.interval(p.Alpha / float64(len(p.Arms)-1)))
	case measurable(s, p.alsoColumn(alsoTargeted, 0)+1):
		change := p.alsoMean(s, alsoTargeted, 0).minus(p.alsoMean(s, alsoEveryone, 0))
		out.Policy = new(change.crossFitted().interval(p.Alpha))
	}
	return out
}
