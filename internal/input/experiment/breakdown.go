package experiment

import (
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/schemas"
)

// breakdownsAndUptake finds the columns of --uptake and --breakdown.
func (r *resolver) breakdownsAndUptake(spec schemas.Design) {
	r.Uptake = r.want("uptake", spec.Uptake, table.Number)
	for _, name := range spec.Breakdown {
		r.Breakdown = append(r.Breakdown, r.want("breakdown", name, table.Auto))
	}
}
