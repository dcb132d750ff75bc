package model

import (
	"cmp"
	"errors"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/analysis/campaign"
	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/schemas"
)

// Wants lists the columns to read from new rows: the covariates or the user's own predictions, the
// columns of costs and of the rules, and then the id, if there is one. Unless another is named,
// the id is the analysis's where the rows have it.
func (m *Model) Wants(source *table.Source, unitID string) ([]table.Want, error) {
	var wants []table.Want
	var faults []error
	add := func(name string, as table.Kind) {
		found, err := source.Resolve(name)
		wants = append(wants, table.Want{Name: found, As: as})
		faults = append(faults, err)
	}
	for _, name := range m.Learners.Predictions {
		add(name, table.Number)
	}
	for _, covariate := range m.Learners.Covariates {
		add(covariate.Name, covariate.Kind())
	}
	if err := errors.Join(faults...); err != nil {
		return nil, fault.Invalid("the input lacks a column that the model needs: %w", err)
	}
	further, err := m.furtherWants(source)
	if err != nil {
		return nil, err
	}
	wants = append(wants, further...)
	id, err := source.Resolve(cmp.Or(unitID, m.Learners.UnitID))
	if err != nil && unitID != "" {
		return nil, fault.Invalid("--unit-id: %w", err)
	}
	if err == nil && cmp.Or(unitID, m.Learners.UnitID) != "" {
		wants = append(wants, table.Want{Name: id, As: table.Label})
	}
	return wants, nil
}

// Inputs returns the number of columns in Wants from which the arms' means are predicted.
func (m *Model) Inputs() int { return len(m.Learners.Predictions) + len(m.Learners.Covariates) }

// Pick returns the subgroups to assign by: those at count k, or at the working count if k is zero.
// It returns nil where the analysis supports none.
func (m *Model) Pick(k int) (*Subgroups, error) {
	d := &m.Decisions
	var counts []int
	for _, s := range d.Subgroups {
		counts = append(counts, len(s.BestArms))
	}
	at := slices.Index(counts, cmp.Or(k, d.WorkingK))
	if at < 0 && k != 0 {
		return nil, fault.Invalid("--groups %d: the model has subgroups at the counts %v; pick one, or run `runner infer --groups %d` for a model that has it", k, counts, k)
	}
	if at < 0 || k == 0 && d.Gate == schemas.NotDetected {
		return nil, nil
	}
	return &d.Subgroups[at], nil
}

// Assigned is a block of new rows with what the model gives them.
type Assigned struct {
	Mu, Memberships [][]float64
	// Costs holds the columns of costs, in the order of [Decisions.Prices].
	Costs [][]float64
	// Subgroup and Segment number from 1, and are 0 where there are none.
	Subgroup, Segment []int32
	campaign.Choice
	// Explored is nil unless [Model.Explore] has set it.
	Explored *campaign.Explored
}

// Assign applies the model to a block with the columns of Wants.
func (m *Model) Assign(block *table.Block, subgroups *Subgroups) (a Assigned, err error) {
	if a.Mu, err = filled(block.Columns[:len(m.Learners.Predictions)], block.First, "prediction"); err != nil {
		return a, err
	}
	if a.Mu == nil {
		if a.Mu, err = m.Predict(block.Columns, block.Rows); err != nil {
			return a, err
		}
	}
	if feature := m.Decisions.Feature; feature != nil {
		if err := feature.CheckAt(a.Mu); err != nil {
			return a, fault.Invalid("the model cannot be applied to these rows: %w", err)
		}
	}
	if subgroups != nil {
		a.Memberships = subgroups.Mixture.Memberships(a.Mu)
	}
	a.Subgroup = results.MostLikely(a.Memberships, block.Rows)
	places := m.locateIn(block)
	a.Segment = make([]int32, block.Rows)
	if places.Rules >= 0 {
		a.Segment = m.Decisions.Segments.Rules.Apply(block.Columns[places.Rules:], block.Rows)
	}
	_, costs := m.Decisions.Prices()
	if a.Costs, err = filled(block.Columns[places.Costs:][:len(costs)], block.First, "cost"); err != nil {
		return a, err
	}
	a.Choice = m.choose(block, a)
	return a, nil
}

// Explore gives some rows of an assigned block a random arm.
func (m *Model) Explore(block *table.Block, a *Assigned, e campaign.Exploration) {
	prices, _ := m.Decisions.Prices()
	a.Explored = e.Draw(prices, a.Mu, a.Costs, a.Arm, m.rowKeys(block))
	a.Arm, a.Spend = a.Explored.Best, a.Explored.Spend
}

// rowKeys returns what a row's lots are keyed by: its id or, without one, its place in the input.
func (m *Model) rowKeys(block *table.Block) func(row int) uint64 {
	places := m.locateIn(block)
	return func(row int) uint64 {
		if places.ID < 0 || block.Columns[places.ID].Missing(row) {
			return uint64(block.First) + uint64(row)
		}
		id := &block.Columns[places.ID]
		return keyed.Hash(id.Levels[id.Codes[row]])
	}
}

func (m *Model) choose(block *table.Block, a Assigned) campaign.Choice {
	d := &m.Decisions
	prices, _ := d.Prices()
	choice := d.Applied().Choose(prices, a.Mu, a.Costs, m.rowKeys(block))
	if d.Policy == nil && !d.Applied().Targeted { // Release 1 kept the best single arm, and not the effects.
		spends := make([]float64, len(d.Arms))
		prices.Spends(spends, nil, 0)
		choice.Arm = slices.Repeat([]int32{int32(d.BestSingleArm)}, block.Rows)
		choice.Spend = spends[d.BestSingleArm] * float64(block.Rows)
	}
	return choice
}

// Columns lays the block out as a table, and returns it with its metadata.
func (m *Model) Columns(block *table.Block, a Assigned, subgroups *Subgroups, id results.ID) (*results.Columns, any) {
	labels := results.ArmLabels(m.Decisions.Arms)
	names, ordinals, unsegmented := results.SafeNames(labels), make([]int64, block.Rows), make([]bool, block.Rows)
	groupArm, segmentArm := slices.Repeat([]int32{-1}, block.Rows), slices.Repeat([]int32{-1}, block.Rows)
	for i := range ordinals {
		ordinals[i] = block.First + int64(i)
		if subgroups != nil {
			groupArm[i] = int32(subgroups.BestArms[a.Subgroup[i]-1])
		}
		unsegmented[i] = a.Segment[i] == 0
		if !unsegmented[i] {
			segmentArm[i] = int32(m.Decisions.Segments.BestArms[a.Segment[i]-1])
		}
	}
	values := results.Memberships(a.Memberships, block.Rows, m.Decisions.MaxGroups)
	maps.Copy(values, results.Values{
		"row":    ordinals,
		"mu_ARM": a.Mu,
		"effect_TREATED": dense.Map(a.Mu[1:], func(mu []float64) []float64 {
			return floats.SubTo(make([]float64, block.Rows), mu, a.Mu[0])
		}),
		"best_arm":          results.Labels(a.Arm, labels),
		"subgroup_best_arm": results.Labels(groupArm, labels),
		"segment":           columnar.Nullable{Values: a.Segment, Null: unsegmented},
		"segment_best_arm":  results.Labels(segmentArm, labels),
		"priority":          a.Priority,
	})
	if a.Explored != nil {
		values["assigned_arm"], values["propensity_ARM"] = results.Labels(a.Explored.Arm, labels), a.Explored.Propensity
	}
	naming := results.Naming{ID: id, Forms: map[string][]string{"ARM": names, "TREATED": names[1:]}}
	if id.Source != "" {
		values["ID"] = block.Columns[m.locateIn(block).ID]
	}
	if feature := m.Decisions.Feature; feature != nil {
		values["feature_FEATURE"], naming.Forms["FEATURE"] = feature.At(a.Mu).Feature, results.SafeNames(feature.Names)
	}
	return naming.Columns(schemas.AssignmentSchema, values), map[string]any{
		"format_version": schemas.FormatVersion, results.IDKey: id, "arm_columns": results.Mapping(labels, names),
	}
}
