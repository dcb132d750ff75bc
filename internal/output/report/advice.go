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

func (r reading) controlIsBest() bool { return r.bestArm() == 0 }

// noWinner reports whether the control cannot be told from the best of the other arms. Releases 1 and 2 stored no
// close arms, so there the best arm's own interval decides.
func (r reading) noWinner() bool {
	rivals := r.Targeting.CloseArms
	if r.controlIsBest() {
		return len(rivals) > 0
	}
	return slices.Contains(rivals, r.Arms[0].Label) || signOf(r.armGain(r.bestArm())) != clearGain
}

// Gains says what the action gains and over what, how sure that is, and what it costs.
func (r reading) Gains() []string {
	if r.Targeting == nil {
		return nil
	}
	p := r.policy()
	switch r.action {
	case byPerson:
		gains := r.actionGain(compare("That", r.withoutTargeting(), p.OverRandom, r.gain(p.OverRandom)), p.OverRandom)
		if r.targetingSign == unclear && r.Targeting.Policy != nil {
			gains = append(gains, "It is advised because a gain is likelier than a loss.")
		}
		return append(gains, r.budgetUse()...)
	case bySegment:
		gain, rival := r.Segments.Gain, givingEveryone(r.Targeting.BestSingleArm)
		return append(r.actionGain(compare("That", rival, gain, r.gain(gain)), gain),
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

// actionGain ends a sentence on the action's gain per person with its unit. Where that is money, it adds the
// gain up over the whole experiment.
func (r reading) actionGain(perPerson string, gain schemas.Interval) []string {
	sentences := []string{perPerson + ", " + r.netUnit() + "."}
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
	control, gain := givingEveryone(r.Arms[0].Label), r.overControl(r.policy().Gain, r.policy().Spend)
	if r.action == byLot {
		return r.actionGain(compare("That", control, gain, r.gain(gain)), gain)
	}
	// The policy's interval allows for picking the best of several arms. Where that decides nothing, the arm's
	// effect in the table is the one figure for the same quantity.
	if r.noWinner() && len(r.Arms) > 2 && r.Targeting.Policy != nil {
		return r.actionGain(fmt.Sprintf("Allowing for the pick among %d arms, its lead over %s is %s per person",
			len(r.Arms), control, r.gain(gain)), gain)
	}
	gain = r.armGain(r.bestArm())
	figure := r.tableFormat().interval(gain)
	if r.inMoney() {
		figure = r.gain(gain)
	}
	if r.noWinner() {
		return r.actionGain(fmt.Sprintf("Its lead over %s is %s per person", control, figure), gain)
	}
	return r.actionGain(compare("That", control, gain, figure), gain)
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
	return []string{subject + " a close call against " + against + "."}
}

// targetingForgone says why the action does not go by people's covariates.
func (r reading) targetingForgone() string {
	gain := r.policy().OverRandom
	if gain == (schemas.Interval{}) {
		return "Targeting would gain nothing, since the predictions lead to the same choice for everyone."
	}
	text := compare("Targeting", r.withoutTargeting(), gain, r.gain(gain))
	if r.action == oneArm && r.controlIsBest() { // No sentence before this one has given the unit.
		text += ", " + r.netUnit()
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
		use = fmt.Sprintf("It treats %s of people, where the budget allows %s.",
			percent(p.TreatedShare), percent(p.Budget))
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
