package report

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/schemas"
)

// ShareGrid gives the fraction explained by each count, with its band.
func (r reading) ShareGrid() *grid {
	g, share := &grid{Head: []string{"groups", "variation explained"}}, percentFor()
	if r.HasShifts() {
		g.Head = append(g.Head, "shift range")
		g.Caption = "Noise in the predictions makes the explained fractions look higher. The shift range is the " +
			"fraction once that noise is allowed for. It is a check, not an interval"
	}
	for _, p := range r.Path[1:] {
		cells := []string{fmt.Sprintf("%s (%s to %s)", share(*p.Rho), share(*p.RhoLower), share(*p.RhoUpper))}
		if *p.RhoLower >= 1 { // A band that lies wholly past one would read as a certainty.
			cells[0] = "all that can be detected"
		}
		if r.HasShifts() && len(p.RhoShift) == 2 {
			cells = append(cells, share(p.RhoShift[0])+" to "+share(p.RhoShift[1]))
		}
		g.Rows = append(g.Rows, gridRow{Label: strconv.Itoa(p.K), Cells: cells})
	}
	return g
}

// PriceGrid gives the merge scales with their intervals from the band, cut off at zero as a price is.
func (r reading) PriceGrid() *grid {
	if len(r.MergeScales) == 0 {
		return nil
	}
	prices := collect(r.MergeScales, func(m schemas.MergeScale) schemas.Interval {
		return schemas.Interval{Estimate: m.Estimate, Lower: max(m.BandLower, 0), Upper: m.BandUpper}
	})
	f, g := formatFor(r.squareScale(), "", prices...), &grid{Head: []string{"groups", "worth it up to a price of"}}
	for i, m := range r.MergeScales {
		g.Rows = append(g.Rows, gridRow{Label: fmt.Sprintf("%d to %d", m.From, m.To), Cells: []string{f.interval(prices[i])}})
	}
	return g
}

// FitGrid describes each arm and its outcome model.
func (r reading) FitGrid() *grid {
	mean := formatOf(r.scale(), collect(r.Arms, func(a schemas.Arm) float64 { return a.Mean })...)
	cost := formatOf(r.gainScale(), collect(r.Arms, meanCost)...)
	g := &grid{Head: []string{"arm", "rows", "mean", "out-of-fold R²", "stacking weights"}}
	if r.BinaryOutcome {
		g.Head[2] += " (%)"
	}
	if r.HasCosts() {
		g.Head = slices.Insert(g.Head, 3, "mean cost")
	}
	for i, fit := range r.Diagnostics.Arms[:min(len(r.Arms), len(r.Diagnostics.Arms))] {
		arm := r.Arms[i]
		cells := []string{numeral.Fixed(float64(arm.Rows), 0), mean.number(arm.Mean), "", stack(fit)}
		if fit.R2 != nil {
			cells[2] = numeral.Fixed(*fit.R2, 3)
		}
		if r.HasCosts() {
			cells = slices.Insert(cells, 2, cost.number(meanCost(arm)))
		}
		g.Rows = append(g.Rows, gridRow{Label: Plain(arm.Label), Cells: cells})
	}
	return g
}

func meanCost(arm schemas.Arm) float64 { return arm.Cost + arm.RedemptionCost*arm.Mean }

// stack lists an arm's stacking weights, but for those that round to nothing.
func stack(fit schemas.ArmFit) string {
	var items []string
	for _, name := range slices.Sorted(maps.Keys(fit.Stack)) {
		if percent := 100 * fit.Stack[name]; percent > 0.5 {
			items = append(items, fmt.Sprintf("%s %.0f%%", strings.ReplaceAll(Plain(name), "_", " "), percent))
		}
	}
	return strings.Join(items, ", ")
}

// GateMeaning explains the status that summary.json gives.
func (r reading) GateMeaning() string {
	switch r.Gate.Status {
	case schemas.Nominal:
		return "differences are detected, and the predictions' error is small beside them"
	case schemas.Qualified:
		return "differences are detected, but the predictions' error is large or unknown"
	}
	return "no differences are detected"
}
