package experiment

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

// A few outcomes are extreme if they hold half the variance and lie extremeGap times as far out as
// any other, or if a handful hold nearly all of it. Ordinary skewed revenue does neither.
const (
	extremeGap   = 5
	handful      = 10
	nearlyAll    = 0.85
	keptOutliers = 101
	// eventsPerOutlier is the least number of events for each outcome that is called extreme.
	eventsPerOutlier = 50
	// listedArms bounds the arms whose figures a warning gives.
	listedArms = 4
)

// Outcomes sums what the checks of the outcome need.
type Outcomes struct {
	// Mass and Total sum each arm's weights and weighted outcomes, both over the design's probability.
	Mass, Total []float64
	// Squares sums the weighted squares about the arms' means.
	Squares float64
	// Outliers holds the rows that lie furthest from their arm's mean, the furthest first.
	Outliers []Outlier
}

// Outlier is an input row with its terms of the sums.
type Outlier struct {
	Ordinal                                 int64
	Arm                                     int32
	Outcome, Distance, People, Mass, Square float64
}

// SumOutcomes returns the sums of a block.
func (e *Experiment) SumOutcomes(u *Units) *Outcomes {
	o := &Outcomes{Mass: make([]float64, len(e.Labels)), Total: make([]float64, len(e.Labels))}
	arms, mass, propensities := e.Summary(nil), Mass(u.Weight, u.Count), e.DesignPropensities(u)
	var row Outlier
	nearest := 0.0 // No row that is nearer than this can be kept.
	for i, arm := range u.Arm {
		y, w := u.Outcome[i], dense.WeightAt(mass, i)
		if u.startsRow(i) {
			row = Outlier{Ordinal: u.Ordinal[i], Arm: arm, Outcome: y, Distance: math.Abs(y - arms[arm].Mean)}
		}
		row.People += dense.WeightAt(u.Count, i)
		row.Mass += w / propensities[arm][i]
		row.Square += w * row.Distance * row.Distance
		if i+1 < len(u.Arm) && !u.startsRow(i+1) {
			continue
		}
		o.Mass[arm] += row.Mass
		o.Total[arm] += row.Mass * y
		o.Squares += row.Square
		if row.Mass > 0 && row.Distance > nearest {
			o.Outliers = append(o.Outliers, row)
		}
		if len(o.Outliers) == 2*keptOutliers {
			o.trim()
			nearest = o.Outliers[keptOutliers-1].Distance
		}
	}
	o.trim()
	return o
}

func (o *Outcomes) trim() {
	slices.SortStableFunc(o.Outliers, func(a, b Outlier) int { return cmp.Compare(b.Distance, a.Distance) })
	o.Outliers = o.Outliers[:min(len(o.Outliers), keptOutliers)]
}

// Merge returns the sums of both sets of rows. The receiver may be nil.
func (o *Outcomes) Merge(other *Outcomes) *Outcomes {
	if o == nil {
		return other
	}
	floats.Add(o.Mass, other.Mass)
	floats.Add(o.Total, other.Total)
	o.Squares += other.Squares
	o.Outliers = append(o.Outliers, other.Outliers...)
	o.trim()
	return o
}

// meansWithout returns each arm's mean outcome, with some rows left out.
func (o *Outcomes) meansWithout(rows []Outlier) []float64 {
	mass, total := slices.Clone(o.Mass), slices.Clone(o.Total)
	for _, row := range rows {
		mass[row.Arm] -= row.Mass
		total[row.Arm] -= row.Mass * row.Outcome
	}
	return floats.DivTo(total, total, mass)
}

// extremes returns the extreme rows, if any, with their share of the variance.
func (o *Outcomes) extremes(events int64) (rows []Outlier, share float64) {
	var people, squares float64
	for k := 1; k < len(o.Outliers); k++ {
		last := o.Outliers[k-1]
		people += last.People
		squares += last.Square
		if people*eventsPerOutlier > float64(events) {
			break
		}
		apart := squares >= o.Squares/2 && last.Distance >= extremeGap*o.Outliers[k].Distance
		if apart || rows == nil && k <= handful && squares >= nearlyAll*o.Squares {
			rows, share = o.Outliers[:k], squares/o.Squares
		}
	}
	return rows, share
}

func (e *Experiment) checkExtremes(o *Outcomes) []schemas.Warning {
	var events int64
	for arm := range e.ByArm {
		events += e.events(arm)
	}
	rows, share := o.extremes(events)
	if e.Binary || e.Censoring != nil || rows == nil { // A time is bounded by its horizon.
		return nil
	}
	with, without := o.meansWithout(nil), o.meansWithout(rows)
	change := func(arm int) float64 { return math.Abs(with[arm] - with[0] - (without[arm] - without[0])) }
	effects := e.describeArms(change, func(arm int) string {
		return fmt.Sprintf("%s with them and %s without", signed(with[arm]-with[0]), signed(without[arm]-without[0]))
	})
	return warning.FewRowsDecide(warning.Extremes{
		Outcome: e.Roles.Name(e.Roles.Outcome), Rows: len(rows), Fraction: share, Effects: effects,
		Furthest: rows[0].Outcome, Row: rows[0].Ordinal + 1, Low: rows[0].Outcome < without[rows[0].Arm],
	})
}

// describeArms lists the treated arms that matter most, each with some words.
func (e *Experiment) describeArms(matters func(arm int) float64, words func(arm int) string) string {
	var arms []int
	for arm := 1; arm < len(e.Labels); arm++ {
		arms = append(arms, arm)
	}
	slices.SortStableFunc(arms, func(a, b int) int { return cmp.Compare(matters(b), matters(a)) })
	var items []string
	for _, arm := range arms[:min(len(arms), listedArms)] {
		items = append(items, fmt.Sprintf("%q, %s", e.Labels[arm], words(arm)))
	}
	return strings.Join(items, "; for ")
}

func signed(x float64) string {
	if x > 0 {
		return "+" + numeral.Short(x)
	}
	return numeral.Short(x)
}
