package campaign

import "github.com/kstar/kstar/internal/analysis/sketch"

// leastUnits is the least independent units that a group must have in each arm to be measured.
const leastUnits = 5

// group is the columns that some people have in a sketch. It gives two kinds of mean: of a value that everyone has
// for each arm, and of one that is seen only in a person's own arm.
//
// For each arm in turn there are three columns: the value that everyone has, the seen value over the propensity,
// and one over the propensity. The control has no value of the first kind, and its column holds the mass.
type group struct {
	*sketch.Sketch
	first, arms int
}

const (
	sharedColumn = iota
	seenColumn
	armMassColumn
	columnsPerArm
)

func (p *Plan) groupColumns(groups int) int { return groups * columnsPerArm * len(p.Arms) }

func (p *Plan) group(s *sketch.Sketch, index int) group {
	return group{s, p.groupColumns(index), len(p.Arms)}
}

func (g group) column(arm, kind int) int { return g.first + arm*columnsPerArm + kind }

// add adds a row, with the value that it has for each treated arm and the value seen in its own.
func (g group) add(v *visit, shared func(arm int) float64, seen float64) {
	values, own := v.room(g.arms*columnsPerArm), int(v.Arm[v.row])
	values[sharedColumn] = 1
	for arm := 1; arm < g.arms; arm++ {
		values[arm*columnsPerArm+sharedColumn] = shared(arm)
	}
	values[own*columnsPerArm+seenColumn] = seen / v.Propensity[own][v.row]
	values[own*columnsPerArm+armMassColumn] = 1 / v.Propensity[own][v.row]
	g.Entry(v.Units, v.row).Add(g.first, values)
}

func (g group) mass() float64 { return g.Total[g.column(0, sharedColumn)] }

func (g group) sharedMean(arm int) estimate {
	return g.mean(g.column(arm, sharedColumn), g.column(0, sharedColumn))
}

func (g group) seenMean(arm int) estimate {
	return g.mean(g.column(arm, seenColumn), g.column(arm, armMassColumn))
}

// mean is [ratio] with the jackknife's errors: each is how far the mean moves without that bucket. A group may have
// only a few clusters, which pull the mean toward themselves and so hide part of their own errors.
func (g group) mean(top, bottom int) estimate {
	e := estimate{g.Total[top] / g.Total[bottom], make([]float64, len(g.Buckets))}
	for b, sums := range g.Buckets {
		others := max(g.Total[bottom]-sums[bottom], negligible*g.Total[bottom])
		e.errors[b] = (sums[top] - e.value*sums[bottom]) / others
	}
	return e
}

func (g group) hasEveryArm() bool {
	for arm := range g.arms {
		if bucketsWith(g.Sketch, g.column(arm, armMassColumn)) < leastUnits {
			return false
		}
	}
	return true
}
