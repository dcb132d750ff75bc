package experiment

import (
	"fmt"
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/balance"
)

// rowsLevel bounds the chance of a warning where the arm has no effect on a person's number of rows.
const rowsLevel = 0.002

// persons describes the people, or clusters, whose rows all lie in one arm.
type persons struct {
	arm []int32
	// rows counts each one's rows, total sums their outcomes, and chance is the probability of its arm.
	rows, total, chance []float64
}

func (p *persons) add(arm int, rows, total, chance float64) {
	p.arm, p.rows = append(p.arm, int32(arm)), append(p.rows, rows)
	p.total, p.chance = append(p.total, total), append(p.chance, chance)
}

// chanceOf returns the probability of an arm: the stated one, or else its share of a stratum.
func (e *Experiment) chanceOf(arm int, stratum int32, stated float64) float64 {
	switch {
	case e.Stated != nil:
		return stated
	case stratum == None:
		return e.Share(arm)
	}
	return e.Shares[stratum][arm]
}

func (e *Experiment) personsByID(ids []idSighting) (p persons) {
	for _, id := range ids {
		if arm := bits.TrailingZeros64(id.Arms); id.Arms == 1<<arm {
			p.add(arm, float64(id.Rows), id.Total, e.chanceOf(arm, id.Stratum, id.Stated))
		}
	}
	return p
}

func (e *Experiment) personsByCluster(clusters []Cluster) (p persons) {
	for _, c := range clusters {
		if arm := floats.MaxIdx(c.Rows); c.Rows[arm] == floats.Sum(c.Rows) {
			p.add(arm, c.Rows[arm], c.Total, e.chanceOf(arm, c.Stratum, c.Expected[arm]/c.Rows[arm]))
		}
	}
	return p
}

// checkRowsPerPerson warns if the arms differ in their rows for each person, out of so many in all. The mean
// over rows can then fall while everyone's total rises. name says what a person is known by.
func (e *Experiment) checkRowsPerPerson(p persons, all int, name string) warning.List {
	// Where many lie in several arms, those in one are picked for having few rows, and more so in a small arm.
	if e.Estimated || float64(len(p.arm)) < 0.95*float64(all) || len(p.arm) == 0 {
		return nil
	}
	logs := make([]float64, len(p.rows))
	for i, rows := range p.rows {
		logs[i] = math.Log(rows)
	}
	result := balance.NewDesign(p.arm, p.chance, nil, nil).Test(logs)
	if result.P >= rowsLevel {
		return nil
	}
	controlRows, _ := p.meanIn(0, p.rows)
	controlTotal, controlVariance := p.meanIn(0, p.total)
	gap := func(arm int) float64 {
		rows, _ := p.meanIn(arm, p.rows)
		return math.Abs(rows - controlRows)
	}
	arms := e.describeArms(gap, func(arm int) string {
		rows, _ := p.meanIn(arm, p.rows)
		total, variance := p.meanIn(arm, p.total)
		effect, half := total-controlTotal, distuv.UnitNormal.Quantile(0.975)*math.Sqrt(variance+controlVariance)
		return fmt.Sprintf("%s rows, and an effect on each one's total of %s (95%% interval %s to %s)",
			numeral.Short(rows), signed(effect), signed(effect-half), signed(effect+half))
	})
	return warning.ArmChangesRows(name, e.Roles.Name(e.Roles.Outcome), controlRows, arms, result.P)
}

// meanIn returns an arm's mean of some values, weighted by one over its probability, with the mean's variance.
func (p *persons) meanIn(arm int, values []float64) (mean, variance float64) {
	weights := make([]float64, len(values))
	for i, own := range p.arm {
		if int(own) == arm {
			weights[i] = 1 / p.chance[i]
		}
	}
	mean, mass := stat.Mean(values, weights), floats.Sum(weights)
	for i, value := range values {
		term := weights[i] * (value - mean) / mass
		variance += term * term
	}
	return mean, variance
}
