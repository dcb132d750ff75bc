package survival

import (
	"math"

	"github.com/kstar/kstar/internal/analysis/describe"
	"github.com/kstar/kstar/internal/numeric/order"
)

// A horizon is within reach if, but for the event, enough people would be watched until then.
const (
	// LeastReach is the share of each arm that this takes, and LeastWatched the people who must remain in
	// an arm whenever someone is cut off.
	LeastReach   = 0.1
	LeastWatched = 10
	// leastGroupReach is the share that it takes in each group by a column. It also bounds a person's weight.
	leastGroupReach = 0.03
	// A number makes groupRanges groups. Those with less than leastGroupShare of the people are passed over.
	groupRanges     = 20
	leastGroupShare = 0.01
)

// Limit is the longest horizon that is within reach, which may be infinite, and the arm or column that sets it.
type Limit struct {
	Horizon float64
	Index   int
}

func (l *Limit) lower(horizon float64, index int) {
	if horizon < l.Horizon {
		*l = Limit{horizon, index}
	}
}

// Limits returns the limit that the arms set, and the one that the columns on which censoring depends do.
func (m *Model) Limits(s Sample) (byArm, byColumn Limit) {
	byArm, byColumn = Limit{Horizon: math.Inf(1)}, Limit{Horizon: math.Inf(1)}
	w := watch{s.Rows, s.weights()}
	everyone, armOf := order.Rising(s.Time), func(row int32) int { return int(s.Arm[row]) }
	for arm, rows := range divide(everyone, s.Arms, armOf) {
		byArm.lower(w.limit(rows, LeastReach, LeastWatched), arm)
	}
	for _, c := range m.censoringColumns() {
		scale := describe.NewScale(&s.Columns[c], groupRanges, modelLevels)
		bins := scale.Bins(&s.Columns[c])
		for _, group := range divide(everyone, scale.Missing()+1, func(row int32) int { return int(bins[row]) }) {
			if w.people(group) < leastGroupShare*w.people(everyone) {
				continue
			}
			for _, rows := range append(divide(group, s.Arms, armOf), group) {
				byColumn.lower(w.limit(rows, leastGroupReach, 0), c)
			}
		}
	}
	return byArm, byColumn
}

// divide deals rows into groups, and keeps their order.
func divide(rows []int32, count int, groupOf func(row int32) int) [][]int32 {
	groups := make([][]int32, count)
	for _, row := range rows {
		groups[groupOf(row)] = append(groups[groupOf(row)], row)
	}
	return groups
}

// watch follows rows through time.
type watch struct {
	Rows
	weight []float64
}

func (w watch) people(rows []int32) (sum float64) {
	for _, row := range rows {
		sum += w.weight[row]
	}
	return sum
}

// limit takes rows in order of time. It returns the first time after which the chance of being uncensored, or the
// number of people left, is too small. That chance is Kaplan and Meier's with half a person added, so that the last
// of a small group, cut off by accident, does not bring it to zero.
func (w watch) limit(rows []int32, leastChance, leastPeople float64) float64 {
	left, chance := w.people(rows), 1.0
	for i := 0; i < len(rows); {
		time, cut := w.Time[rows[i]], 0.0
		for ; i < len(rows) && w.Time[rows[i]] == time; i++ {
			left = max(left-w.weight[rows[i]], 0)
			if !w.Ended[rows[i]] {
				cut += w.weight[rows[i]]
			}
		}
		chance *= (left + 0.5) / (left + cut + 0.5)
		if cut > 0 && (chance < leastChance || left < leastPeople) {
			return time
		}
	}
	return math.Inf(1)
}
