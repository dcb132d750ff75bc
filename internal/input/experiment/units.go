package experiment

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/schemas"
)

// sumTolerance is how far stated probabilities may sum from one: thirds typed as 0.333 pass.
const sumTolerance = 1.5e-3

// Units holds the rows of a block that take part in the analysis. A row that is a count of people
// stands here as several parts: see [Units.split].
type Units struct {
	// Index gives each unit's row in the block, and Ordinal its row in the input.
	Index   []int32
	Ordinal []int64
	Arm     []int32
	Outcome []float64
	// Weight is nil without a weight column, and Count without a count column.
	Weight, Count []float64
	// Slot is nil unless counts were split.
	Slot []int32
	// Stratum is zero throughout without a strata column.
	Stratum []int32
	// Rank is each unit's place among all those of its arm. [Experiment.Units] sets it.
	Rank []int64
	// Stated holds stated probabilities and Predictions the user's own μ̂, as [arm][unit], or nil.
	Stated, Predictions [][]float64
}

// Mass returns each row's weight times its count, or nil if there are neither.
func Mass(weight, count []float64) []float64 {
	switch {
	case count == nil:
		return weight
	case weight == nil:
		return count
	}
	return floats.MulTo(make([]float64, len(count)), weight, count)
}

// Append adds some units of another set. Their Index then counts from the start of u.
func (u *Units) Append(other *Units, units []int32) {
	for range units {
		u.Index = append(u.Index, int32(len(u.Index)))
	}
	u.Ordinal = appendAt(u.Ordinal, other.Ordinal, units)
	u.Arm = appendAt(u.Arm, other.Arm, units)
	u.Outcome = appendAt(u.Outcome, other.Outcome, units)
	u.Weight = appendAt(u.Weight, other.Weight, units)
	u.Count = appendAt(u.Count, other.Count, units)
	u.Slot = appendAt(u.Slot, other.Slot, units)
	u.Stratum = appendAt(u.Stratum, other.Stratum, units)
	u.Rank = appendAt(u.Rank, other.Rank, units)
	u.Stated = appendEach(u.Stated, other.Stated, units)
	u.Predictions = appendEach(u.Predictions, other.Predictions, units)
}

// appendAt appends the values at some places, unless there are no values at all.
func appendAt[T any](to, values []T, places []int32) []T {
	if len(values) == 0 {
		return to
	}
	return append(to, dense.Take(values, places)...)
}

func appendEach(to, byArm [][]float64, places []int32) [][]float64 {
	for arm, values := range byArm {
		if arm == len(to) {
			to = append(to, nil)
		}
		to[arm] = appendAt(to[arm], values, places)
	}
	return to
}

// Units selects and checks the rows of a block whose first row has the given ordinal.
func (a *Arms) Units(spec schemas.Spec, first int64, columns []frame.Column) (*Units, error) {
	u, err := a.weighedUnits(first, columns)
	if err != nil {
		return nil, err
	}
	if a.Roles.Cluster != None {
		cluster := &columns[a.Roles.Cluster]
		if i := slices.IndexFunc(u.Index, func(row int32) bool { return cluster.Missing(int(row)) }); i >= 0 {
			return nil, nullError(cluster, "cluster", u.Ordinal[i])
		}
	} else if u.Count != nil {
		u = u.split(keyed.New(spec.Seed, "count slots"), slotCount(spec.Folds))
	}
	if u.Predictions, err = u.values(a.Predictions, columns, "prediction"); err != nil {
		return nil, err
	}
	if u.Stated, err = u.values(a.Stated, columns, "propensity"); err != nil {
		return nil, err
	}
	return u, a.checkStated(u)
}

// weighedUnits returns the rows that take part, with their weights and counts and a capped or corrected outcome.
func (a *Arms) weighedUnits(first int64, columns []frame.Column) (u *Units, err error) {
	u = a.selectUnits(first, columns)
	if a.Censoring != nil {
		u.Outcome = dense.Take(columns[a.Censoring.Column].Numbers, u.Index)
	}
	if a.Cap != nil {
		for i, y := range u.Outcome {
			u.Outcome[i] = min(y, a.Cap.Value)
		}
	}
	if a.Roles.Count != None {
		u.Count = columns[a.Roles.Count].Take(u.Index).Numbers
	}
	if a.Roles.Weight == None {
		return u, nil
	}
	column := &columns[a.Roles.Weight]
	if u.Weight, err = u.numbers(column, "weight"); err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(u.Weight, func(w float64) bool { return w < 0 }); i >= 0 {
		return nil, fault.Invalid("weight column %q is negative (%v) in data row %d: weights must be zero or more",
			column.Name, u.Weight[i], u.Ordinal[i]+1)
	}
	return u, nil
}

func (a *Arms) selectUnits(first int64, columns []frame.Column) *Units {
	if a.StrataByDay { // In place, since strata that are clusters are read from the column too.
		columns[a.Roles.Strata] = inDays(columns[a.Roles.Strata])
	}
	arm, outcome := &columns[a.Roles.Arm], columns[a.Roles.Outcome].Numbers
	arms := make([]int32, len(arm.Levels))
	for code, label := range arm.Levels {
		arms[code] = int32(slices.Index(a.Labels, label))
	}
	n := len(outcome)
	u := &Units{
		Index: make([]int32, 0, n), Ordinal: make([]int64, 0, n), Arm: make([]int32, 0, n),
		Outcome: make([]float64, 0, n), Stratum: make([]int32, 0, n),
	}
	for i, code := range arm.Codes {
		if code < 0 || math.IsNaN(outcome[i]) {
			continue
		}
		stratum, kept := int32(0), true
		if a.Roles.Strata != None {
			column := &columns[a.Roles.Strata]
			stratum, kept = a.Strata[column.Levels[column.Codes[i]]]
		}
		if kept {
			u.Index, u.Ordinal = append(u.Index, int32(i)), append(u.Ordinal, first+int64(i))
			u.Arm, u.Outcome = append(u.Arm, arms[code]), append(u.Outcome, outcome[i])
			u.Stratum = append(u.Stratum, stratum)
		}
	}
	return u
}

// numbers returns the units' values of a column that allows no nulls.
func (u *Units) numbers(column *frame.Column, role string) ([]float64, error) {
	values := column.Take(u.Index).Numbers
	if i := slices.IndexFunc(values, math.IsNaN); i >= 0 {
		return nil, nullError(column, role, u.Ordinal[i])
	}
	return values, nil
}

// values expands a value per arm to [arm][unit].
func (u *Units) values(perArm []Value, columns []frame.Column, role string) ([][]float64, error) {
	var out [][]float64
	rest := None
	for arm, value := range perArm {
		values := slices.Repeat([]float64{value.Number}, len(u.Index))
		if value.Column != None {
			var err error
			if values, err = u.numbers(&columns[value.Column], role); err != nil {
				return nil, err
			}
		}
		if value.Rest {
			rest = arm
		}
		out = append(out, values)
	}
	if rest != None {
		for i := range u.Index {
			out[rest][i] = 1 - sumAt(out, i)
		}
	}
	return out, nil
}

func (a *Arms) checkStated(u *Units) error {
	if u.Stated == nil {
		return nil
	}
	for i, ordinal := range u.Ordinal {
		for arm, label := range a.Labels {
			if p := u.Stated[arm][i]; p <= 0 || p >= 1 {
				return fault.Invalid("--propensity gives arm %q the probability %v in data row %d: it must lie strictly "+
					"between 0 and 1, since nothing can be learned of an arm's effect on people who could not get it. %s",
					label, p, ordinal+1, warning.HowToSplitByReach)
			}
		}
		if sum := sumAt(u.Stated, i); math.Abs(sum-1) > sumTolerance {
			return fault.Invalid("--propensity values sum to %.6g in data row %d: the arms' probabilities must sum to one", sum, ordinal+1)
		}
	}
	return nil
}

func sumAt(byArm [][]float64, i int) float64 {
	sum := 0.0
	for _, values := range byArm {
		sum += values[i]
	}
	return sum
}
