package campaign

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/analysis/sketch"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/schemas"
)

// topTenths is the most tenths that are joined into a top.
const topTenths = 3

// Judge fills in an evaluation's figures and its status. promise may be nil.
func (e *Evaluation) Judge(s *LaterSums, promise *Promise, out *schemas.Evaluation) {
	mean := func(column int) estimate { return ratio(&s.Gains, column, massColumn) }
	out.Targeted, out.Budget, out.Spend = e.Targeted, e.Budget, mean(chosenSpend).value
	out.Gain, out.OverControl = mean(overBaseline).interval(e.Alpha), mean(overArms).interval(e.Alpha)
	if promise != nil {
		out.Promised, out.PromisedOverControl = &promise.Gain, promise.OverControl
	}
	for arm, share := range e.Untargeted {
		if share > 0 {
			out.Baseline = append(out.Baseline, schemas.ArmShare{Arm: e.Arms[arm], Share: share})
		}
	}
	if rival := out.Against; rival != nil {
		rival.Gain, rival.Spend = mean(overRival).interval(e.Alpha), mean(rivalSpend).value
		if rival.Kind == schemas.RivalScores {
			rival.Arm = e.Arms[e.RivalGives]
		}
	}
	curve, area := e.curve(&s.Curve, false)
	out.Curve, out.Area = curve, *area
	e.describeGroups(&s.Groups, promise, out)
	out.Status = e.status(mean, promise, out)
}

// status also sets out.BeatenBy. Its tests are one-sided. Those of a loss share half of Alpha, and the two of a
// shortfall share the other half.
func (e *Evaluation) status(mean func(column int) estimate, promise *Promise, out *schemas.Evaluation) string {
	rivals := e.Arms
	if e.Budget > 0 { // It may not reach to giving everyone another arm.
		rivals = e.Arms[:1]
	}
	losesTo := func(column int) bool { return mean(column).interval(e.Alpha/float64(1+len(rivals))).Upper < 0 }
	out.BeatenBy = []string{}
	for arm, label := range rivals {
		if losesTo(overArms + arm) {
			out.BeatenBy = append(out.BeatenBy, label)
		}
	}
	gain, promised := out.Gain, out.Promised
	if !e.Targeted {
		gain, promised = out.OverControl, out.PromisedOverControl
	}
	// A policy that never showed a clear gain need not show one now, if it is measured as well as it was.
	asBefore := promised != nil && promised.Lower <= 0 && gain.Upper-gain.Lower <= promised.Upper-promised.Lower
	switch {
	case losesTo(overBaseline) || len(out.BeatenBy) > 0:
		return schemas.Fails
	case promise.isShortOf(out.Promised, mean(overBaseline), e.Alpha/2),
		promise.isShortOf(out.PromisedOverControl, mean(overArms), e.Alpha/2):
		return schemas.Weaker
	case gain.Lower > 0, gain == schemas.Interval{}, asBefore:
		return schemas.Holds
	}
	return schemas.TooFewRows
}

func (e *Evaluation) describeGroups(s *sketch.Sketch, promise *Promise, out *schemas.Evaluation) {
	if promise == nil {
		promise = &Promise{}
	}
	out.Effects, out.Segments = e.effectChanges(s, everyone, promise.Effects), []schemas.SegmentChange{}
	for segment := range e.SegmentCount {
		change := schemas.SegmentChange{Conditions: []string{}}
		var then schemas.RuleSegment
		if segment < len(promise.Segments) {
			then = promise.Segments[segment]
			change.Conditions, change.ShareThen = then.Conditions, &then.Share.Estimate
		}
		change.ShareNow = s.Total[e.groupColumn(1, segmentGroup(segment))] / s.Total[e.groupColumn(1, everyone)]
		change.Effects = e.effectChanges(s, segmentGroup(segment), then.Effects)
		out.Segments = append(out.Segments, change)
	}
	for arm := 1; arm < len(e.Arms); arm++ {
		for tenth := range tenths {
			out.Calibration = append(out.Calibration, e.rankedEffect(s, arm, tenth, tenth+1))
			if tenth < topTenths {
				out.Top = append(out.Top, e.rankedEffect(s, arm, 0, tenth+1))
			}
		}
	}
}

func (e *Evaluation) effectChanges(s *sketch.Sketch, group int, then []schemas.ArmInterval) []schemas.EffectChange {
	var changes []schemas.EffectChange
	for arm := 1; arm < len(e.Arms); arm++ {
		change := schemas.EffectChange{Arm: e.Arms[arm]}
		if at := slices.IndexFunc(then, func(i schemas.ArmInterval) bool { return i.Arm == change.Arm }); at >= 0 {
			change.Then = &then[at].Interval
		}
		_, change.Now = e.effectIn(s, arm, group, group+1)
		changes = append(changes, change)
	}
	return changes
}

func (e *Evaluation) rankedEffect(s *sketch.Sketch, arm, from, to int) schemas.RankedEffect {
	ranked := schemas.RankedEffect{Arm: e.Arms[arm], From: float64(from) / tenths, To: float64(to) / tenths}
	ranked.Predicted, ranked.Effect = e.effectIn(s, arm, e.tenthGroup(from), e.tenthGroup(to))
	return ranked
}

// effectIn returns an arm's predicted and measured effect over a run of groups, or nil if they lack it or the control.
func (e *Evaluation) effectIn(s *sketch.Sketch, arm, from, to int) (*float64, *schemas.Interval) {
	join := func(sums []float64) []float64 {
		joined := make([]float64, groupWidth)
		for group := from; group < to; group++ {
			floats.Add(joined, sums[e.groupColumn(arm, group):][:groupWidth])
		}
		return joined
	}
	joined := &sketch.Sketch{Total: join(s.Total), Buckets: dense.Map(s.Buckets, join)}
	if !measurable(joined, groupTreated) || !measurable(joined, groupControl) {
		return nil, nil
	}
	predicted, effect := ratio(joined, groupPredicted, groupMass), ratio(joined, groupEffect, groupMass)
	return &predicted.value, new(effect.interval(e.Alpha))
}
