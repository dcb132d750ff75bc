package report

import (
	"fmt"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/schemas"
)

func (r reading) uptakeSection() *section {
	u := r.Uptake
	if u == nil {
		return nil
	}
	s := &section{ID: "uptake", Title: "The effect for each person who takes the offer up"}
	groups := append([]schemas.UptakeGroup{u.UptakeGroup}, u.Segments[:min(len(u.Segments), len(r.shownSegments()))]...)
	s.add(block{Grid: r.uptakeGrid(groups)})
	if len(groups) > 1 && u.PValue != nil && u.TakeUpPValue != nil {
		s.say(r.uptakeFinding(*u.TakeUpPValue, *u.PValue))
	}
	s.say("The effect per taker is for those who take the offer up only because they get it.",
		fmt.Sprintf("It assumes that the offer changes %s only through %s, and puts no one off taking it up.",
			quote(r.Outcome), quote(u.Column)),
		"The data cannot confirm either: an offer that also works as a reminder breaks the first.",
		"You choose who gets the offer, and not who takes it, so the action above stands.")
	return s
}

// uptakeFinding says whether the segments differ in take-up, in response, or in both.
func (r reading) uptakeFinding(takeUp, response float64) string {
	inTakeUp, perTaker := "take-up ("+pValue(takeUp)+")", "the effect per taker ("+pValue(response)+")"
	switch {
	case takeUp < r.Alpha && response < r.Alpha:
		return fmt.Sprintf("The segments differ both in %s and in %s.", inTakeUp, perTaker)
	case takeUp < r.Alpha:
		return fmt.Sprintf("The segments differ in %s. No difference is detected in %s.", inTakeUp, perTaker)
	case response < r.Alpha:
		return fmt.Sprintf("The segments differ in %s. No difference is detected in %s.", perTaker, inTakeUp)
	}
	return fmt.Sprintf("No difference between the segments is detected in %s, or in %s.", inTakeUp, perTaker)
}

// uptakeGrid takes everyone, and then the segments. It has a row for each treated arm in each.
func (r reading) uptakeGrid(groups []schemas.UptakeGroup) *grid {
	effects := dense.Map(groups, func(g schemas.UptakeGroup) []schemas.ArmInterval { return g.Effects })
	effect := formatFor(r.scale(), "+", intervalsOf(effects...)...)
	rate := formatFor(100, "+", intervalsOf(groups[0].TakeUp)...)
	out := &grid{
		Caption: fmt.Sprintf("Take-up (%s) in percentage points, and effects in %s", quote(r.Uptake.Column), r.Unit()),
		Head:    []string{"", "arm", "take-up in control", "added take-up", "effect per taker"},
	}
	for i, g := range groups {
		label := fmt.Sprintf("segment %d", i)
		if i == 0 {
			label = "everyone"
		}
		control, added := "", rate.effects(g.TakeUp, len(r.Arms)-1)
		if g.ControlTakeUp != nil {
			control = percent(*g.ControlTakeUp)
		}
		for a, arm := range r.Arms[1:] {
			perTaker := "too little take-up"
			if e := results.OfArm(g.Effects, arm.Label); e != nil {
				perTaker = effect.interval(*e)
			} else if g.ControlTakeUp == nil {
				perTaker = ""
			}
			out.Rows = append(out.Rows, gridRow{Label: label, Cells: []string{Plain(arm.Label), control, added[a], perTaker}})
		}
	}
	return out
}
