package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/internal/text/syntax"
	"github.com/kstar/kstar/kernels/score"
	"github.com/kstar/kstar/schemas"
)

// namedLifts bounds the arms whose lifts a sentence gives.
const namedLifts = 6

// lift reports whether the feature is the lift.
func (r reading) lift() bool { return r.FeatureMap == score.Lift }

// registered reports whether the feature is a map of the user's own, whose unit is unknown. The program
// that draws a report need not have that map.
func (r reading) registered() bool {
	_, err := syntax.Matrix(r.FeatureMap)
	return err != nil && !slices.Contains([]string{"", "contrasts", "anchored", "profile", score.Lift}, r.FeatureMap)
}

// featureScale turns the feature's unit into the one shown.
func (r reading) featureScale() float64 {
	switch {
	case r.lift():
		return 100
	case r.registered():
		return 1
	}
	return r.scale()
}

func (r reading) squareScale() float64 { return r.featureScale() * r.featureScale() }

func (r reading) shortFeatureUnit() string {
	switch {
	case r.lift():
		return "points of lift"
	case r.registered():
		return "feature units"
	}
	return r.shortUnit()
}

func (r reading) baseRateExplains() bool { return r.BaseRate != nil && r.BaseRate.Explains }

// liftSentences say how the lifts bear on the effects, where they are the feature or account for the contrasts.
func (r reading) liftSentences() []string {
	switch {
	case r.baseRateExplains():
		return []string{r.baseRate()}
	case r.lift():
		return []string{"Targeting and segments go by the effects, which grow with the base rate even where the " +
			"lift is the same."}
	}
	return nil
}

// liftAside gives the overall lifts, where they are the feature.
func (r reading) liftAside() []string {
	if len(r.AverageLifts) == 0 {
		return nil
	}
	f := formatFor(100, "+", intervalsOf(r.AverageLifts)...)
	lifts := dense.Map(r.AverageLifts, func(e schemas.ArmInterval) string {
		return fmt.Sprintf("%s%% (%s%% to %s%%)", f.number(e.Estimate), f.number(e.Lower), f.number(e.Upper))
	})
	return []string{"Over everyone, the lift is " + r.byTreatedArm(lifts) + "."}
}

func (r reading) baseRate() string {
	b, f := r.BaseRate, formatOf(100, r.BaseRate.Lifts...)
	f.plus, f.decimals = "+", max(f.decimals-1, 0)
	lifts := dense.Map(b.Lifts, func(lift float64) string { return f.number(lift) + "%" })
	return fmt.Sprintf("The effects vary with the base rate, and with nothing else that was found. "+
		"One lift for everyone, %s, accounts for at least %.0f%% of their variation, "+
		"and no difference in lift shows (p = %s). "+
		"Pass --feature lift to leave the base rate out.",
		r.byTreatedArm(lifts), math.Floor(100*b.LeastFraction), numeral.Fixed(b.PValue, numeral.Decimals(b.PValue, 2)))
}

// byTreatedArm lists a value for each treated arm.
func (r reading) byTreatedArm(values []string) string {
	var items []string
	for i, label := range r.treatedLabels()[:min(len(values), len(r.Arms)-1, namedLifts)] {
		items = append(items, fmt.Sprintf("%s under %q", values[i], label))
	}
	if more := len(values) - len(items); more > 0 {
		return strings.Join(items, ", ") + ", with " + numeral.Plural(more, "more arm") + " in summary.json"
	}
	return numeral.List(items, "and")
}

// liftGrid gives the subgroups' lifts. It is nil under any other feature.
func (r reading) liftGrid(s schemas.Subgroups) *grid {
	if !r.lift() {
		return nil
	}
	lifts := dense.Map(s.Groups, func(g schemas.Group) []schemas.ArmInterval { return g.Lifts })
	f := formatFor(100, "+", intervalsOf(lifts...)...)
	g := &grid{
		Caption: fmt.Sprintf("Their lifts over %q, in percent", Plain(r.Arms[0].Label)),
		Head:    append([]string{""}, r.treatedLabels()...),
	}
	for h := range s.Groups {
		row := subgroupRow(h)
		row.Cells = f.effects(lifts[h], len(r.Arms)-1)
		if len(lifts[h]) == 0 {
			row.Cells = slices.Repeat([]string{"base rate too near zero"}, len(row.Cells))
		}
		g.Rows = append(g.Rows, row)
	}
	return r.armsDownIfMany(g)
}
