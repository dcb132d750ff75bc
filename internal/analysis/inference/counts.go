package inference

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/schemas"
)

// sameCenter is the distance, in units of σ, within which two subgroups count as one.
const sameCenter = 0.5

// coincidence finds two subgroups that are the same one.
func (fit *SubgroupFit) coincidence() (first, second int, found bool) {
	m := fit.Model
	for second, center := range m.Centers {
		same := func(other []float64) bool { return floats.Distance(center, other, 2) < sameCenter*m.Sigma }
		if first := slices.IndexFunc(m.Centers[:second], same); first >= 0 {
			return first, second, true
		}
	}
	return 0, 0, false
}

// Coincides reports whether two of the subgroups are the same one.
func (fit *SubgroupFit) Coincides() bool {
	_, _, found := fit.coincidence()
	return found
}

// ChoosesCounts reports whether the counts of subgroups are those of the groups told apart.
func (p *Plan) ChoosesCounts() bool {
	return p.Settings.Band == schemas.Recentred && len(p.Settings.Groups) == 0
}

// SettleCounts makes a result's counts agree with the subgroups that it is to show, which are in rising
// order. The groups were told apart as hard cells, and the mixture may not separate as many.
func (p *Plan) SettleCounts(r *Result, fits []*SubgroupFit) {
	s := &r.Summary
	if !p.ChoosesCounts() {
		for _, fit := range slices.Backward(fits) {
			if fit.K == s.GroupsToldApart && fit.Coincides() {
				s.GroupsToldApart--
			}
		}
		return
	}
	if len(r.Counts) == 0 {
		return
	}
	s.GroupsToldApart, s.WorkingK = 1, 0
	if len(fits) > 0 {
		s.GroupsToldApart, s.WorkingK = fits[len(fits)-1].K, fits[0].K
	}
}
