package report

import "github.com/kstar/kstar/schemas"

// Outline puts a result into the few words that an overview of many experiments has room for.
func Outline(s *schemas.Summary) schemas.Outline {
	r := newReading(s)
	if s.Targeting == nil {
		return schemas.Outline{}
	}
	arm := max(r.bestArm(), 1)
	for other := 2; r.controlIsBest() && other < len(s.Arms); other++ {
		if r.armGain(other).Estimate > r.armGain(arm).Estimate {
			arm = other
		}
	}
	effect := s.AverageEffects[arm-1]
	out := schemas.Outline{
		Arm: effect.Arm, Effect: r.tableFormat().interval(effect.Interval), Gain: r.gain(r.policy().OverRandom),
	}
	switch {
	case r.action == byPerson:
		out.Action = "target"
	case r.action == bySegment:
		out.Action, out.Gain = "go by segment", r.gain(s.Segments.Gain)
	case r.action == byLot:
		out.Action = "draw lots"
	case r.noWinner():
		out.Action = "no winner"
	case r.controlIsBest():
		out.Action = "keep control"
	case len(s.Targeting.CloseArms) > 0:
		out.Action = "all, close call"
	default:
		out.Action = "give to all"
	}
	return out
}
