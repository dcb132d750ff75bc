package report

import (
	"fmt"
	"math"
	"strconv"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/schemas"
)

// This file has the sections on how much people differ. A result that detects no differences has none of them.

func (r reading) profileSection() *section {
	if !r.sized() {
		return nil
	}
	g := &grid{
		Caption: "The fewest groups that explain a given part of the differences",
		Head:    []string{"to explain", "best estimate", r.Level() + " set"},
	}
	if !r.recentred() {
		g.Head = append(g.Head, "same after allowing for noise?")
	}
	for _, p := range r.Profile {
		cells := []string{r.count(p.K), r.counts(p.Set, p.CeilingLimited)}
		if !r.recentred() {
			cells = append(cells, r.shiftRobust(p))
		}
		g.Rows = append(g.Rows, gridRow{Label: gammaText(p.Gamma), Cells: cells})
	}
	return &section{ID: "profile", Title: "How many groups does it take?", Open: true, Blocks: []block{
		{Figure: "profile"},
		{Grid: g},
		{Help: "There is rarely a true number of kinds of people, so this asks how many groups a given level of " +
			"detail takes. A set holds every count that the data cannot rule out, and the sets hold all at once."},
	}}
}

func (r reading) shiftRobust(p schemas.ProfilePoint) string {
	switch {
	case r.Gate.NoiseFloor == nil:
		return "unknown"
	case p.ShiftRobust:
		return "yes"
	}
	return "no"
}

func (r reading) variationSection() *section {
	if !r.sized() {
		return nil
	}
	path := "The groups are those that the predictions can really form. " +
		"Variation that no covariate shows is not counted."
	shares := "The line is what groups made from the predictions capture; the best groups may do better."
	if !r.recentred() {
		path = "The uncorrected line counts the predictions’ own noise as variation, and so finds groups even where " +
			"there are none. The correction can take W below zero, which means that nothing detectable is left. " +
			"Error in the predictions lowers W, so the top of the band is no ceiling on the true variation."
		shares = "Faint lines are single draws."
	}
	s := &section{ID: "path", Title: "How large are the differences?"}
	variance := r.interval(r.total(), r.squareScale(), "")
	s.say(r.spread(), "As a variance, summed over the arms, that is W(1) = "+variance+".")
	s.say(r.liftSentences()...)
	s.add(
		block{Figure: "path", Help: "W is the variation that is left when people are put in that many groups. " + path},
		block{Figure: "shares", Help: shares + " Dotted lines are the fractions that you asked about."},
		block{Grid: r.shareGrid()},
	)
	return s
}

// spread says how far apart people are. W(1) sums over the feature's coordinates, so its root would
// grow with every arm; the root of its mean is that of a typical arm.
func (r reading) spread() string {
	total, coordinates := r.total(), float64(len(r.Features))
	root := func(w float64) float64 { return math.Sqrt(w / coordinates) }
	roots := schemas.Interval{Estimate: root(total.Estimate), Lower: root(total.Lower), Upper: root(total.Upper)}
	spread := r.interval(roots, r.featureScale(), "")
	switch {
	case r.Metric != "":
		return fmt.Sprintf("Under the chosen metric, features typically lie %s from their average, per coordinate.", spread)
	case r.lift() && coordinates > 1:
		return fmt.Sprintf("Lifts typically lie %s percentage points from their average, per arm.", spread)
	case r.lift():
		return fmt.Sprintf("Lifts typically lie %s percentage points from their average.", spread)
	case r.registered():
		return fmt.Sprintf("Values of %q typically lie %s from their average, per coordinate.", r.FeatureMap, spread)
	case r.FeatureMap != "contrasts":
		return fmt.Sprintf("The feature, which need not be a response alone, has values that typically lie %s %s "+
			"from their average, per coordinate.", spread, r.Unit())
	case coordinates > 1:
		return fmt.Sprintf("Effects typically lie %s %s from their average, per arm.", spread, r.Unit())
	}
	return fmt.Sprintf("Effects typically lie %s %s from their average.", spread, r.Unit())
}

// shareGrid gives the fraction explained by each count, with its band.
func (r reading) shareGrid() *grid {
	g := &grid{Caption: "What each count of groups explains", Head: []string{"groups", "variation explained"}}
	share, hasShifts := percentFor(), len(r.Path[0].RhoShift) > 0
	if hasShifts {
		g.Head = append(g.Head, "shift range")
		g.Caption = "Noise in the predictions makes the explained fractions look higher. The shift range is the " +
			"fraction once that noise is allowed for. It is a check, not an interval"
	}
	for _, p := range r.Path[1:] {
		cells := []string{shareOf(schemas.Interval{Estimate: *p.Rho, Lower: *p.RhoLower, Upper: *p.RhoUpper})}
		if hasShifts {
			cells = append(cells, "")
		}
		if hasShifts && len(p.RhoShift) == 2 {
			cells[1] = share(p.RhoShift[0]) + " to " + share(p.RhoShift[1])
		}
		g.Rows = append(g.Rows, gridRow{Label: strconv.Itoa(p.K), Cells: cells})
	}
	return g
}

func (r reading) priceSection() *section {
	if !r.sized() {
		return nil
	}
	s := &section{ID: "penalized", Title: "Is another group worth its price?"}
	s.say("Each further group must remove at least some variation, its price. Telling apart two equal groups that",
		"differ by 2 removes 1, and a gap twice as wide removes four times as much.")
	if p := r.Penalized.Reference; p != nil {
		s.say(fmt.Sprintf("At your price of %s, the best count is %d (%s set: %s).",
			numeral.Short(p.Tau*r.squareScale()), p.K, r.Level(), r.counts(p.Set, false)))
	}
	s.add(block{Figure: "penalized"}, block{Grid: r.priceGrid()})
	return s
}

// priceGrid gives the merge scales with their intervals from the band, cut off at zero as a price is.
func (r reading) priceGrid() *grid {
	if len(r.MergeScales) == 0 {
		return nil
	}
	prices := dense.Map(r.MergeScales, func(m schemas.MergeScale) schemas.Interval {
		return schemas.Interval{Estimate: m.Estimate, Lower: max(m.BandLower, 0), Upper: m.BandUpper}
	})
	f, g := formatFor(r.squareScale(), "", prices...), &grid{Head: []string{"groups", "worth it up to a price of"}}
	for i, m := range r.MergeScales {
		label := fmt.Sprintf("%d to %d", m.From, m.To)
		g.Rows = append(g.Rows, gridRow{Label: label, Cells: []string{f.interval(prices[i])}})
	}
	return g
}
