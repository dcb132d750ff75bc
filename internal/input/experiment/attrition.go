package experiment

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

// attritionLevel bounds the chance of a warning where every arm loses outcomes at the same rate.
const attritionLevel = 0.005

// attritionP is the p-value of the likelihood-ratio test that the arms lose outcomes at one rate.
// Pearson's test would take one lost row in a small arm for a finding.
func (a *Arms) attritionP() float64 {
	rate, statistic := floats.Sum(a.Lost)/floats.Sum(a.Assigned), 0.0
	term := func(observed, expected float64) float64 {
		if observed == 0 {
			return 0
		}
		return 2 * observed * math.Log(observed/expected)
	}
	for arm, lost := range a.Lost {
		all := a.Assigned[arm]
		statistic += term(lost, all*rate) + term(all-lost, all*(1-rate))
	}
	return distuv.ChiSquared{K: float64(len(a.Lost) - 1)}.Survival(max(statistic, 0))
}

// checkAttrition gives the bounds that hold if the lost outcomes lie anywhere in the observed range.
func (e *Experiment) checkAttrition(o *Outcomes) []schemas.Warning {
	p := e.attritionP()
	if p >= attritionLevel {
		return nil
	}
	low, high := math.Inf(1), math.Inf(-1)
	for arm := range e.ByArm {
		least, greatest := e.OutcomeRange(arm)
		low, high = min(low, least), max(high, greatest)
	}
	rates, means := floats.DivTo(make([]float64, len(e.Lost)), e.Lost, e.Assigned), o.meansWithout(nil)
	filled := func(arm int, value float64) float64 { return (1-rates[arm])*means[arm] + rates[arm]*value }
	arms := e.describeArms(func(arm int) float64 { return math.Abs(rates[arm] - rates[0]) }, func(arm int) string {
		return fmt.Sprintf("%s, so its effect could lie anywhere from %s to %s", numeral.Percent(rates[arm]),
			signed(filled(arm, low)-filled(0, high)), signed(filled(arm, high)-filled(0, low)))
	})
	return warning.OutcomesLostUnevenly(p, rates[0], arms, low, high)
}
