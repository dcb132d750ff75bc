package experiment

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/numeric/cores"
	"github.com/kstar/kstar/internal/numeric/order"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/schemas"
)

// Different people with equal covariates get their arms independently, and one person's rows share
// an arm. So the check counts the groups of equal rows that lie wholly in one arm, and compares that
// with chance. A table of a few discrete covariates has few groups, none of them in one arm.
const (
	// repeatLevel bounds the chance that a clean experiment is taken to have repeated rows.
	repeatLevel = 0.001
	// leastExcess is the least number of such groups beyond chance.
	leastExcess = 12
	// Of the groups that chance would have mixed, someExcess must be in one arm where they are equal in
	// all covariates. mostExcess must where they are equal in one, or where the chances are estimated.
	someExcess, mostExcess = 0.1, 0.9
	// A person holds at most a leastPeople-th of the rows, on average.
	leastPeople = 40
	// crowdRows is the size past which a group of several arms is taken for a crowd of people.
	crowdRows = 50
	// Whole groups are sampled down to about this many rows, for all covariates and for each one.
	rowsForAll, rowsForOne = 200_000, 20_000
)

// equalRows describes the groups of two or more equal rows.
type equalRows struct {
	// groups counts them, pure those in one arm, and expected is what chance would make pure.
	groups, pure, expected float64
	// pureRows counts the rows of the pure groups, among rows in all.
	pureRows, rows float64
}

// findRepeatedRows looks for rows that are equal in all covariates, as from a join, and then for
// rows that are equal in one, as the visits of one person are.
func (e *Experiment) findRepeatedRows(s Sample) (Grouping, []schemas.Warning) {
	if len(s.Covariates) == 0 {
		return Grouping{}, nil
	}
	chances := e.sampledChances(s)
	level, needed := repeatLevel/float64(1+len(e.Roles.Covariates)), someExcess
	if e.Estimated {
		needed = mostExcess
	}
	columns, what := s.Covariates, "the same covariates"
	found := countEqualRows(hashRows(s.Columns, columns, s.Units.Index), s.Units.Arm, chances, rowsForAll)
	if !found.beyondChance(level, needed) {
		columns, found = nil, equalRows{}
	}
	alone := cores.Map(len(e.Roles.Covariates), func(c int) equalRows {
		hashes := hashRows(s.Columns, e.Roles.Covariates[c:c+1], s.Units.Index)
		return countEqualRows(hashes, s.Units.Arm, chances, rowsForOne)
	})
	for c, index := range e.Roles.Covariates {
		one := alone[c]
		// One column is preferred only where it joins clearly more rows, as a person's id does.
		if one.beyondChance(level, mostExcess) && one.joinedShare() > 1.5*found.joinedShare() {
			columns, what, found = []int{index}, fmt.Sprintf("the same %q", e.Roles.Name(index)), one
		}
	}
	if columns == nil {
		return Grouping{}, nil
	}
	grouping := Grouping{By: byCovariates, Columns: columns, Crowded: crowded(hashRows(s.Columns, columns, s.Units.Index), s.Units.Arm)}
	return grouping, warning.RowsSeemRepeated(int64(found.groups), what, found.pure/found.groups, found.expected/found.groups)
}

// sampledChances returns the chance of each arm for a row that is in the sample, as [arm][unit].
func (e *Experiment) sampledChances(s Sample) [][]float64 {
	var chances [][]float64
	for arm, design := range e.DesignPropensities(s.Units) {
		chances = append(chances, floats.ScaleTo(make([]float64, len(design)), float64(s.Quotas[arm])/float64(e.ByArm[arm].Units), design))
	}
	for i := range s.Units.Arm {
		total := sumAt(chances, i)
		for arm := range chances {
			chances[arm][i] /= total
		}
	}
	return chances
}

// countEqualRows groups rows by their hashes.
func countEqualRows(hashes []uint64, arms []int32, chances [][]float64, rowLimit int) equalRows {
	var rows []int
	share := float64(rowLimit) / float64(len(hashes))
	for i, hash := range hashes {
		if keyed.Key(hash).Uniform() < share && len(rows) < 2*rowLimit {
			rows = append(rows, i)
		}
	}
	rows = byHash(rows, hashes)
	found := equalRows{rows: float64(len(hashes)) * min(share, 1)}
	for len(rows) > 0 {
		size := 1
		for size < len(rows) && hashes[rows[size]] == hashes[rows[0]] {
			size++
		}
		if size > 1 {
			found.add(rows[:size], arms, chances)
		}
		rows = rows[size:]
	}
	return found
}

// byHash returns some rows with those of equal hashes together.
func byHash(rows []int, hashes []uint64) []int {
	leading := make([]float64, len(rows))
	for i, row := range rows {
		leading[i] = keyed.Key(hashes[row]).Uniform()
	}
	sorted := make([]int, len(rows))
	for place, i := range order.Rising(leading) {
		sorted[place] = rows[i]
	}
	return sorted
}

func (r *equalRows) add(group []int, arms []int32, chances [][]float64) {
	r.groups++
	if !slices.ContainsFunc(group, func(row int) bool { return arms[row] != arms[group[0]] }) {
		r.pure++
		r.pureRows += float64(len(group))
	}
	for _, chance := range chances {
		all := 1.0
		for i := 0; i < len(group) && all > 1e-12; i++ {
			all *= chance[group[i]]
		}
		r.expected += all
	}
}

// joinedShare is the share of the rows that repeat an earlier one of a pure group.
func (r equalRows) joinedShare() float64 { return (r.pureRows - r.pure) / max(r.rows, 1) }

// beyondChance tests the count of pure groups by Hoeffding's bound, exp(−groups × divergence).
func (r equalRows) beyondChance(level, neededShare float64) bool {
	excess, mixed := r.pure-r.expected, r.groups-r.pure
	if excess < leastExcess || excess < neededShare*(r.groups-r.expected) || r.pureRows/r.pure > r.rows/leastPeople {
		return false
	}
	surprise := r.pure * math.Log(r.pure/r.expected)
	if mixed > 0 {
		surprise += mixed * math.Log(mixed/(r.groups-r.expected))
	}
	return surprise > -math.Log(level)
}

// crowded returns the hashes that many rows of several arms have.
func crowded(hashes []uint64, arms []int32) map[uint64]bool {
	seen, crowds := map[uint64]idSighting{}, map[uint64]bool{}
	for i, hash := range hashes {
		group := idSighting{Rows: seen[hash].Rows + 1, Arms: seen[hash].Arms | 1<<arms[i]}
		seen[hash] = group
		if group.Rows > crowdRows && group.Arms != 1<<arms[i] {
			crowds[hash] = true
		}
	}
	return crowds
}
