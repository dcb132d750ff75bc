package experiment

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/schemas"
)

// capRows bounds the rows from which the cap is taken. A larger table gives a random sample.
const capRows = 1 << 21

// CapSample holds outcomes with their weights.
type CapSample struct{ Outcome, Mass []float64 }

// SampleForCap returns a block's part of the sample, for an input with the given number of rows.
func (a *Arms) SampleForCap(first int64, columns []frame.Column, inputRows int64) (s CapSample, err error) {
	u, err := a.weighedUnits(first, columns)
	if err != nil {
		return s, err
	}
	key, mass := keyed.New(0, "cap sample"), Mass(u.Weight, u.Count)
	for i, ordinal := range u.Ordinal {
		if w := dense.WeightAt(mass, i); w > 0 && key.With(uint64(ordinal)).Uniform()*float64(inputRows) < capRows {
			s.Outcome = append(s.Outcome, u.Outcome[i])
			s.Mass = append(s.Mass, w)
		}
	}
	return s, nil
}

// WithCap returns the arms with the outcome capped at a quantile of the sample, which it sorts: the
// least value that at least that share of the weight does not exceed.
func (a *Arms) WithCap(quantile float64, s CapSample) (*Arms, error) {
	if len(s.Outcome) == 0 {
		return a, nil // The census refuses such a table, and says why.
	}
	stat.SortWeighted(s.Outcome, s.Mass)
	cumulative, at := floats.CumSum(s.Mass, s.Mass), 0
	for cumulative[at] < quantile*cumulative[len(cumulative)-1] {
		at++
	}
	if least := s.Outcome[0]; s.Outcome[at] == least && s.Outcome[len(s.Outcome)-1] > least {
		return nil, fault.Invalid("--cap-outcome %v caps %q at %v, its least value, so every row would be the same: "+
			"the quantile counts all rows, not only those who bought, so raise it", quantile, a.Roles.Name(a.Roles.Outcome), least)
	}
	capped := *a
	capped.Cap = &schemas.OutcomeCap{Quantile: quantile, Value: s.Outcome[at]}
	return &capped, nil
}
