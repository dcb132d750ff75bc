package experiment

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/text/syntax"
)

// Cost is one arm's value in --costs: a number, or the name of a column.
type Cost struct {
	Number float64
	Column string
}

// Costs returns the cost of each arm from the text of a flag: costs or redemption-costs.
func Costs(flag, text string, labels []string) ([]Cost, error) {
	pairs, err := syntax.Pairs(text)
	if err != nil {
		return nil, err
	}
	typed := make([]string, len(pairs))
	for i, pair := range pairs {
		typed[i] = pair.Label
	}
	given, err := matchArms(flag, typed, labels)
	if err != nil {
		return nil, err
	}
	costs := make([]Cost, len(labels))
	for arm, at := range given {
		if at != None {
			costs[arm] = parseCost(pairs[at].Value)
		}
	}
	return costs, nil
}

func parseCost(text string) Cost {
	number, err := syntax.Number(text)
	if err != nil {
		return Cost{Column: text}
	}
	return Cost{Number: number}
}

// CostColumns returns the columns that the text of --costs names, sorted and each once.
func CostColumns(text string) (names []string) {
	pairs, _ := syntax.Pairs(text) // Spec.Check reports a fault.
	for _, pair := range pairs {
		if cost := parseCost(pair.Value); cost.Column != "" {
			names = append(names, cost.Column)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// checkSize refuses values that sums of squares cannot hold.
func checkSize(values []float64, role, column string) error {
	if i := slices.IndexFunc(values, func(x float64) bool { return math.Abs(x) > largestOutcome }); i >= 0 {
		return fault.Invalid("%s column %q reaches %g, too large to square: change its unit, "+
			"or name such values in --missing-values", role, column, values[i])
	}
	return nil
}

// howToStateCosts ends the refusal of a column of costs.
const howToStateCosts = "--costs takes what an arm would cost for each person, whichever arm they were in. " +
	"For a voucher that is paid only on purchase, pass its value as --redemption-costs ARM=VALUE with --outcome-value, " +
	"and list this column in --exclude. Otherwise give a number, or a column that is filled in for everyone"

// CheckCostColumn refuses a column that records what was paid. Such a column is zero in an arm that pays
// nothing, so its mean understates the cost, and the people who were in that arm would seem free to treat.
// chances is indexed [arm][row], and keys names each row's independent unit.
func CheckCostColumn(name string, costs []float64, arms []int32, chances [][]float64, keys []uint64, labels []string) error {
	const level, farFewer = 1e-6, 0.1
	observed, expected, seen := make([]float64, len(labels)), make([]float64, len(labels)), map[uint64]bool{}
	for row, cost := range costs {
		if cost == 0 || seen[keys[row]] {
			continue
		}
		seen[keys[row]] = true
		observed[arms[row]]++
		for arm := range expected {
			expected[arm] += chances[arm][row]
		}
	}
	for arm, label := range labels {
		if observed[arm] < farFewer*expected[arm] && (distuv.Poisson{Lambda: expected[arm]}).CDF(observed[arm]) < level {
			return fault.Invalid("cost column %q seems to record what was paid, since it is zero for nearly everyone in "+
				"arm %q and not in the others. %s", name, label, howToStateCosts)
		}
	}
	return nil
}

func (e *Experiment) checkCostColumns(s Sample, g Grouping) error {
	if len(e.Roles.Costs) == 0 {
		return nil
	}
	keys, chances := Keys(s.Units.Ordinal, g.Labels(s.Units, s.Columns)), e.sampledChances(s)
	for _, index := range e.Roles.Costs {
		err := CheckCostColumn(e.Roles.Name(index), s.Columns[index].Numbers, s.Units.Arm, chances, keys, e.Labels)
		if err != nil {
			return err
		}
	}
	return nil
}
