package experiment

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/input/table/cell"
	"github.com/kstar/kstar/internal/numeric/cores"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/frame"
)

const (
	// absenceLevel bounds the chance that an arm is said to be out of some people's reach when it is not.
	absenceLevel = 1e-4
	// thinChance is the least chance of an arm that counts as a chance at all, as a fraction of the arm's share.
	thinChance = 0.1
)

// absence is a kind of people of whom no one got an arm.
type absence struct {
	arm   int
	units []int32
	// who completes "for whom COLUMN …".
	who string
	// surprise is the negative logarithm of the chance of that.
	surprise float64
}

// checkAvailability warns of an arm that some people seem unable to get: those with one level of a covariate,
// with no value, or with a number beyond some point. Dates of entry have a check of their own.
func (e *Experiment) checkAvailability(s Sample, units []int32) warning.List {
	chances, entries := e.sampledChances(s), e.entryColumns(s)
	surprises := make([][]float64, len(chances)) // Of each unit's not getting each arm.
	for arm, chance := range chances {
		thin := thinChance * float64(s.Quotas[arm]) / float64(len(s.Units.Arm))
		for _, unit := range units {
			own := max(chance[unit], thin)
			if e.Estimated {
				own = thin
			}
			surprises[arm] = append(surprises[arm], -math.Log1p(-own))
		}
	}
	arms := appendAt(nil, s.Units.Arm, units)
	found := cores.Map(len(s.Covariates), func(c int) absence {
		if slices.Contains(entries, s.Covariates[c]) {
			return absence{}
		}
		return s.clearestAbsence(s.Covariates[c], units, arms, surprises)
	})
	clearest := None
	for c := range found {
		beyondChance := found[c].surprise > math.Log(float64(len(found)*len(e.Labels))/absenceLevel)
		if beyondChance && (clearest == None || found[c].surprise > found[clearest].surprise) {
			clearest = c
		}
	}
	if clearest == None {
		return nil
	}
	a := found[clearest]
	share := float64(len(a.units)) / float64(len(units))
	return warning.ArmOutOfReach(e.Labels[a.arm], e.Roles.Name(s.Covariates[clearest]), a.who, share)
}

// clearestAbsence searches one column. Its surprise allows for the number of levels.
func (s Sample) clearestAbsence(index int, units, arms []int32, surprises [][]float64) (clearest absence) {
	column := s.Columns[index].Take(units)
	kinds := kindsOfPeople(&column)
	consider := func(arm int, among []int32, who func() string) {
		surprise := -math.Log(float64(len(kinds) + 2))
		for _, unit := range among {
			if int(arms[unit]) == arm {
				return
			}
			surprise += surprises[arm][unit]
		}
		if surprise > clearest.surprise {
			clearest = absence{arm, among, who(), surprise}
		}
	}
	text := func(unit int32) string { return s.valueText(index, int(units[unit])) }
	for arm := range surprises {
		for _, kind := range kinds {
			consider(arm, kind, func() string { return "is " + text(kind[0]) })
		}
		if column.Categorical {
			continue
		}
		byValue := func(a, b int32) int { return cmp.Compare(column.Numbers[a], column.Numbers[b]) }
		below, above := beyondArm(column.Numbers, arms, int32(arm))
		consider(arm, below, func() string { return "is " + text(slices.MaxFunc(below, byValue)) + " or less" })
		consider(arm, above, func() string { return "is " + text(slices.MinFunc(above, byValue)) + " or more" })
	}
	return clearest
}

// kindsOfPeople lists the rows with no value, and then those of each level.
func kindsOfPeople(column *frame.Column) [][]int32 {
	kinds := make([][]int32, 1+len(column.Levels))
	for row := range column.Len() {
		switch {
		case column.Missing(row):
			kinds[0] = append(kinds[0], int32(row))
		case column.Categorical:
			kinds[1+column.Codes[row]] = append(kinds[1+column.Codes[row]], int32(row))
		}
	}
	return kinds
}

// beyondArm lists the rows whose values lie below, and above, all of those in one arm.
func beyondArm(values []float64, arms []int32, arm int32) (below, above []int32) {
	low, high := math.Inf(1), math.Inf(-1)
	for row, value := range values {
		if arms[row] == arm && !math.IsNaN(value) {
			low, high = min(low, value), max(high, value)
		}
	}
	for row, value := range values {
		if value < low {
			below = append(below, int32(row))
		} else if value > high {
			above = append(above, int32(row))
		}
	}
	return below, above
}

// checkDroppedStrata warns of a stratum that was left out for lack of a treated arm, where that is no accident
// and the stratum is a kind of people. The model would still give that arm to others like them.
func (a *Arms) checkDroppedStrata(labels *Labels) warning.List {
	const leastExpected = 20
	column, everyone := a.Roles.Name(a.Roles.Strata), floats.Sum(a.Assigned)
	for _, stratum := range a.Dropped.Strata {
		if form, _ := cell.Classify([]byte(stratum)); MayBeEntry(column, form.IsDate()) {
			return nil
		}
		var people float64
		for _, count := range labels.Strata[stratum] {
			people += float64(count.People)
		}
		for arm := 1; arm < len(a.Labels); arm++ {
			absent := labels.Strata[stratum][a.Labels[arm]].People == 0
			if absent && people >= everyone/50 && people*a.Assigned[arm]/everyone >= leastExpected {
				return warning.ArmOutOfStrata(a.Labels[arm], column, stratum)
			}
		}
	}
	return nil
}
