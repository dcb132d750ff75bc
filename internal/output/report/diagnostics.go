package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/schemas"
)

func (r reading) diagnosticSection() *section {
	s, d := &section{ID: "diagnostics", Title: "Diagnostics"}, r.Diagnostics
	s.add(block{Grid: r.fitGrid()})
	s.say(fmt.Sprintf("The status in summary.json is %s, which means that %s.", Plain(r.Gate.Status), r.gateMeaning()))

	learner := "The learner is " + Plain(d.Learner)
	if d.TrainRows > 0 {
		learner += ", on " + numeral.Plural(d.TrainRows, "row")
	}
	fit := []string{learner + ".", r.predictionError()}
	if slope := r.Gate.CalibrationSlope; slope != nil {
		fit = append(fit, fmt.Sprintf("The calibration slope is %.2g, where 1 is ideal, less means noisy predictions, "+
			"and more means flat ones.", *slope))
	}
	s.say(fit...)

	s.say(fmt.Sprintf("The least propensity is %.2g, and %s of rows had theirs bounded. "+
		"The correction is typically %s, and at most %s.", d.PropensityMin, percent(d.PropensityBounded),
		numeral.Short(d.CorrectionRMS*r.featureScale()), numeral.Short(d.CorrectionMax*r.featureScale())))

	draws := fmt.Sprintf("Of %s, exact", numeral.Plural(r.Draws, "draw"))
	if d.Tiles > 0 {
		draws = fmt.Sprintf("Of %s on %s", numeral.Plural(r.Draws, "draw"), numeral.Plural(d.Tiles, "tile"))
	}
	draws += fmt.Sprintf(", %d show no variation", d.NonpositiveDraws)
	for _, subgroups := range r.Subgroups {
		draws += fmt.Sprintf("; %d are flagged at %s", subgroups.FlaggedDraws, numeral.Plural(subgroups.K, "subgroup"))
	}
	s.say(draws + ".")
	s.say("Covariates: " + cmp.Or(strings.Join(dense.Map(r.Covariates, Plain), ", "), "none") + ".")
	for _, note := range r.notes() {
		s.say(Plain(note.Message))
	}
	return s
}

// predictionError gives the figure that the warning on noisy predictions cites, as that warning writes it.
func (r reading) predictionError() string {
	g := r.Gate
	switch {
	case g.NoiseFloor == nil:
		return "The predictions' error is unknown."
	case !r.sized() || len(g.Reliability) < 2:
		return "The noise floor is " + numeral.Short(*g.NoiseFloor*r.squareScale()) + "."
	case r.recentred() && g.Shift != nil:
		fraction := max(*g.NoiseFloor, *g.Shift) / r.total().Estimate
		return "The predictions' error is about " + percent(fraction) + " of the variation."
	}
	return fmt.Sprintf("The noise floor is %.2g times W(1).", g.Reliability[1])
}

// fitGrid describes each arm and its outcome model.
func (r reading) fitGrid() *grid {
	mean := formatOf(r.scale(), dense.Map(r.Arms, func(a schemas.Arm) float64 { return a.Mean })...)
	cost := formatOf(r.gainScale(), dense.Map(r.Arms, meanCost)...)
	g := &grid{
		Caption: "The arms, with the weight of each learner in their predictions",
		Head:    []string{"arm", "rows", "mean", "out-of-fold R²"},
	}
	if r.BinaryOutcome {
		g.Head[2] += " (%)"
	}
	if r.HasCosts() {
		g.Head = slices.Insert(g.Head, 3, "mean cost")
	}
	for i, fit := range r.Diagnostics.Arms[:min(len(r.Arms), len(r.Diagnostics.Arms))] {
		arm := r.Arms[i]
		cells := []string{numeral.Fixed(float64(arm.Rows), 0), mean.number(arm.Mean), ""}
		if fit.R2 != nil {
			cells[2] = numeral.Fixed(*fit.R2, 3)
		}
		if r.HasCosts() {
			cells = slices.Insert(cells, 2, cost.number(meanCost(arm)))
		}
		g.Rows = append(g.Rows, gridRow{Label: Plain(arm.Label), Detail: stack(fit), Cells: cells})
	}
	return g
}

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

// gateMeaning explains the status that summary.json gives.
func (r reading) gateMeaning() string {
	switch r.Gate.Status {
	case schemas.Nominal:
		return "differences are detected, and the predictions' error is small beside them"
	case schemas.Qualified:
		return "differences are detected, but the predictions' error is large or unknown"
	}
	return "no differences are detected"
}
