package model

import (
	"maps"
	"math"
	"slices"

	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/kernels/keyed"
)

// mostMarks is the number of training rows that a model can know again.
const mostMarks = 1000

// Marks gives the arms of some training rows, by a hash of their covariates and outcome.
type Marks map[uint32]int32

// NewMarks marks a random part of some rows.
func NewMarks(covariates []frame.Column, outcome []float64, arms []int32) Marks {
	rows, marks := distinctRows(covariates, outcome, arms), Marks{}
	for _, hash := range slices.Sorted(maps.Keys(rows))[:min(len(rows), mostMarks)] {
		marks[uint32(hash)] = arms[rows[hash]]
	}
	return marks
}

// distinctRows returns a row for each hash, but for the hashes that rows of several arms share.
func distinctRows(covariates []frame.Column, outcome []float64, arms []int32) map[uint64]int {
	rows, shared := map[uint64]int{}, map[uint64]bool{}
	for row, y := range outcome {
		// Numbers count in single precision, so that a copy in another format has the same hash.
		key := keyed.New(uint64(math.Float32bits(float32(y))), "marks")
		for _, column := range covariates {
			switch {
			case column.Missing(row):
				key = key.With(math.MaxUint64)
			case column.Categorical:
				key = key.With(keyed.Hash(column.Levels[column.Codes[row]]))
			default:
				key = key.With(uint64(math.Float32bits(float32(column.Numbers[row]))))
			}
		}
		hash := uint64(key)
		if earlier, seen := rows[hash]; seen && arms[earlier] != arms[row] {
			shared[hash] = true
		}
		rows[hash] = row
	}
	maps.DeleteFunc(rows, func(hash uint64, _ int) bool { return shared[hash] })
	return rows
}

// FoundIn reports whether marked rows are among some later ones. The same people may come back with the same
// covariates and outcome, but a new experiment draws their arms afresh. So nearly all rows that match a mark must
// have its arm, and far more of them than their propensities explain. places gives each of the model's arms its
// number among the later ones, or −1.
func (m Marks) FoundIn(
	covariates []frame.Column, outcome []float64, arms []int32, propensity [][]float64, places []int,
) bool {
	const nearlyAll, clearExcess = 0.9, 5
	var matched, sameArm, expected, variance float64
	for hash, row := range distinctRows(covariates, outcome, arms) {
		marked, ok := m[uint32(hash)]
		if !ok || marked < 0 || int(marked) >= len(places) || places[marked] < 0 {
			continue
		}
		matched++
		if int(arms[row]) == places[marked] {
			sameArm++
		}
		p := propensity[places[marked]][row]
		expected += p
		variance += p * (1 - p)
	}
	return sameArm >= nearlyAll*matched && sameArm-expected > clearExcess*math.Sqrt(variance+1)
}
