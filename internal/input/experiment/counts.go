package experiment

import (
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/schemas"
)

const (
	// leastSlots leaves the learners' own inner folds enough slots to deal out.
	leastSlots = 40
	// largestCount keeps every sum of counts exact.
	largestCount = 1e12
)

// peopleIn returns the number of people in a row of a block.
func (r *Roles) peopleIn(columns []frame.Column, row int, first int64) (int64, error) {
	if r.Count == None {
		return 1, nil
	}
	column := &columns[r.Count]
	count, ordinal := column.Numbers[row], first+int64(row)
	switch {
	case math.IsNaN(count):
		return 0, nullError(column, "count", ordinal)
	case count < 0 || count > largestCount || count != math.Trunc(count):
		return 0, fault.Invalid("count column %q is %v in data row %d: a count of people is a whole number from 0 to 10¹²; "+
			"pass sampling weights as --weight", column.Name, count, ordinal+1)
	}
	return int64(count), nil
}

// slotCount returns a number of slots that divides evenly into folds and into halves.
func slotCount(folds int) int { return (leastSlots + 2*folds - 1) / (2 * folds) * 2 * folds }

// split deals each row's people at random into slots, and returns a unit for each slot that gets
// any. Folds are made of whole slots, so they are as random as if each person had a row. Equal parts
// would make the folds copies of each other, and a row kept whole would take all its buyers with it.
func (u *Units) split(key keyed.Key, slots int) *Units {
	var rows, inSlot []int32
	var counts []float64
	dealt := make([]float64, slots)
	for i, people := range u.Count {
		deal(dealt, people, key.With(uint64(u.Ordinal[i])))
		for slot, count := range dealt {
			if count > 0 || people == 0 && slot == 0 { // A row of nobody still gets its scores.
				rows = append(rows, int32(i))
				inSlot = append(inSlot, int32(slot))
				counts = append(counts, count)
			}
		}
	}
	parts := &Units{}
	parts.Append(u, rows)
	parts.Index, parts.Count, parts.Slot = appendAt(nil, u.Index, rows), counts, inSlot
	return parts
}

// deal sets slots to a multinomial draw with equal probabilities.
func deal(slots []float64, people float64, key keyed.Key) {
	clear(slots)
	if people <= float64(4*len(slots)) {
		for person := range uint64(people) {
			slots[uint64(key.With(person))%uint64(len(slots))]++
		}
		return
	}
	source, last := key.Rand(), len(slots)-1
	for slot := 0; slot < last && people > 0; slot++ {
		slots[slot] = distuv.Binomial{N: people, P: 1 / float64(len(slots)-slot), Src: source}.Rand()
		people -= slots[slot]
	}
	slots[last] = people
}

// startsRow reports whether a unit is the first, or the only, part of its input row.
func (u *Units) startsRow(unit int) bool { return unit == 0 || u.Ordinal[unit] != u.Ordinal[unit-1] }

var countName = regexp.MustCompile(`(?i)^(n|(n|num|number)[_ ].*|(.*[_ ])?(cnt|count|freq|frequency|users|people|customers))$`)

// checkWeights warns of whole weights that are named like counts, or that belong to a table of
// cells: one in which covariates and outcomes recur, but no two rows are alike.
func (e *Experiment) checkWeights(s Sample) []schemas.Warning {
	weights := s.Units.Weight
	fractional := func(w float64) bool { return w != math.Trunc(w) }
	if e.Roles.Count != None || len(weights) == 0 || slices.Max(weights) <= 1 || slices.ContainsFunc(weights, fractional) {
		return nil
	}
	patterns, outcomes, rows := map[uint64]bool{}, map[float64]bool{}, map[keyed.Key]bool{}
	for i, pattern := range hashRows(s.Columns, s.Covariates, s.Units.Index) {
		y := s.Units.Outcome[i]
		patterns[pattern], outcomes[y] = true, true
		rows[keyed.Key(pattern).With(uint64(s.Units.Arm[i])).With(math.Float64bits(y))] = true
	}
	cells := len(rows) == len(weights) && 2*max(len(patterns), len(outcomes)) <= len(weights)
	name := e.Roles.Name(e.Roles.Weight)
	if !cells && !countName.MatchString(name) {
		return nil
	}
	if e.aggregated(s, e.Roles.Weight) {
		return warning.WeightsCountAggregates(name, e.Roles.Name(e.Roles.Outcome))
	}
	return warning.WeightsMayBeCounts(name)
}
