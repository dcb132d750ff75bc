package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

// namedModifiers bounds the covariates that the verdict names.
const namedModifiers = 4

// Recentred reports whether the findings rest on the recentred path, and not on the paper's.
func (r reading) Recentred() bool { return r.Band == schemas.Recentred }

// HasShifts reports whether the explained fractions have shift ranges.
func (r reading) HasShifts() bool { return len(r.Path[0].RhoShift) > 0 }

// Total is W(1) with its band.
func (r reading) Total() schemas.Interval {
	first := r.Path[0]
	if r.Recentred() {
		return *first.WRecentred
	}
	return schemas.Interval{Estimate: first.W, Lower: first.WLower, Upper: first.WUpper}
}

// Sized reports whether the variation's size can be told from zero.
func (r reading) Sized() bool { return r.Total().Lower > 0 }

// PValue writes the p-value of the test of heterogeneity.
func (r reading) PValue() string {
	if p := *r.Gate.PValue; p >= 0.0001 {
		return "p = " + numeral.Fixed(p, numeral.Decimals(p, 2))
	}
	return "p < 0.0001"
}

// Headline is the verdict in a few words.
func (r reading) Headline() string {
	contrasts := r.FeatureMap == "contrasts"
	switch {
	case r.people == foundToDiffer && r.baseRateExplains():
		return "People respond differently, in step with their base rates."
	case r.people == foundToDiffer && r.Lift():
		return "People differ in lift."
	case r.people == foundToDiffer && contrasts:
		return "People respond differently."
	case r.people == foundToDiffer:
		return "People differ in the chosen feature."
	case r.people == unreliable:
		return "The predictions are too unreliable to say whether people differ."
	case r.people == onlyGainShows:
		return "The test of differences is not conclusive, but targeting gains."
	case r.people == onlyCostsDiffer:
		return "People differ in what they cost, though no difference in how they respond was detected."
	case r.Lift():
		return "No difference in lift was detected."
	case contrasts:
		return "No difference in how people respond was detected."
	}
	return "No difference in the chosen feature was detected."
}

// Undetected says what it means that the test found nothing.
func (r reading) Undetected() string {
	switch {
	case r.Lift():
		return "These data do not show that the lift depends on these covariates. " +
			"The effects, and so whom to treat, can still differ with the base rate."
	case r.people == featureAlike:
		return "These data do not show that the chosen feature depends on these covariates. The effects still may."
	case r.people == onlyCostsDiffer:
		return "Targeting rests on what people cost, and not on how they respond."
	case r.action == byPerson:
		return "The gain of targeting is the only sign that people differ, so keep a holdout when you act on it."
	}
	return "These data do not support treating people differently by these covariates."
}

// Sentences follow the headline.
func (r reading) Sentences() []string {
	return slices.Concat(r.liftSentences(), r.variationSentences())
}

func (r reading) variationSentences() []string {
	switch {
	case !r.Detected():
		return []string{r.undetected()}
	case !r.Recentred():
		return slices.Concat([]string{r.spread(), r.countNeeded()}, r.qualification())
	case !r.Sized():
		unsized := "There are too few rows to say how large the differences are, " +
			"or how much of them a few groups explain."
		return slices.Concat([]string{r.evidence(), unsized}, r.toldApart())
	}
	return slices.Concat([]string{r.spread(), r.evidence()}, r.toldApart(), []string{r.countNeeded()}, r.qualification())
}

func (r reading) undetected() string {
	if r.people == unreliable {
		return "The predictions do clearly worse than one effect for everyone, " +
			"so this run is no evidence that everyone responds alike."
	}
	finding := "any differences cannot be told from noise"
	if r.Path[0].WUpper < 0 { // The predictions' noise is then the one thing that can be told.
		finding = "no difference was found"
	}
	text := "These data do not show that everyone responds alike: with these rows and covariates, " + finding
	if r.Lift() {
		text = strings.Replace(text, "responds alike", "has the same lift", 1)
	} else if r.people == onlyGainShows {
		text = "Apart from the gain of targeting, the differences cannot be told from noise"
	}
	if r.Recentred() {
		text += " (" + r.PValue() + ")"
	}
	if len(warning.Ranked(r.Summary, warning.Serious, warning.Leading)) > 0 {
		return text + "."
	}
	return text + ". The average effects still hold."
}

// spread says how far apart people are. W(1) sums over the feature's coordinates, so its root would
// grow with every arm; the root of its mean is that of a typical arm.
func (r reading) spread() string {
	total, coordinates := r.Total(), float64(len(r.Features))
	root := func(w float64) float64 { return math.Sqrt(w / coordinates) }
	roots := schemas.Interval{Estimate: root(total.Estimate), Lower: root(total.Lower), Upper: root(total.Upper)}
	spread := r.interval(roots, r.featureScale(), "")
	switch {
	case r.Metric != "":
		return fmt.Sprintf("Under the chosen metric, features typically lie %s from their average, per coordinate.", spread)
	case r.Lift() && coordinates > 1:
		return fmt.Sprintf("Lifts typically lie %s percentage points from their average, per arm.", spread)
	case r.Lift():
		return fmt.Sprintf("Lifts typically lie %s percentage points from their average.", spread)
	case r.registered():
		return fmt.Sprintf("Values of %q typically lie %s from their average, per coordinate.", r.FeatureMap, spread)
	case r.FeatureMap != "contrasts":
		return fmt.Sprintf("The feature, which need not be a response alone, has values that typically lie %s %s from their average, per coordinate.",
			spread, r.Unit())
	case coordinates > 1:
		return fmt.Sprintf("Effects typically lie %s %s from their average, per arm.", spread, r.Unit())
	}
	return fmt.Sprintf("Effects typically lie %s %s from their average.", spread, r.Unit())
}

func (r reading) evidence() string {
	if len(r.Modifiers) == 0 {
		return fmt.Sprintf("The differences are more than noise (%s), though no single covariate stands out.", r.PValue())
	}
	var names []string
	for _, modifier := range r.Modifiers[:min(len(r.Modifiers), namedModifiers)] {
		names = append(names, fmt.Sprintf("%q", Plain(modifier.Covariate)))
	}
	if more := len(r.Modifiers) - len(names); more > 0 {
		names = append(names, numeral.Plural(more, "more covariate"))
	}
	return fmt.Sprintf("The differences are more than noise (%s), and go with %s.", r.PValue(), numeral.List(names, "and"))
}

func (r reading) toldApart() []string {
	if r.GroupsToldApart < 2 && r.offersSegments {
		return nil // The segments are groups that are told apart.
	}
	if r.GroupsToldApart < 2 {
		return []string{"No two groups that the predictions form can be told apart yet."}
	}
	text := fmt.Sprintf("The data tell %s groups apart", r.Counts([]int{r.GroupsToldApart}, r.GroupsToldApart == len(r.Path)))
	if k := r.WorkingK; r.Sized() && k >= 2 && k <= len(r.Path) && r.Path[k-1].Captured != nil {
		text += fmt.Sprintf(", and %d capture %s of the variation", k, r.ShareOf(*r.Path[k-1].Captured))
	}
	return []string{text + "."}
}

func (r reading) countNeeded() string {
	at := slices.IndexFunc(r.Profile, func(p schemas.ProfilePoint) bool { return p.Gamma == r.WorkingGamma })
	if at < 0 {
		at = len(r.Profile) - 1
	}
	p := r.Profile[at]
	return fmt.Sprintf("It takes %s groups to explain %s of that variation (%s confidence).",
		r.Counts(p.Set, p.CeilingLimited), gammaText(p.Gamma), r.Level())
}

func (r reading) qualification() []string {
	switch {
	case r.Gate.Status == schemas.Nominal:
		return nil
	case r.Gate.NoiseFloor == nil:
		return []string{"The result is qualified: the error of the given predictions is unknown, so the variation may be larger and need more groups than shown."}
	}
	return []string{"The result is qualified: the predictions miss a good part of the variation, so it may be larger and need more groups than shown."}
}

// GoalText says which way an outcome was taken. An empty goal is that of release 1.
func GoalText(goal, outcome string) string {
	if goal == schemas.Minimize {
		return fmt.Sprintf("Lower %s is taken to be better (--goal minimize).", outcome)
	}
	return fmt.Sprintf("Higher %s is taken to be better (--goal maximize).", outcome)
}

// Terms says how the outcome was taken: which way is better, and where it was capped.
func (r reading) Terms() string {
	text := GoalText(r.Goal, fmt.Sprintf("%q", Plain(r.Outcome)))
	if r.inMoney() {
		text += fmt.Sprintf(" One unit of it is taken to be worth %s.", numeral.Exact(r.Targeting.OutcomeValue))
	}
	if c := r.OutcomeCap; c != nil {
		text += fmt.Sprintf(" The outcome was capped at %s, which lowered %s; all effects are on the capped outcome.",
			numeral.Short(c.Value), numeral.Plural(c.Rows, "row"))
	}
	for _, arm := range r.Arms {
		if arm.RedemptionCost != 0 {
			text += fmt.Sprintf(" %q pays %s for each unit.", Plain(arm.Label), numeral.Exact(arm.RedemptionCost))
		}
	}
	if r.EqualClusters {
		text += " Every cluster has the same weight, so a figure per person is an average over clusters."
	}
	return text
}

// Alarms returns the warnings that call the whole result into doubt, and so come first.
func (r reading) Alarms() []schemas.Warning { return warning.Ranked(r.Summary, warning.Leading) }

// Cautions returns the other warnings that ask something of the reader.
func (r reading) Cautions() []schemas.Warning {
	return warning.Ranked(r.Summary, warning.Caution, warning.Serious)
}

// Reminders returns the notes that the reader alone can settle, and so are shown beside the findings.
func (r reading) Reminders() (texts []string) {
	for _, note := range r.Notes() {
		if warning.DominantCovariate.Is(note) {
			texts = append(texts, Plain(note.Message))
		}
	}
	return texts
}

// Notes returns those that ask nothing. Release 1 kept them among the warnings.
func (r reading) Notes() []schemas.Warning {
	return append(warning.Ranked(r.Summary, warning.Note), r.Diagnostics.Notes...)
}
