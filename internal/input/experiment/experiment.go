package experiment

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

// Experiment is what the whole input says of the design. With it, a worker gives the rows of any
// one block their propensities.
type Experiment struct {
	*Arms
	Seed  uint64
	Folds int
	// Rows, UnitCount and People are the sums of those counts over ByArm.
	Rows, UnitCount, People int64
	ByArm                   []ArmCensus
	// Before holds, as [block][arm], the count of the arm's units in earlier blocks.
	Before [][]int64
	// Shares holds the arms' weighted shares as [stratum][arm].
	Shares [][]float64
	Binary bool
	// Estimated tells that the propensities are to be estimated, so the design does not give them.
	Estimated bool
	// Capped counts the rows whose outcome was lowered to the cap.
	Capped int64
	// Ratio is the sample-ratio test's for independent rows.
	Ratio Ratio
	IDs   IDCounts
	// RowsPerID holds the warning, if any, that the arms differ in their rows for each id.
	RowsPerID warning.List
}

// largestOutcome leaves room for sums of squares of squares.
const largestOutcome = 1e50

// Settle checks the census of the whole input and describes the experiment.
func (a *Arms) Settle(spec schemas.Spec, c *Census, before [][]int64, inputRows int64) (*Experiment, error) {
	ids := joinSightings(c.IDs)
	e := &Experiment{
		Arms: a, Seed: spec.Seed, Folds: spec.Folds, ByArm: c.Arms, Before: before,
		Binary: !c.Fractional && a.Censoring == nil,
		Capped: c.Capped, Ratio: c.Ratio, IDs: countIDs(ids, keptIDShare(inputRows)),
		Estimated: spec.Propensity == "estimate",
	}
	for arm, count := range c.Arms {
		e.Rows += count.Rows
		e.UnitCount += count.Units
		e.People += count.People
		if size := max(-count.Low.Value, count.High.Value); size > largestOutcome {
			return nil, fault.Invalid("outcome column %q reaches %g in size, too large to square: change its unit, or name such values in --missing-values",
				a.Roles.Name(a.Roles.Outcome), size)
		}
		if need := 2 * int64(e.Folds); count.People < need && a.Predictions == nil || count.People < 2 {
			return nil, fault.Invalid("arm %q has %s, too few for %d folds (at least %d): remove that arm's rows, "+
				"merge it with another arm, or lower --folds", a.Labels[arm], numeral.Plural(count.People, "usable row"), e.Folds, need)
		}
	}
	if err := e.settleShares(c); err != nil {
		return nil, err
	}
	if e.IDs.Repeated > 0 && a.Roles.Cluster == None {
		e.RowsPerID = e.checkRowsPerPerson(e.personsByID(ids), len(ids), quote(a.Roles.Name(a.Roles.ID)))
	}
	return e, nil
}

func (e *Experiment) settleShares(c *Census) error {
	for stratum := range int32(max(len(e.Strata), 1)) {
		mass := c.massOf(stratum)
		if arm := slices.Index(mass, 0); arm >= 0 {
			where := ""
			for name, index := range e.Strata {
				if index == stratum {
					where = " in stratum " + quote(name)
				}
			}
			return fault.Invalid("every row of arm %q%s has weight zero: give it weight, or remove those rows", e.Labels[arm], where)
		}
		e.Shares = append(e.Shares, floats.ScaleTo(make([]float64, len(mass)), 1/floats.Sum(mass), mass))
	}
	return nil
}

// Units is [Arms.Units] for the block with the given index, with each unit's rank in its arm.
func (e *Experiment) Units(spec schemas.Spec, index int, block *table.Block) (*Units, error) {
	u, err := e.Arms.Units(spec, block.First, block.Columns)
	if err != nil {
		return nil, err
	}
	next := slices.Clone(e.Before[index])
	u.Rank = make([]int64, len(u.Arm))
	for i, arm := range u.Arm {
		u.Rank[i] = next[arm]
		next[arm]++
	}
	return u, nil
}

// OutcomeCap describes the cap on the outcome, or is nil.
func (e *Experiment) OutcomeCap() *schemas.OutcomeCap {
	if e.Cap == nil {
		return nil
	}
	return &schemas.OutcomeCap{Quantile: e.Cap.Quantile, Value: e.Cap.Value, Rows: e.Capped}
}

// DesignPropensities returns the units' stated probabilities, or else the arm shares of their
// strata, as [arm][unit].
func (e *Experiment) DesignPropensities(u *Units) [][]float64 {
	if u.Stated != nil {
		return u.Stated
	}
	out := make([][]float64, len(e.Labels))
	for arm := range out {
		out[arm] = make([]float64, len(u.Stratum))
		for i, stratum := range u.Stratum {
			out[arm][i] = e.Shares[stratum][arm]
		}
	}
	return out
}

// Summary describes the arms. costs may be nil.
func (e *Experiment) Summary(costs []float64) []schemas.Arm {
	arms := make([]schemas.Arm, len(e.ByArm))
	for arm, c := range e.ByArm {
		// Rounding could put the mean of equal outcomes beside them.
		arms[arm] = schemas.Arm{
			Label: e.Labels[arm], Rows: c.Rows, People: c.People,
			Mean: min(max(c.Total/c.Mass, c.Low.Value), c.High.Value),
		}
		if costs != nil {
			arms[arm].Cost = costs[arm]
		}
	}
	return arms
}

// Share returns an arm's weighted share of all units.
func (e *Experiment) Share(arm int) float64 {
	total := 0.0
	for _, count := range e.ByArm {
		total += count.Mass
	}
	return e.ByArm[arm].Mass / total
}

// RowsWhere lists the rows that are, or are not, in one part of a split.
func RowsWhere(parts []int32, part int, inside bool) []int32 {
	rows := []int32{}
	for row, own := range parts {
		if (int(own) == part) == inside {
			rows = append(rows, int32(row))
		}
	}
	return rows
}
