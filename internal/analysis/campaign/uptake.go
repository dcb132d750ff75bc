package campaign

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/analysis/sketch"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/schemas"
)

// The sketch of uptake has a group for everyone, and then one for the valuing rows of each segment. Everyone has
// an effect for each arm, and take-up is seen in a person's own.

func (p *Plan) uptakeColumns() int {
	if p.Uptake == "" {
		return 0
	}
	return p.groupColumns(1 + len(p.Segments))
}

func (p *Plan) addToUptake(s *sketch.Sketch, v *visit) {
	effect := func(arm int) float64 { return v.effect[arm] }
	p.group(s, 0).add(v, effect, v.Uptake[v.row])
	if v.Segment != nil && v.Learning[v.row] == 0 {
		p.group(s, int(v.Segment[v.row])).add(v, effect, v.Uptake[v.row])
	}
}

// offer is what one arm adds, in some group, to the outcome and to take-up.
type offer struct{ effect, takeUp estimate }

func offerIn(g group, arm int) offer {
	return offer{g.sharedMean(arm), g.seenMean(arm).minus(g.seenMean(0))}
}

// perTaker returns Fieller's interval for the effect over the take-up, or nil unless that is clearly positive. The
// degrees of freedom are those of the effect that take-up leaves unexplained, as take-up may have no error at all.
func (o offer) perTaker(alpha float64) *schemas.Interval {
	if o.takeUp.interval(alpha).Lower <= 0 {
		return nil
	}
	unexplained := o.effect.plus(-o.effect.value/o.takeUp.value, o.takeUp)
	return o.effect.fieller(o.takeUp, unexplained.quantile(alpha))
}

func (p *Plan) uptake(s *sketch.Sketch) *schemas.Uptake {
	out := &schemas.Uptake{Column: p.Uptake, UptakeGroup: p.uptakeIn(p.group(s, 0)), Segments: []schemas.UptakeGroup{}}
	var measured []group
	for segment := range p.Segments {
		g := p.group(s, 1+segment)
		out.Segments = append(out.Segments, p.uptakeIn(g))
		if g.hasEveryArm() {
			measured = append(measured, g)
		}
	}
	if len(measured) < 2 {
		return out
	}
	offers := func(arm int) []offer { return dense.Map(measured, func(g group) offer { return offerIn(g, arm) }) }
	out.PValue = new(p.inEveryArm(func(arm int) float64 { return oneRatio(offers(arm)) }))
	out.TakeUpPValue = new(p.inEveryArm(func(arm int) float64 {
		return allEqual(dense.Map(offers(arm), func(o offer) estimate { return o.takeUp }))
	}))
	return out
}

func (p *Plan) uptakeIn(g group) schemas.UptakeGroup {
	out := schemas.UptakeGroup{TakeUp: []schemas.ArmInterval{}, Effects: []schemas.ArmInterval{}}
	if !g.hasEveryArm() {
		return out
	}
	out.ControlTakeUp = new(g.seenMean(0).value)
	for arm := 1; arm < len(p.Arms); arm++ {
		o := offerIn(g, arm)
		added := o.takeUp.interval(p.Alpha)
		added.Lower, added.Upper = max(added.Lower, -1), min(added.Upper, 1)
		out.TakeUp = append(out.TakeUp, schemas.ArmInterval{Arm: p.Arms[arm], Interval: added})
		if effect := o.perTaker(p.Alpha); effect != nil {
			out.Effects = append(out.Effects, schemas.ArmInterval{Arm: p.Arms[arm], Interval: *effect})
		}
	}
	return out
}

// oneRatio returns the p-value of the test that some offers all have one effect per taker, r. It takes the r at
// which effect − r·take-up is nearest to zero in all of them. Like Fieller's interval it divides by no take-up,
// so it holds where some is weak.
func oneRatio(offers []offer) float64 {
	var effectSize, takeUpSize float64
	for _, o := range offers {
		effectSize += math.Abs(o.effect.value) + floats.Norm(o.effect.errors, 2)
		takeUpSize += math.Abs(o.takeUp.value) + floats.Norm(o.takeUp.errors, 2)
	}
	if effectSize == 0 || takeUpSize == 0 {
		return 1
	}
	// With r as the tangent of an angle, half a turn holds every r, and the infinite one.
	unexplained := func(angle float64) []estimate {
		sin, cos := math.Sincos(angle)
		return dense.Map(offers, func(o offer) estimate {
			return o.effect.times(cos/effectSize).plus(-sin/takeUpSize, o.takeUp)
		})
	}
	// Each round searches a finer grid about the best angle so far.
	const rounds, points = 7, 17
	best, reach := 0.0, math.Pi/2
	for range rounds {
		angles := floats.Span(make([]float64, points), best-reach, best+reach)
		misfits := dense.Map(angles, func(angle float64) float64 { return newWald(unexplained(angle)).statistic })
		best, reach = angles[floats.MinIdx(misfits)], angles[1]-angles[0]
	}
	return allZero(unexplained(best), 1)
}
