package campaign

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kstar/kstar/internal/analysis/sketch"
	"github.com/kstar/kstar/schemas"
)

// leastUnclearGain is the fraction of the untargeted choice's own gain that targeting must seem to add, where its gain
// is not clear. With none, the seed decides the action wherever one arm is about as good as any for everyone. A
// bar in standard errors would give up real gains on noisy outcomes. docs/campaign.md has the regret of each.
const leastUnclearGain = 0.05

// The policy's sketch has these columns, and then for each arm its chance, its effect and its net worth.
const (
	policyEffect = 1 + iota
	policySpend
	// policyExcess is the gain over the untargeted choice, net of costs.
	policyExcess
	// policyCutShort counts the rows that the budget keeps from an arm that would pay.
	policyCutShort
	policyChances
)

func (p *Plan) policyEffects() int { return policyChances + len(p.Arms) }
func (p *Plan) policyNets() int    { return policyChances + 2*len(p.Arms) }
func (p *Plan) policyColumns() int { return policyChances + 3*len(p.Arms) }

func (p *Plan) addToPolicy(s *sketch.Sketch, v *visit) {
	values := v.room(p.policyColumns())
	values[massColumn] = 1
	values[policyEffect] = floats.Dot(v.chance, v.effect)
	values[policySpend] = floats.Dot(v.chance, v.spend)
	for arm, chance := range v.chance {
		values[policyExcess] += (chance - p.Untargeted[arm]) * v.net[arm]
	}
	values[policyCutShort] = 1 - v.chance[v.unlimited]
	copy(values[policyChances:], v.chance)
	copy(values[p.policyEffects():], v.effect)
	copy(values[p.policyNets():], v.net)
	s.Entry(v.Units, v.row).Add(0, values)
}

// decide chooses between targeting and the untargeted choice, and describes the one chosen. Targeting is applied if
// its gain is clear, or if people differ, in response or in cost, and its estimated gain is worth having.
func (p *Plan) decide(s *sketch.Sketch, summary *schemas.Summary) *Policy {
	mean := func(column int) estimate { return ratio(s, column, massColumn) }
	t := summary.Targeting
	t.CloseArms = p.closeArms(s)
	t.Gain = p.allowForRival(t.Gain, t.CloseArms)
	out := &schemas.Policy{Budget: p.Budget, OverRandom: t.Gain}
	if p.Budget > 0 {
		out.OverRandom = p.allowForRival(mean(policyExcess).crossFitted().interval(p.Alpha), t.CloseArms)
	}
	peopleDiffer := summary.Gate.Status != schemas.NotDetected || p.Vary()
	worthHaving := out.OverRandom.Estimate > leastUnclearGain*p.untargetedGain(s)
	out.Targeted = out.OverRandom.Lower > 0 || peopleDiffer && worthHaving
	policy := &Policy{Targeted: out.Targeted, Budget: p.Budget, Effects: []float64{0}}
	for _, effect := range summary.AverageEffects {
		policy.Effects = append(policy.Effects, effect.Estimate)
	}
	if p.Redemption != nil {
		policy.ControlMean = p.Means[0]
	}
	if out.Targeted {
		for arm := range p.Arms {
			out.ArmShares = append(out.ArmShares, min(mean(policyChances+arm).value, 1))
		}
		out.Spend = mean(policySpend).value
		out.Gain = mean(policyEffect).times(p.Worth).crossFitted().interval(p.Alpha)
		out.Binds = mean(policyCutShort).value > 0
	} else {
		p.describeUntargeted(s, out)
	}
	out.TreatedShare = 1 - out.ArmShares[0]
	t.Policy = out
	return policy
}

// untargetedGain returns what the untargeted choice gains over the control, net of costs.
func (p *Plan) untargetedGain(s *sketch.Sketch) float64 {
	nets := s.Total[p.policyNets():][:len(p.Arms)]
	return max(floats.Dot(p.Untargeted, nets)-nets[0], 0) / s.Total[massColumn]
}

// closeArms lists the arms that the best single arm does not clearly beat, net of costs. It was picked by
// its estimate, so the intervals are ones that hold for every pair at once.
func (p *Plan) closeArms(s *sketch.Sketch) []string {
	net := func(arm int) estimate { return ratio(s, p.policyNets()+arm, massColumn) }
	labels := []string{}
	for arm, label := range p.Arms {
		if arm != p.SingleArm && net(p.SingleArm).minus(net(arm)).interval(p.Alpha/pairsOf(len(p.Arms))).Lower <= 0 {
			labels = append(labels, label)
		}
	}
	return labels
}

// allowForRival raises the upper edge of a gain over the best single arm. Among close arms, the one that
// comes out best was probably lucky, so the gain over it errs low. The new edge holds for all of them at once.
func (p *Plan) allowForRival(gain schemas.Interval, closeArms []string) schemas.Interval {
	gain.Upper += (gain.Upper - gain.Estimate) * (normalEdge(p.Alpha/float64(1+len(closeArms)))/normalEdge(p.Alpha) - 1)
	return gain
}

// normalEdge returns the half-width of a normal interval, in standard errors.
func normalEdge(alpha float64) float64 { return -distuv.UnitNormal.Quantile(alpha / 2) }

func (p *Plan) describeUntargeted(s *sketch.Sketch, out *schemas.Policy) {
	out.ArmShares = p.Untargeted
	out.Binds = !slices.Equal(p.Untargeted, newUntargeted(p.Prices, p.Means).shares(0, p.Prices))
	out.Spend = floats.Dot(p.Untargeted, p.meanSpends(p.Means))
	gain := zero(s)
	for arm, share := range p.Untargeted {
		gain = gain.plus(share*p.Worth, ratio(s, p.policyEffects()+arm, massColumn))
	}
	// The arms were chosen for their estimates, so the interval is one that holds for every arm at once.
	out.Gain = gain.interval(p.Alpha / float64(len(p.Arms)-1))
}

// CoversEffects reports whether the test of a feature is a test of the effects, among other things or not.
func CoversEffects(feature string) bool {
	return slices.Contains([]string{"contrasts", "anchored", "profile"}, feature)
}

// mayOfferSegments reports whether the analysis found a reason to tell people apart by what the segments follow.
// Their own test is one more look at the same rows, so it does not overrule a test that found nothing.
func (p *Plan) mayOfferSegments(s *schemas.Summary) bool {
	if s.Gate.Status != schemas.NotDetected || !CoversEffects(p.Feature) {
		return true
	}
	byCostColumns := p.Vary() && p.Redemption == nil // Rules do not follow those.
	return s.Targeting.Policy.Targeted && !byCostColumns
}
