package stages

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/analysis/campaign"
	"github.com/kstar/kstar/internal/analysis/inference"
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/input/table/cell"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/output/scores"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/score"
	"github.com/kstar/kstar/schemas"
)

func init() {
	schedule.Derive(func(st *schedule.Step, in struct{ Scores scored }) (campaign.Prices, error) {
		header := &in.Scores.Header.Value
		return settlePrices(st.Spec, header.Arms, header.CostColumns)
	})
	schedule.Derive(func(st *schedule.Step, in settingsInputs) (inference.Settings, error) {
		header := &in.Scores.Header.Value
		return inferenceSettings(st.Spec, header.Labels(), in.Prices, in.Leveled.Levels, header.NuisanceDraws)
	})
	schedule.Derive(func(_ *schedule.Step, in struct{ Settings inference.Settings }) (*score.Map, error) {
		return in.Settings.FeatureMap()
	})
}

type settingsInputs struct {
	Scores  scored
	Prices  campaign.Prices
	Leveled leveled
}

// settlePrices matches the costs to the arms and to the columns of costs that the scores carry.
func settlePrices(spec schemas.Spec, arms []schemas.Arm, columns []scores.CostColumn) (campaign.Prices, error) {
	labels := results.ArmLabels(arms)
	p := campaign.Prices{Worth: cmp.Or(spec.OutcomeValue, 1)}
	if spec.Goal == schemas.Minimize {
		p.Worth = -p.Worth
	}
	costs, err := experiment.Costs("costs", spec.Costs, labels)
	if err != nil {
		return p, err
	}
	for _, cost := range costs {
		at := -1
		if cost.Column != "" {
			if at = findCostColumn(columns, cost.Column); at < 0 {
				return p, fault.Invalid("--costs: %q is not a number, nor a column of costs that these scores keep: "+
					"give a number, or run `runner analyze` with this column in --costs", cost.Column)
			}
			cost.Number = columns[at].Mean
		}
		p.Costs = append(p.Costs, cost.Number)
		p.Columns = append(p.Columns, at)
	}
	onRedemption, err := experiment.Costs("redemption-costs", spec.RedemptionCosts, labels)
	if err != nil {
		return p, err
	}
	paid := make([]float64, len(arms))
	for arm, cost := range onRedemption {
		paid[arm] = cost.Number
	}
	p.SetRedemption(paid)
	return p, p.CheckBudget(spec.Budget, observedMeans(arms))
}

func observedMeans(arms []schemas.Arm) []float64 {
	return dense.Map(arms, func(arm schemas.Arm) float64 { return arm.Mean })
}

// ruleOutcomes returns the outcomes from which the segments' rules are learned. What is paid on redemption comes
// off them, so that the rules also divide people who respond alike, but of whom some would have bought anyway.
func ruleOutcomes(spec schemas.Spec, header *scores.Header, b *scores.Block) ([]float64, error) {
	prices, err := settlePrices(spec, header.Arms, header.CostColumns)
	if err != nil || prices.Redemption == nil {
		return b.Outcome, err
	}
	outcomes := make([]float64, len(b.Outcome))
	for row, arm := range b.Arm {
		outcomes[row] = b.Outcome[row] * (1 - prices.Redemption[arm]/prices.Worth)
	}
	return outcomes, nil
}

// checkCostColumns checks the columns of costs in use. Scores of release 2 may carry ones that were never checked.
func checkCostColumns(header *scores.Header, prices campaign.Prices, described *scores.Block) error {
	for at, column := range header.CostColumns {
		if !slices.Contains(prices.Columns, at) {
			continue
		}
		err := experiment.CheckCostColumn(
			column.Name, described.Costs[at], described.Arm, described.Propensity, described.Keys(), header.Labels())
		if err != nil {
			return err
		}
	}
	return nil
}

// warnOfCostUnit warns of costs that would be read as a change in a rate.
func warnOfCostUnit(spec schemas.Spec, binary bool, arms []schemas.Arm) warning.List {
	at := slices.IndexFunc(arms, func(arm schemas.Arm) bool { return arm.Cost != 0 })
	if !binary || spec.OutcomeValue != 0 || at < 0 {
		return nil
	}
	return warning.CostsReadAsPoints(arms[at].Label, arms[at].Cost)
}

func findCostColumn(columns []scores.CostColumn, name string) int {
	if at := slices.IndexFunc(columns, func(c scores.CostColumn) bool { return c.Name == name }); at >= 0 {
		return at
	}
	return slices.IndexFunc(columns, func(c scores.CostColumn) bool { return cell.Fold(c.Name) == cell.Fold(name) })
}

// inferenceSettings checks the settings that can only be checked once the arms are known.
func inferenceSettings(
	spec schemas.Spec, labels []string, prices campaign.Prices, levels inference.Levels, nuisanceDraws int,
) (inference.Settings, error) {
	settings := inference.Settings{
		Inference: spec.Inference, Arms: labels, Levels: levels,
		ArmCosts: inOutcomeUnits(spec, prices.Costs), Redemption: inOutcomeUnits(spec, prices.Redemption),
	}
	if _, err := settings.FeatureMap(); err != nil {
		return settings, err
	}
	return settings, settings.CheckNuisanceDraws(nuisanceDraws)
}

func inOutcomeUnits(spec schemas.Spec, costs []float64) []float64 {
	converted := make([]float64, len(costs))
	for arm, cost := range costs {
		converted[arm] = cost / cmp.Or(spec.OutcomeValue, 1)
	}
	return converted
}

// pricedArms returns the arms with their costs.
func pricedArms(arms []schemas.Arm, prices campaign.Prices, columns []scores.CostColumn) []schemas.Arm {
	arms = slices.Clone(arms)
	for arm, at := range prices.Columns {
		arms[arm].Cost = prices.Costs[arm]
		if at >= 0 {
			arms[arm].CostColumn = columns[at].Name
		}
	}
	for arm, paid := range prices.Redemption {
		arms[arm].RedemptionCost = paid
	}
	return arms
}

// costSums holds the weighted sum of each column of costs, and the sum of the weights.
type costSums struct {
	Totals []float64
	Mass   float64
}

func sumCosts(costs [][]float64, mass []float64) (s costSums) {
	s.Totals = make([]float64, len(costs))
	for c, column := range costs {
		for row, cost := range column {
			w := dense.WeightAt(mass, row)
			s.Totals[c] += w * cost
			if c == 0 {
				s.Mass += w
			}
		}
	}
	return s
}

func meanCosts(roles *experiment.Roles, parts schedule.Parts[trainingRows]) (columns []scores.CostColumn, err error) {
	if len(roles.Costs) == 0 {
		return nil, nil
	}
	totals, mass := make([]float64, len(roles.Costs)), 0.0
	err = parts.Each(func(_ int, part trainingRows) error {
		floats.Add(totals, part.Costs.Totals)
		mass += part.Costs.Mass
		return nil
	})
	for c, index := range roles.Costs {
		columns = append(columns, scores.CostColumn{Name: roles.Name(index), Mean: totals[c] / mass})
	}
	return columns, err
}
