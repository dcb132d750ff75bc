package report

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/schemas"
)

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

// GainUnit says what gains are measured in, as the end of a phrase.
func (r reading) GainUnit() string {
	switch {
	case r.inMoney():
		return "in money"
	case r.Goal == schemas.Minimize:
		return "as a fall in " + r.Unit()
	}
	return "in " + r.Unit()
}

func (r reading) gain(e schemas.Interval) string { return r.interval(e, r.gainScale(), "+") }

func (r reading) netOfCosts() string {
	if r.HasCosts() {
		return " and net of costs"
	}
	return ""
}

// policy returns what `assign` applies. Release 1 targeted wherever it detected differences.
func (r reading) policy() schemas.Policy {
	if p := r.Targeting.Policy; p != nil {
		return *p
	}
	return schemas.Policy{Targeted: r.Detected(), OverRandom: r.Targeting.Gain, ArmShares: r.Targeting.ArmShares}
}

// Targeted reports whether `assign` treats people differently by their predictions.
func (r reading) Targeted() bool { return r.Targeting != nil && r.policy().Targeted }

// Advice says what targeting gains, and what `assign` does about it.
func (r reading) Advice() []string {
	if r.Targeting == nil {
		return nil
	}
	advice := slices.Concat([]string{r.targetingGain()}, r.closeCall(), []string{r.assignment()})
	if r.policy().Budget > 0 {
		advice = append(advice, r.budgetUse())
	}
	if len(r.Alarms()) > 0 {
		return slices.Insert(advice, 0, "Settle the warning above before you act on any of this.")
	}
	return advice
}

func (r reading) everyoneGetsTheBest() string {
	return fmt.Sprintf("giving everyone %q", Plain(r.Targeting.BestSingleArm))
}

// compare says what some way of choosing arms gains over a rival, up to the unit.
func (r reading) compare(way, rival string, gain schemas.Interval) string {
	switch signOf(gain) {
	case clearGain:
		return fmt.Sprintf("%s gains %s per person over %s", way, r.gain(gain), rival)
	case clearLoss:
		return fmt.Sprintf("%s does worse than %s: %s per person", way, rival, r.gain(gain))
	default:
		return fmt.Sprintf("%s shows no clear gain over %s: %s per person", way, rival, r.gain(gain))
	}
}

func (r reading) targetingGain() string {
	p := r.policy()
	way, rival := "Targeting", r.everyoneGetsTheBest()
	if p.Budget > 0 {
		way, rival = "Targeting within the budget", "using the budget on people chosen at random"
	} else if r.targetingSign == clearGain {
		way = "Giving each person their own best arm"
	}
	return fmt.Sprintf("%s, %s%s.", r.compare(way, rival, p.OverRandom), r.GainUnit(), r.netOfCosts())
}

// closeCall says which arms may be as good as the one that everyone is to get.
func (r reading) closeCall() []string {
	const named = 3
	rivals := r.Targeting.CloseArms
	if len(rivals) == 0 || r.action != oneArm && r.action != byLot {
		return nil
	}
	against := numeral.List(collect(rivals, func(label string) string { return strconv.Quote(Plain(label)) }), "and")
	if len(rivals) > named {
		against = numeral.Plural(len(rivals), "other arm")
		if slices.Contains(rivals, r.Arms[0].Label) {
			against += ", the control among them"
		}
	}
	return []string{fmt.Sprintf("No arm is a clear winner: %q comes out best, but it is a close call against %s.",
		Plain(r.Targeting.BestSingleArm), against)}
}

// assignment says what best_arm is.
func (r reading) assignment() string {
	p, best, ofRelease1 := r.policy(), Plain(r.Targeting.BestSingleArm), r.Targeting.Policy == nil
	switch {
	case r.action == byPerson && r.targetingSign == clearGain:
		return "The best_arm of runner assign applies it: " + r.armShares(p.ArmShares) + "."
	case r.action == byPerson && ofRelease1:
		return "The best_arm of runner assign is still each person's own, because differences were detected."
	case r.action == byPerson:
		return "The best_arm of runner assign is still each person's own, because people differ and a gain is " +
			"likelier than a loss: " + r.armShares(p.ArmShares) + "."
	case ofRelease1 && r.targetingSign == clearGain:
		return fmt.Sprintf("This result's model does not apply it, and gives everyone %q. "+
			"Run runner infer for one that does.", best)
	case r.action == byLot:
		return "So the best_arm of runner assign is drawn by lot: " + r.armShares(p.ArmShares) + "."
	case r.action == bySegment:
		return "The segments below do gain, so go by the segment_best_arm of runner assign, and not by its best_arm."
	}
	return fmt.Sprintf("So the best_arm of runner assign is %q for everyone.", best)
}

// armShares lists the arms that anyone gets, the control last.
func (r reading) armShares(shares []float64) string {
	var items []string
	for i := range min(len(shares), len(r.Arms)) {
		if arm := (i + 1) % len(r.Arms); arm < len(shares) && shares[arm] >= 0.0005 {
			items = append(items, fmt.Sprintf("%q for %s", Plain(r.Arms[arm].Label), percent(shares[arm])))
		}
	}
	return numeral.List(items, "and")
}

func (r reading) budgetUse() string {
	p := r.policy()
	use := fmt.Sprintf("That spends %s per person of a budget of %s", numeral.Short(p.Spend), numeral.Short(p.Budget))
	if !r.HasCosts() {
		use = fmt.Sprintf("That treats %s of people where the budget allows %s", percent(p.TreatedShare), percent(p.Budget))
	}
	text := fmt.Sprintf("%s, and gains %s over giving everyone %q", use, r.gain(p.Gain), Plain(r.Arms[0].Label))
	if r.HasCosts() {
		text += ", before costs"
	}
	switch {
	case p.Binds:
		return text + "."
	case r.HasCosts() && !r.inMoney():
		return text + ". Spending more would not pay, with costs taken in the outcome's unit; " +
			"if they are money, pass --outcome-value."
	}
	return text + ". Spending more would not pay."
}
