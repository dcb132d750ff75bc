package inference

import (
	"cmp"
	"errors"
	"slices"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/mixture"
	"github.com/kstar/kstar/kernels/score"
)

// SubgroupModel gives a row's memberships from its predictions. Its JSON form is stored in models.
type SubgroupModel struct {
	// Map is M^½H, with a column per arm. Centers and Sigma are in the space that it maps to.
	Map     [][]float64 `json:"map"`
	Centers [][]float64 `json:"centers"`
	Weights []float64   `json:"weights"`
	Sigma   float64     `json:"sigma"`
	// Nonlinear is nil under a linear map. Otherwise Map also has a column for each of its coordinates. A model
	// stores it once, apart from the subgroups.
	Nonlinear *score.Nonlinear `json:"-"`
}

func (p *Plan) subgroupModel(m mixture.Model) SubgroupModel {
	out := SubgroupModel{Map: p.Map.Weighted(), Weights: m.Weights, Sigma: cmp.Or(p.Settings.Sigma, m.Sigma*p.Basis.Scale)}
	out.Nonlinear = p.Map.Nonlinear
	for mean := range slices.Chunk(m.Means, p.dims()) {
		out.Centers = append(out.Centers, p.Basis.Weighted(p.Map, mean))
	}
	return out
}

// Validate tells whether a stored model is whole, and suits the number of arms.
func (m *SubgroupModel) Validate(arms int) error {
	shaped := func(rows [][]float64, width int) bool {
		return len(rows) > 0 && !slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != width || !finite(row...) })
	}
	if m.Nonlinear != nil {
		arms += len(m.Nonlinear.Names)
	}
	switch {
	case !shaped(m.Map, arms):
		return errors.New("the subgroups' feature map does not have a number for each arm")
	case !shaped(m.Centers, len(m.Map)):
		return errors.New("the subgroups' centers do not match their feature map")
	case !shaped([][]float64{m.Weights}, len(m.Centers)) || slices.Min(m.Weights) <= 0:
		return errors.New("the subgroups do not each have a positive weight")
	case !finite(m.Sigma) || m.Sigma <= 0:
		return errors.New("the subgroups' scale is not a positive number")
	}
	return nil
}

// Memberships returns the memberships as [subgroup][row], for predictions indexed [arm][row].
func (m *SubgroupModel) Memberships(mu [][]float64) [][]float64 {
	model := mixture.Model{Weights: m.Weights, Means: slices.Concat(m.Centers...), Sigma: m.Sigma}
	weighted := &score.Map{H: m.Map, Nonlinear: m.Nonlinear}
	extended, _ := weighted.Extend(mu, nil)
	features := weighted.Features(extended)
	out := dense.Map(m.Weights, func(float64) []float64 { return make([]float64, len(mu[0])) })
	model.MembershipColumns(out, features)
	return out
}
