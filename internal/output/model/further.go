package model

import (
	"cmp"
	"math"
	"slices"

	"github.com/kstar/kstar/internal/analysis/campaign"
	"github.com/kstar/kstar/internal/analysis/rules"
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/input/table/cell"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/schemas"
)

// Segments is the rules with each segment's best arm.
type Segments struct {
	Rules *rules.Rules `json:"rules"`
	// Covariates says how to read each of the rules' columns.
	Covariates []Covariate `json:"covariates"`
	BestArms   []int       `json:"best_arms"`
}

func (s *Segments) check(arms int) error {
	if s.Rules == nil {
		return errInconsistent
	}
	if err := s.Rules.Validate(); err != nil {
		return err
	}
	alike := func(c Covariate, r rules.Column) bool { return c.Categorical == r.Categorical }
	notArm := func(arm int) bool { return arm < 0 || arm >= arms }
	if !slices.EqualFunc(s.Covariates, s.Rules.Columns, alike) ||
		len(s.BestArms) != len(s.Rules.Segments) || slices.ContainsFunc(s.BestArms, notArm) {
		return errInconsistent
	}
	return nil
}

// Prices returns the decisions' prices, and the names of the columns of costs that they index.
func (d *Decisions) Prices() (p campaign.Prices, columns []string) {
	p.Worth = cmp.Or(d.OutcomeValue, 1)
	if d.Goal == schemas.Minimize {
		p.Worth = -p.Worth
	}
	var redemption []float64
	for _, arm := range d.Arms {
		at := -1
		if arm.CostColumn != "" {
			at = len(columns)
			columns = append(columns, arm.CostColumn)
		}
		p.Costs = append(p.Costs, arm.Cost)
		p.Columns = append(p.Columns, at)
		redemption = append(redemption, arm.RedemptionCost)
	}
	p.SetRedemption(redemption)
	return p, columns
}

// Applied returns the policy that assigns arms. Release 1 targeted wherever it detected differences.
func (d *Decisions) Applied() *campaign.Policy {
	if d.Policy != nil {
		return d.Policy
	}
	return &campaign.Policy{Targeted: d.Gate != schemas.NotDetected, Effects: make([]float64, len(d.Arms))}
}

// formatVersion returns the least version whose readers apply these decisions rightly.
func (d *Decisions) formatVersion() int {
	if prices, _ := d.Prices(); prices.Redemption != nil {
		return results.RedemptionVersion
	}
	return results.VersionFor(d.extended())
}

// extended reports whether release 1 would assign other arms or subgroups than these decisions do.
func (d *Decisions) extended() bool {
	prices, _ := d.Prices()
	policy := d.Applied()
	return d.Feature != nil || prices.Worth != 1 || prices.Vary() || policy.Budget > 0 ||
		policy.Targeted != (d.Gate != schemas.NotDetected)
}

// furtherWants lists the columns of costs, and then those of the rules. The rules get columns of their
// own, in which no label is respelled, since segments.sql respells none. A model of the user's own
// predictions needs no covariates, so there the rules are applied only to rows that have their columns.
func (m *Model) furtherWants(source *table.Source) (wants []table.Want, err error) {
	_, costs := m.Decisions.Prices()
	for _, name := range costs {
		found, err := source.Resolve(name)
		if err != nil {
			return nil, fault.Invalid("the input lacks a column of costs that the model needs: %w", err)
		}
		wants = append(wants, table.Want{Name: found, As: table.Number})
	}
	for _, covariate := range m.ruleCovariates() {
		found, err := source.Resolve(covariate.Name)
		if err != nil {
			return wants[:len(costs)], nil
		}
		wants = append(wants, table.Want{Name: found, As: covariate.Kind()})
	}
	return wants, nil
}

func (m *Model) ruleCovariates() []Covariate {
	if m.Decisions.Segments == nil {
		return nil
	}
	return m.Decisions.Segments.Covariates
}

// Places says where the columns that follow a model's inputs stand among those of [Model.Wants].
type Places struct {
	// Costs and Rules are first indices. Rules and ID are −1 where the rows do not have them.
	Costs, Rules, ID int
}

// Locate finds the places in a list of wanted columns, from their names.
func (m *Model) Locate(count int, name func(int) string) Places {
	_, costs := m.Decisions.Prices()
	p := Places{Costs: m.Inputs(), Rules: -1, ID: -1}
	next, covariates := p.Costs+len(costs), m.ruleCovariates()
	fits := m.Decisions.Segments != nil && count >= next+len(covariates)
	if fits && (len(covariates) == 0 || cell.Fold(name(next)) == cell.Fold(covariates[0].Name)) {
		p.Rules = next
		next += len(covariates)
	}
	if next < count {
		p.ID = next
	}
	return p
}

func (m *Model) locateIn(block *table.Block) Places {
	return m.Locate(len(block.Columns), func(i int) string { return block.Columns[i].Name })
}

// covariateAt returns how the analysis read the wanted column with the given index, if it is a covariate.
func (m *Model) covariateAt(index int, p Places) (Covariate, bool) {
	if at := index - len(m.Learners.Predictions); at >= 0 && at < len(m.Learners.Covariates) {
		return m.Learners.Covariates[at], true
	}
	if at := index - p.Rules; p.Rules >= 0 && at >= 0 && at < len(m.ruleCovariates()) {
		return m.ruleCovariates()[at], true
	}
	return Covariate{}, false
}

// filled returns the numbers of some columns in which every row needs a value.
func filled(columns []frame.Column, first int64, role string) (values [][]float64, err error) {
	for _, column := range columns {
		if i := slices.IndexFunc(column.Numbers, math.IsNaN); i >= 0 {
			return nil, fault.Invalid("%s column %q has no value in data row %d: fill it in or remove the row",
				role, column.Name, first+int64(i)+1)
		}
		values = append(values, column.Numbers)
	}
	return values, nil
}
