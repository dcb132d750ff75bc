package report

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/schemas"
)

// This file words the action, and what it gains.

// HasCosts reports whether any arm has a cost.
func (r reading) HasCosts() bool {
	return slices.ContainsFunc(r.Arms, func(arm schemas.Arm) bool {
		return arm.Cost != 0 || arm.CostColumn != "" || arm.RedemptionCost != 0
	})
}

func (r reading) inMoney() bool { return r.Targeting != nil && r.Targeting.OutcomeValue > 0 }

// gainScale turns gains and costs into the unit shown.
func (r reading) gainScale() float64 {
	if r.inMoney() {
		return 1
	}
	return r.scale()
}

// gainUnit says what gains are measured in, as the end of a phrase.
func (r reading) gainUnit() string {
	switch {
	case r.inMoney():
		return "in money"
	case r.Goal == schemas.Minimize:
		return "as a fall in " + r.Unit()
	}
	return "in " + r.Unit()
}

// netUnit is gainUnit for a gain from which any costs are taken off.
func (r reading) netUnit() string {
	if r.HasCosts() {
		return r.gainUnit() + " and net of costs"
	}
	return r.gainUnit()
}

// grossUnit is gainUnit for a gain from which they are not.
func (r reading) grossUnit() string {
	if r.HasCosts() {
		return r.gainUnit() + " and before costs"
	}
	return r.gainUnit()
}

func (r reading) gain(e schemas.Interval) string { return r.interval(e, r.gainScale(), "+") }

// policy returns what `assign` applies. Release 1 targeted wherever it detected differences.
func (r reading) policy() schemas.Policy {
	if p := r.Targeting.Policy; p != nil {
		return *p
	}
	return schemas.Policy{Targeted: r.Detected(), OverRandom: r.Targeting.Gain, ArmShares: r.Targeting.ArmShares}
}

// targeted reports whether `assign` treats people differently by their predictions.
func (r reading) targeted() bool { return r.Targeting != nil && r.policy().Targeted }

// Proviso stands before the action where a warning leads.
func (r reading) Proviso() string {
	if len(r.Alarms()) == 0 {
		return ""
	}
	return "Settle that before you act on any of this."
}

// Action says what to do, in a sentence.
func (r reading) Action() string {
	if r.Targeting == nil {
		return "Go by the average effects."
	}
	best := quote(r.Targeting.BestSingleArm)
	switch {
	case r.action == byPerson && r.policy().Binds:
		return "Treat the people who gain most for what they cost, as far as the budget goes."
	case r.action == byPerson:
		return "Give each person their own best arm."
	case r.action == bySegment:
		return "Give each segment its best arm."
	case r.action == byLot:
		return "Draw lots, and give " + r.armShares() + "."
	case r.noWinner() && r.controlIsBest():
		return "No arm is a clear winner. Keep " + best + ", the control, for everyone."
	case r.noWinner():
		return "No arm is a clear winner. If you must choose, give " + best + " to everyone."
	case r.controlIsBest():
		return "Keep " + best + ", the control, for everyone."
	}
	return "Give " + best + " to everyone."
}

func (r reading) controlIsBest() bool { return r.Targeting.BestSingleArm == r.Arms[0].Label }

// noWinner reports whether the control cannot be told from the best of the other arms.
func (r reading) noWinner() bool {
	rivals := r.Targeting.CloseArms
	return slices.Contains(rivals, r.Arms[0].Label) || r.controlIsBest() && len(rivals) > 0
}

// Gains says what the action gains and over what, how sure that is, and what it costs.
func (r reading) Gains() []string {
	if r.Targeting == nil {
		return nil
	}
	p := r.policy()
	switch r.action {
	case byPerson:
		gains := r.actionGain(r.withoutTargeting(), p.OverRandom, r.gain(p.OverRandom), r.netUnit())
		if r.targetingSign == unclear && r.Targeting.Policy != nil {
			gains = append(gains, "It is advised because a gain is likelier than a loss.")
		}
		return append(gains, r.budgetUse()...)
	case bySegment:
		gain := r.Segments.Gain
		return append(r.actionGain(givingEveryone(r.Targeting.BestSingleArm), gain, r.gain(gain), r.netUnit()),
			"Go by the segment_best_arm of runner assign, and not by its best_arm.")
	}
	return slices.Concat(r.blindGain(), r.closeCall(), []string{r.targetingForgone()}, r.budgetUse())
}

func givingEveryone(label string) string { return "giving everyone " + quote(label) }

// withoutTargeting names what the gain of targeting is measured against.
func (r reading) withoutTargeting() string {
	if r.policy().Budget > 0 {
		return "using the budget on people chosen at random"
	}
	return givingEveryone(r.Targeting.BestSingleArm)
}

// compare says what some way of choosing arms gains over a rival, up to the unit. figure is the gain in writing.
func compare(way, rival string, gain schemas.Interval, figure string) string {
	switch signOf(gain) {
	case clearGain:
		return fmt.Sprintf("%s gains %s per person over %s", way, figure, rival)
	case clearLoss:
		return fmt.Sprintf("%s does worse than %s: %s per person", way, rival, figure)
	default:
		return fmt.Sprintf("%s shows no clear gain over %s: %s per person", way, rival, figure)
	}
}

// actionGain gives the action's gain per person and, where it is money, over the whole experiment.
func (r reading) actionGain(rival string, gain schemas.Interval, figure, unit string) []string {
	sentences := []string{compare("That", rival, gain, figure) + ", " + unit + "."}
	if r.inMoney() && !r.EqualClusters { // The figure is then a mean over clusters, which people do not add up.
		people := cmp.Or(r.People, r.Rows)
		sentences = append(sentences, fmt.Sprintf("For all %s in the experiment, that is %s.",
			numeral.Fixed(float64(people), 0), r.interval(gain, float64(people), "+")))
	}
	return sentences
}

// blindGain says what an action that ignores the covariates gains over the control.
func (r reading) blindGain() []string {
	if r.action == oneArm && r.controlIsBest() {
		if r.HasCosts() {
			return []string{"No other arm does better, net of costs."}
		}
		return []string{"No other arm does better."}
	}
	gain, unit := r.policy().Gain, r.grossUnit()
	figure := r.gain(gain)
	// The policy's interval allows for picking the best of several arms. Where that decides nothing, the arm's
	// effect in the table is the one figure for the same quantity.
	pickMatters := r.noWinner() && len(r.Arms) > 2
	if effect := r.effectOf(r.Targeting.BestSingleArm); r.action == oneArm && !pickMatters && effect != nil {
		if gain = r.asGain(effect.Interval); r.inMoney() {
			figure = r.gain(gain)
		} else {
			figure = r.tableFormat().interval(gain)
		}
	} else if pickMatters {
		unit += ", allowing for the pick among " + numeral.Plural(len(r.Arms), "arm")
	}
	return r.actionGain(givingEveryone(r.Arms[0].Label), gain, figure, unit)
}

// effectOf returns an arm's average effect, or nil for the control.
func (r reading) effectOf(label string) *schemas.ArmInterval {
	if at := slices.IndexFunc(r.AverageEffects, func(e schemas.ArmInterval) bool { return e.Arm == label }); at >= 0 {
		return &r.AverageEffects[at]
	}
	return nil
}

// asGain turns an effect into a gain, by the goal and the outcome's worth.
func (r reading) asGain(e schemas.Interval) schemas.Interval {
	worth := cmp.Or(r.Targeting.OutcomeValue, 1)
	if r.Goal == schemas.Minimize {
		return schemas.Interval{Estimate: -worth * e.Estimate, Lower: -worth * e.Upper, Upper: -worth * e.Lower}
	}
	return schemas.Interval{Estimate: worth * e.Estimate, Lower: worth * e.Lower, Upper: worth * e.Upper}
}

// closeCall says which arms may be as good as the best single one.
func (r reading) closeCall() []string {
	rivals := r.Targeting.CloseArms
	if len(rivals) == 0 {
		return nil
	}
	against := numeral.List(dense.Map(rivals, quote), "and")
	if len(rivals) >= fewArms {
		against = numeral.Plural(len(rivals), "other arm")
		if slices.Contains(rivals, r.Arms[0].Label) {
			against += ", the control among them"
		}
	}
	subject := "It is"
	if r.action == byLot {
		subject = quote(r.Targeting.BestSingleArm) + " is best on average, but"
	}
	if r.HasCosts() {
		against += ", net of costs"
	}
	return []string{subject + " a close call against " + against + "."}
}

// targetingForgone says why the action does not go by people's covariates.
func (r reading) targetingForgone() string {
	gain := r.policy().OverRandom
	if gain == (schemas.Interval{}) {
		return "Targeting would choose the same."
	}
	text := compare("Targeting", r.withoutTargeting(), gain, r.gain(gain))
	if r.action == oneArm && r.controlIsBest() { // No sentence before this one has given the unit.
		text += ", " + r.netUnit()
	} else if r.HasCosts() {
		text += ", net of costs"
	}
	if r.targetingSign == clearGain { // Only release 1 let a clear gain go.
		return text + ", but this result's model does not apply it. Run runner infer for one that does."
	}
	return text + "."
}

func (r reading) budgetUse() []string {
	p := r.policy()
	if p.Budget == 0 {
		return nil
	}
	use := fmt.Sprintf("The cost is %s per person, of a budget of %s.", numeral.Short(p.Spend), numeral.Short(p.Budget))
	if !r.HasCosts() {
		use = fmt.Sprintf("It treats %s of people, where the budget allows %s.", percent(p.TreatedShare), percent(p.Budget))
	}
	switch {
	case p.Binds:
		return []string{use}
	case r.HasCosts() && !r.inMoney():
		return []string{use, "More would not pay, unless the costs are money: then pass --outcome-value."}
	}
	return []string{use, "More would not pay."}
}

// HowToApply says who gets what where each person has their own arm, and whether the segments would do.
func (r reading) HowToApply() []string {
	if r.action != byPerson {
		return nil
	}
	sentences := []string{"With runner assign, give " + r.armShares() + "."}
	if r.table == ofSegments && r.namesBestArms() && r.Segments.Kept != nil {
		sentences = append(sentences, "The segments' rules gain "+shareKept(r.Segments.Kept.Estimate)+".")
	}
	return sentences
}

func shareKept(share float64) string {
	if share >= 0.95 {
		return "about as much"
	}
	return fmt.Sprintf("about %.0f%% as much", 100*share)
}

// armShares lists the arms that anyone gets, the control last.
func (r reading) armShares() string {
	var items []string
	shares := r.policy().ArmShares
	for i := range min(len(shares), len(r.Arms)) {
		if arm := (i + 1) % len(r.Arms); arm < len(shares) && shares[arm] >= 0.0005 {
			items = append(items, quote(r.Arms[arm].Label)+" to "+percent(shares[arm]))
		}
	}
	return numeral.List(items, "and")
}

// Outline puts a result into the few words that an overview of many experiments has room for.
func Outline(s *schemas.Summary) schemas.Outline {
	r := newReading(s)
	if s.Targeting == nil {
		return schemas.Outline{}
	}
	effect := r.effectOf(s.Targeting.BestSingleArm)
	if effect == nil {
		effect = new(slices.MaxFunc(s.AverageEffects, func(a, b schemas.ArmInterval) int {
			return cmp.Compare(r.asGain(a.Interval).Estimate, r.asGain(b.Interval).Estimate)
		}))
	}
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
