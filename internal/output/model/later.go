package model

import (
	"slices"

	"github.com/kstar/kstar/internal/analysis/campaign"
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/text/syntax"
	"github.com/kstar/kstar/schemas"
)

// LaterDesign returns the design that a later experiment is taken to have unless the user says otherwise. It has
// the analysis's columns, or the arms and probabilities of `assign --explore` where the table holds them.
func (m *Model) LaterDesign(origin Origin, source *table.Source) schemas.Design {
	var d schemas.Design
	if origin.Design != nil {
		d = *origin.Design
	} else if origin.Promise != nil {
		d.Treatment, d.Outcome = origin.Promise.Treatment, origin.Promise.Outcome
	}
	d.Control = m.Decisions.Arms[0].Label
	d.Covariates = slices.Clone(m.Learners.Predictions)
	for _, covariate := range m.Learners.Covariates {
		d.Covariates = append(d.Covariates, covariate.Name)
		if covariate.Categorical {
			d.Categorical = append(d.Categorical, covariate.Name)
		}
	}
	if d.Propensity != "estimate" && !namesAColumn(d.Propensity) { // Stated numbers were that experiment's alone.
		d.Propensity = "shares"
	}
	if explored := m.exploredPropensity(source); explored != "" {
		d.Propensity, d.Strata, d.DropIncompleteStrata = explored, "", false
		if name, err := source.Resolve("assigned_arm"); err == nil {
			d.Treatment = name
		}
	}
	if d.Propensity != "estimate" && d.Event == "" { // They would only reduce noise, and the table may lack them.
		d.AdjustOnly = nil
	}
	return d
}

func namesAColumn(propensity string) bool {
	pairs, _ := syntax.Pairs(propensity)
	return slices.ContainsFunc(pairs, func(pair syntax.Pair) bool {
		_, err := syntax.Number(pair.Value)
		return err != nil && pair.Value != "rest"
	})
}

// exploredPropensity returns the value of --propensity for the columns of `assign --explore`, or "" without them.
func (m *Model) exploredPropensity(source *table.Source) string {
	labels := results.ArmLabels(m.Decisions.Arms)
	var pairs []syntax.Pair
	for arm, form := range results.SafeNames(labels) {
		name, err := source.Resolve("propensity_" + form)
		if err != nil {
			return ""
		}
		pairs = append(pairs, syntax.Pair{Label: labels[arm], Value: name})
	}
	return syntax.JoinPairs(pairs)
}

// CheckOutcome refuses a later design that differs from the analysis's in its horizon, or in having one.
func (o Origin) CheckOutcome(later schemas.Design) error {
	var was schemas.Design
	if o.Design != nil {
		was = *o.Design
	}
	switch {
	case was.Event == "" && later.Event != "":
		return fault.Invalid("--event: the model was not fitted to a time until an event, so leave it out")
	case was.Event != "" && (later.Event == "" || later.Horizon != was.Horizon):
		return fault.Invalid("the model was fitted with --event %s --horizon %v, and can be judged only on that "+
			"outcome: keep the horizon, and name the column of events", was.Event, was.Horizon)
	}
	return nil
}

// PlaceArms returns the number of each of the model's arms among a later experiment's, or −1 where it has none.
// Both lists have the control first, however it is spelled.
func (m *Model) PlaceArms(later []string) ([]int, error) {
	places := []int{0}
	for _, label := range results.ArmLabels(m.Decisions.Arms)[1:] {
		place, err := table.MatchLabel(label, later, nil)
		switch {
		case err != nil:
			place = -1
		case place == 0:
			return nil, fault.Invalid("--control %q is a treated arm of the model, whose control is %q: "+
				"name the arm that stands for that", later[0], m.Decisions.Arms[0].Label)
		case slices.Contains(places, place):
			return nil, fault.Invalid("arm %q could be either of two arms of the model: spell it as the model does",
				later[place])
		}
		places = append(places, place)
	}
	if slices.Max(places) == 0 {
		return nil, fault.Invalid("the table has the arms %q, and so none of the model's treated arms, %q: "+
			"spell them as the model does", later, results.ArmLabels(m.Decisions.Arms)[1:])
	}
	return places, nil
}

// Offer returns the model's decisions as an evaluation takes them.
func (m *Model) Offer() campaign.Offer {
	d := &m.Decisions
	prices, _ := d.Prices()
	offer := campaign.Offer{
		Prices: prices, Arms: results.ArmLabels(d.Arms), Policy: *d.Applied(), SingleArm: d.BestSingleArm,
	}
	if d.Policy == nil { // Release 1 kept no effects.
		offer.Policy.Effects = dense.Map(d.Arms, func(arm schemas.Arm) float64 { return arm.Mean - d.Arms[0].Mean })
	}
	if d.Segments != nil {
		offer.Segments = len(d.Segments.BestArms)
	}
	return offer
}
