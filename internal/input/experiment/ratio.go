package experiment

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kstar/kstar/internal/numeric/chisquared"
	"github.com/kstar/kstar/internal/warning"
)

const (
	// ratioLevel is the chance that a clean experiment fails the sample-ratio test.
	ratioLevel = 0.001
	// nearlyEven is how far from an even share, as a fraction of it, every arm may be for the plan to be taken as even.
	nearlyEven = 0.1
)

// Ratio sums what the sample-ratio test needs: over independent units, the observed and expected
// counts by arm and the covariance of their difference.
type Ratio struct {
	Observed, Expected []float64
	// Covariance is a square matrix by rows.
	Covariance []float64
}

func newRatio(arms int) Ratio {
	return Ratio{make([]float64, arms), make([]float64, arms), make([]float64, arms*arms)}
}

// addAssignments counts units that each got one arm with probabilities p, whose covariance is
// diag(p) − ppᵀ. It scales p to sum to one, so that rounded probabilities raise no alarm.
func (r *Ratio) addAssignments(arm int, units float64, p []float64) {
	floats.Scale(1/floats.Sum(p), p)
	r.Observed[arm] += units
	for a, pa := range p {
		r.Expected[a] += units * pa
		r.Covariance[a*len(p)+a] += units * pa
		floats.AddScaled(r.Covariance[a*len(p):(a+1)*len(p)], -units*pa, p)
	}
}

func (r *Ratio) merge(other Ratio) {
	floats.Add(r.Observed, other.Observed)
	floats.Add(r.Expected, other.Expected)
	floats.Add(r.Covariance, other.Covariance)
}

// clusterRatio counts clusters where each has one arm. Where arms are mixed within clusters it
// counts rows, and takes the covariance from the clusters' own deviations.
func clusterRatio(clusters []Cluster, arms int) (r Ratio, unit string) {
	r = newRatio(arms)
	mixed := slices.ContainsFunc(clusters, func(c Cluster) bool { return floats.Max(c.Rows) < floats.Sum(c.Rows) })
	for _, cluster := range clusters {
		expected := slices.Clone(cluster.Expected)
		if !mixed {
			r.addAssignments(floats.MaxIdx(cluster.Rows), 1, expected)
			continue
		}
		floats.Scale(floats.Sum(cluster.Rows)/floats.Sum(expected), expected)
		floats.Add(r.Observed, cluster.Rows)
		floats.Add(r.Expected, expected)
		gap := floats.SubTo(expected, cluster.Rows, expected)
		for a := range gap {
			floats.AddScaled(r.Covariance[a*arms:(a+1)*arms], gap[a], gap)
		}
	}
	if mixed {
		return r, "rows"
	}
	return r, "clusters"
}

// pValue is that of the χ² test dᵀV⁺d, with d the observed less the expected counts.
func (r *Ratio) pValue() float64 {
	arms := len(r.Observed)
	gap := floats.SubTo(make([]float64, arms), r.Observed, r.Expected)
	covariance := mat.NewSymDense(arms, r.Covariance)
	return chisquared.PValue(gap, covariance, 1e-9*max(covariance.Trace(), 1))
}

// checkRatio compares the arms' sizes with the stated probabilities. Without any, it takes arms that are nearly
// even to have been planned so: a split such as 47 to 53 is far more often a fault than a plan.
func (e *Experiment) checkRatio(clusters []Cluster) warning.List {
	if e.Stated == nil && !e.mayBeEven() {
		return nil
	}
	ratio, unit := e.Ratio, "rows"
	if len(clusters) > 0 {
		ratio, unit = clusterRatio(clusters, len(e.Labels))
	} else if e.Stated == nil {
		ratio = evenRatio(e.Assigned) // Lost outcomes have a check of their own.
	}
	p := ratio.pValue()
	if p >= ratioLevel {
		return nil
	}
	total := floats.Sum(ratio.Observed)
	split := warning.Split{Unit: unit, P: p}
	for arm, label := range e.Labels {
		share, planned := ratio.Observed[arm]/total, ratio.Expected[arm]/total
		if e.Stated == nil && math.Abs(share/planned-1) > nearlyEven {
			return nil
		}
		split.Arms = append(split.Arms, warning.ArmShare{Label: label, Share: share, Planned: planned})
	}
	if e.Stated == nil {
		return warning.RatioNotEven(split)
	}
	return warning.RatioNotAsStated(split)
}

func evenRatio(people []float64) Ratio {
	r := newRatio(len(people))
	for arm, count := range people {
		r.addAssignments(arm, count, slices.Repeat([]float64{1}, len(people)))
	}
	return r
}

// mayBeEven reports whether the rows can be all those of a split with the same shares throughout. Weights say
// that they are a sample, and strata that differ in their shares were planned one by one.
func (e *Experiment) mayBeEven() bool {
	if e.Estimated || e.Roles.Name(e.Roles.Weight) != "" {
		return false
	}
	if len(e.StratumPeople) < 2 {
		return true
	}
	statistic := 0.0
	for _, people := range e.StratumPeople {
		for arm, observed := range people {
			expected := floats.Sum(people) * float64(e.ByArm[arm].People) / float64(e.People)
			statistic += (observed - expected) * (observed - expected) / expected
		}
	}
	freedom := float64((len(e.StratumPeople) - 1) * (len(e.Labels) - 1))
	return distuv.ChiSquared{K: freedom}.Survival(statistic) >= ratioLevel
}
