package report

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

// This file words what the verdict says below its table.

// recentred reports whether the findings rest on the recentred path, and not on the paper's.
func (r reading) recentred() bool { return r.Band == schemas.Recentred }

// total is W(1) with its band.
func (r reading) total() schemas.Interval {
	first := r.Path[0]
	if r.recentred() {
		return *first.WRecentred
	}
	return schemas.Interval{Estimate: first.W, Lower: first.WLower, Upper: first.WUpper}
}

// sized reports whether differences are detected, and their size can be told from zero.
func (r reading) sized() bool { return r.Detected() && r.total().Lower > 0 }

func pValue(p float64) string {
	if p >= 0.0001 {
		return "p = " + numeral.Fixed(p, numeral.Decimals(p, 2))
	}
	return "p < 0.0001"
}

// Findings says whether people differ, how many groups it takes, and what the differences go with.
func (r reading) Findings() []string {
	headline := r.headline()
	if r.recentred() && r.people != unreliable {
		headline += " (" + pValue(*r.Gate.PValue) + ")"
	}
	if !r.Detected() {
		return []string{headline + ".", r.undetected()}
	}
	return slices.Concat([]string{headline + "."}, r.countNeeded(), r.drivers())
}

func (r reading) headline() string {
	contrasts := r.FeatureMap == "contrasts"
	switch {
	case r.people == foundToDiffer && r.baseRateExplains():
		return "People respond differently, in step with their base rates"
	case r.people == foundToDiffer && r.lift():
		return "People differ in lift"
	case r.people == foundToDiffer && contrasts:
		return "People respond differently"
	case r.people == foundToDiffer:
		return "People differ in the chosen feature"
	case r.people == unreliable:
		return "The predictions are too unreliable to say whether people differ"
	case r.people == onlyGainShows:
		return "The test of differences is not conclusive"
	case r.people == onlyCostsDiffer:
		return "People differ in what they cost, though no difference in how they respond was detected"
	case r.lift():
		return "No difference in lift was detected"
	case contrasts:
		return "No difference in how people respond was detected"
	}
	return "No difference in the chosen feature was detected"
}

// undetected says what it means that the test found nothing.
func (r reading) undetected() string {
	switch {
	case r.people == unreliable:
		return "This run is no evidence that everyone responds alike."
	case r.lift():
		return "The effects, and so whom to treat, can still differ with the base rate."
	case r.people == featureAlike:
		return "The effects may still differ."
	case r.people == onlyCostsDiffer:
		return "Targeting rests on the costs."
	case r.people == onlyGainShows:
		return "The gain of targeting is the only sign that people differ, so keep a holdout when you act on it."
	}
	return "More rows or better covariates may yet show some."
}

// countNeeded says how many groups it takes to explain the working fraction.
func (r reading) countNeeded() []string {
	if !r.sized() {
		return []string{"There are too few rows to say how large the differences are, or how many groups they take."}
	}
	at := slices.IndexFunc(r.Profile, func(p schemas.ProfilePoint) bool { return p.Gamma == r.WorkingGamma })
	if at < 0 {
		at = len(r.Profile) - 1
	}
	p := r.Profile[at]
	text := fmt.Sprintf("It takes %s groups to explain %s of the differences",
		r.counts(p.Set, p.CeilingLimited), gammaText(p.Gamma))
	if len(p.Set) > 1 || len(p.Set) == 1 && p.CeilingLimited {
		text += ", and the best estimate is " + r.count(p.K)
	}
	switch {
	case r.Gate.Status == schemas.Nominal || p.CeilingLimited || len(p.Set) == 0: // The set already says "more".
		return []string{text + "."}
	case r.Gate.NoiseFloor == nil:
		return []string{text + ".", "It may take more, since the error of the given predictions is unknown."}
	}
	return []string{text + ".", "It may take more, since the predictions miss a good part of them."}
}

// drivers names the covariates along which people differ. The paper's analysis does not look for them.
func (r reading) drivers() []string {
	const named = 4
	if !r.recentred() {
		return nil
	}
	if len(r.Modifiers) == 0 {
		return []string{"No single covariate stands out."}
	}
	names := dense.Map(r.Modifiers, func(m schemas.Modifier) string { return quote(m.Covariate) })
	return []string{"The differences go with " + listSome(names, named, "more covariate") + "."}
}

// GoalText says which way an outcome was taken. An empty goal is that of release 1.
func GoalText(goal, outcome string) string {
	if goal == schemas.Minimize {
		return fmt.Sprintf("Lower %s is taken to be better (--goal minimize).", outcome)
	}
	return fmt.Sprintf("Higher %s is taken to be better (--goal maximize).", outcome)
}

// Terms says how the outcome was taken: which way is better, what it is worth, and where it was capped
// or cut off. It also names the columns that steer nothing.
func (r reading) Terms() []string {
	terms := []string{GoalText(r.Goal, quote(r.Outcome))}
	if r.inMoney() {
		terms = append(terms, "One unit is worth "+numeral.Exact(r.Targeting.OutcomeValue)+".")
	}
	var payments []string
	for _, arm := range r.Arms {
		if arm.RedemptionCost != 0 {
			payments = append(payments, quote(arm.Label)+" pays "+numeral.Exact(arm.RedemptionCost))
		}
	}
	if payments != nil {
		terms = append(terms, "For each unit, "+numeral.List(payments, "and")+".")
	}
	if c := r.OutcomeCap; c != nil {
		terms = append(terms, fmt.Sprintf("All figures are for the outcome capped at %s, which lowered %s.",
			numeral.Short(c.Value), numeral.Plural(c.Rows, "row")))
	}
	if t := r.TimeToEvent; t != nil {
		terms = append(terms, horizonText(t))
	}
	if len(r.AdjustOnly) > 0 {
		const named = 2
		columns := listSome(dense.Map(r.AdjustOnly, quote), named, "more column")
		terms = append(terms, "Used only to reduce noise: "+columns+
			". Other columns can stand in for them; check with --breakdown.")
	}
	return terms
}

// Sizes says what was analyzed, and the number of people in each arm. Of many arms it gives the control, the
// least and the greatest.
func (r reading) Sizes() string {
	const named = 6
	people := func(arm schemas.Arm) int64 { return cmp.Or(arm.People, arm.Rows) }
	var total int64
	for _, arm := range r.Arms {
		total += people(arm)
	}
	size := func(arm schemas.Arm) string {
		share := 100 * float64(people(arm)) / float64(max(total, 1))
		return fmt.Sprintf("%s %s (%.1f%%)", quote(arm.Label), numeral.Fixed(float64(people(arm)), 0), share)
	}
	if len(r.Arms) <= named {
		return r.scope() + ": " + strings.Join(dense.Map(r.Arms, size), ", ") + "."
	}
	bySize := func(a, b schemas.Arm) int { return cmp.Compare(people(a), people(b)) }
	return fmt.Sprintf("%s: %s, and the others from %s to %s.", r.scope(),
		size(r.Arms[0]), size(slices.MinFunc(r.Arms[1:], bySize)), size(slices.MaxFunc(r.Arms[1:], bySize)))
}

func (r reading) scope() string {
	text := numeral.Plural(r.Rows, "row")
	if r.People > 0 && r.People != r.Rows {
		text = numeral.Fixed(float64(r.People), 0) + " people in " + text
	}
	if dropped := r.Dropped.Missing + r.Dropped.IncompleteStrata; dropped > 0 {
		text += fmt.Sprintf(" (%s dropped)", numeral.Fixed(float64(dropped), 0))
	}
	switch {
	case r.ClusteredBy == "strata":
		text += fmt.Sprintf(" within %s small strata,", numeral.Fixed(float64(r.Clusters), 0))
	case r.EqualClusters:
		text += " and " + numeral.Plural(r.Clusters, "cluster") + " of equal weight,"
	case r.Clusters > 0:
		text += " and " + numeral.Plural(r.Clusters, "cluster")
	}
	return fmt.Sprintf("%s in %d arms", text, len(r.Arms))
}

// Alarms returns the warnings that call the whole result into doubt, and so come first.
func (r reading) Alarms() []schemas.Warning { return warning.Ranked(r.Summary, warning.Leading) }

// Cautions returns the other warnings that ask something of the reader.
func (r reading) Cautions() []schemas.Warning {
	return warning.Ranked(r.Summary, warning.Caution, warning.Serious)
}

// Reminders returns the notes that the reader alone can settle, and so are shown beside the findings.
func (r reading) Reminders() (texts []string) {
	for _, note := range r.notes() {
		if warning.DominantCovariate.Is(note) {
			texts = append(texts, Plain(note.Message))
		}
	}
	return texts
}

// notes returns those that ask nothing. Release 1 kept them among the warnings.
func (r reading) notes() []schemas.Warning {
	return append(warning.Ranked(r.Summary, warning.Note), r.Diagnostics.Notes...)
}

func horizonText(t *schemas.TimeToEvent) string {
	return fmt.Sprintf("Effects are on the mean time without %s up to %s, allowing for the %s cut off sooner.",
		quote(t.Event), numeral.Exact(t.Horizon), percent(t.Censored))
}
