package inference

import (
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/schemas"
)

// armDifferences compares every two treated arms. The point and each draw hold a mean, or an effect,
// for every arm but the control.
func (pt *Point) armDifferences(point []float64, draws [][]float64) []schemas.ArmDifference {
	labels := pt.Settings.Arms[1:]
	differences := []schemas.ArmDifference{}
	for a := range point {
		for b := a + 1; b < len(point); b++ {
			gap := func(values []float64) float64 { return values[a] - values[b] }
			differences = append(differences, schemas.ArmDifference{
				Arm: labels[a], Versus: labels[b], Interval: pt.interval(gap(point), dense.Map(draws, gap)),
			})
		}
	}
	return differences
}

// subgroupDifferences compares the effects of every two subgroups, within each draw.
func (pt *Point) subgroupDifferences(fit *SubgroupFit, draws []SubgroupDraw) []schemas.SubgroupDifference {
	means := dense.Map(draws, func(d SubgroupDraw) [][]float64 { return d.Means })
	differences := []schemas.SubgroupDifference{}
	for g := range fit.K {
		for h := g + 1; h < fit.K; h++ {
			for arm := 1; arm < len(pt.Settings.Arms); arm++ {
				gap := func(m [][]float64) float64 { return (m[g][arm] - m[g][0]) - (m[h][arm] - m[h][0]) }
				differences = append(differences, schemas.SubgroupDifference{
					Subgroup: g + 1, Versus: h + 1, Arm: pt.Settings.Arms[arm],
					Interval: pt.interval(gap(fit.Means), dense.Map(means, gap)),
				})
			}
		}
	}
	return differences
}
