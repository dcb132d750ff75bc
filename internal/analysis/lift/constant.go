package lift

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kstar/kstar/internal/analysis/recentre"
	"github.com/kstar/kstar/internal/analysis/sketch"
	"github.com/kstar/kstar/internal/numeric/fieller"
	"github.com/kstar/kstar/kernels/score"
	"github.com/kstar/kstar/schemas"
)

// mostOfIt is the fraction of the contrasts' variation that one lift must surely account for.
const mostOfIt = 0.5

// Constant is the hypothesis that each arm has one lift for everyone: μ_a = r_a μ₀.
//
// That is linear in the arms' means. So it is tested on the excess Γ_a − r_a Γ₀, which then has mean zero
// at all covariates however wrong the predictions are. The pseudo-feature of a lift does not.
type Constant struct {
	// Means holds each arm's mean of Γ, and so gives r.
	Means []float64
	// Excess maps arm means to their excess under the metric, in units of the control's mean.
	Excess *score.Map
	// Lean is, by arm, the covariance of the centered predictions with the control's, over the control's mean.
	Lean []float64
}

// NewConstant prepares the test from a sample's predictions and centered predictions, indexed [arm][row].
// root is the square root of the metric.
func NewConstant(means []float64, root, mu, centered [][]float64, weight []float64) *Constant {
	c := &Constant{Means: means, Excess: &score.Map{}}
	for _, factors := range root {
		line := append([]float64{-floats.Dot(factors, means[1:]) / means[0]}, factors...)
		floats.Scale(1/means[0], line)
		c.Excess.H = append(c.Excess.H, line)
	}
	products, level := make([]float64, len(mu[0])), stat.Mean(mu[0], weight)
	for _, column := range centered {
		floats.MulTo(products, column, mu[0])
		c.Lean = append(c.Lean, (stat.Mean(products, weight)-level*stat.Mean(column, weight))/means[0])
	}
	return c
}

// cells groups nobody, since only the total is wanted. The mean excess is zero by the choice of r.
func (c *Constant) cells() *recentre.Cells {
	return &recentre.Cells{Mean: make([]float64, c.Excess.Dims())}
}

// Sum returns the sums of a block whose predictions and residuals are indexed [arm][row].
//
// The error in r reaches the test of the predictions through their covariance with the control's mean.
// Taking Lean off them leaves that test's statistic as it is, and puts this error in its variance.
func (c *Constant) Sum(
	seed uint64, units sketch.Units, p recentre.Predictors, mu, residual [][]float64,
) *recentre.PathSums {
	rows := recentre.Features{
		Units: units, Predictors: p.Map(c.Excess), Feature: c.Excess.Features(mu), Pseudo: c.Excess.Features(residual),
	}
	for j, line := range c.Excess.H {
		floats.Add(rows.Pseudo[j], rows.Feature[j])
		floats.AddConst(-floats.Dot(line, c.Lean), rows.Centered[j])
	}
	return c.cells().Sum(seed, rows)
}

// Estimate reduces the sums of all rows to the variation of the excess.
func (c *Constant) Estimate(sums *recentre.PathSums, events *recentre.Events, alpha float64) *recentre.Path {
	return sums.Estimate(c.cells(), events.Padding(c.Excess.H), alpha)
}

// Detect returns the evidence against the hypothesis. evidence may be nil.
func (c *Constant) Detect(
	excess *recentre.Path, evidence *recentre.Evidence, events *recentre.Events,
) recentre.Detection {
	return recentre.Detect(evidence.ForRatios(c.Means), excess.LearnerP, c.Excess.H, events.Padding(c.Excess.H))
}

// Judge says whether the base rate accounts for the contrasts' variation, which is total with the given
// variance. That takes more than a p-value above alpha, which a small experiment gives whatever is true.
func (c *Constant) Judge(excess *recentre.Path, pValue, total, variance, alpha float64) *schemas.BaseRate {
	unit := c.Means[0] * c.Means[0]
	left, leftVariance := unit*max(excess.Total, 0), unit*unit*excess.Covariance.At(0, 0)
	least := 1 - greatestRatio(left, leftVariance, total, variance, distuv.UnitNormal.Quantile(1-alpha))
	lifts := slices.Clone(c.Means[1:])
	for i := range lifts {
		lifts[i] = lifts[i]/c.Means[0] - 1
	}
	explains := pValue >= alpha && least >= mostOfIt
	return &schemas.BaseRate{Explains: explains, PValue: pValue, LeastFraction: least, Lifts: lifts}
}

// greatestRatio returns Fieller's upper limit for a/b, taken as independent, or one if that is less.
func greatestRatio(a, aVariance, b, bVariance, z float64) float64 {
	_, upper, bounded := fieller.Interval(a/b, aVariance/(b*b), 0, bVariance/(b*b), z)
	if b > 0 && bounded && upper < 1 {
		return upper
	}
	return 1
}
