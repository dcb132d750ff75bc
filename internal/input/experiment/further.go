package experiment

import (
	"math"
	"slices"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/kernels/frame"
)

// Further returns the units' values of the cost columns and of the further outcomes, each as
// [column][unit]. A further outcome may be null only under --drop-missing. It checks the take-up too.
func (r *Roles) Further(u *Units, columns []frame.Column, dropMissing bool) (costs, also [][]float64, err error) {
	for _, index := range r.Costs {
		values, err := u.numbers(&columns[index], "cost")
		if err != nil {
			return nil, nil, fault.Invalid("%w. %s", err, howToStateCosts)
		}
		if err := checkSize(values, "cost", r.Name(index)); err != nil {
			return nil, nil, err
		}
		costs = append(costs, values)
	}
	for _, index := range r.Also {
		values := columns[index].Take(u.Index).Numbers
		if i := slices.IndexFunc(values, math.IsNaN); i >= 0 && !dropMissing {
			return nil, nil, fault.Invalid("--also-outcomes column %q has no value in data row %d: fill it in "+
				"(a null often means 0), or pass --drop-missing to leave such rows out of that outcome's effects",
				r.Name(index), u.Ordinal[i]+1)
		}
		if err := checkSize(values, "--also-outcomes", r.Name(index)); err != nil {
			return nil, nil, err
		}
		also = append(also, values)
	}
	return costs, also, r.checkUptake(u, columns)
}
