package experiment

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/keyed"
)

// A stratum's level drops out of a comparison of its arms, and the intervals must see that. In a
// large stratum the level is estimated and taken out of the residuals. In a small one it cannot be,
// so the stratum is drawn whole, as a cluster, which needs many strata.
const (
	smallStratum     = 20
	leastSmallStrata = 20
)

// hasSmallStrata reports whether the strata should be the clusters: they are many, each cluster lies
// in one, and the typical person's stratum holds few independent units.
func (e *Experiment) hasSmallStrata(clusters []Cluster) bool {
	crosses := func(c Cluster) bool { return c.Stratum == None }
	if len(e.Strata) < max(leastSmallStrata, e.Folds) || slices.ContainsFunc(clusters, crosses) {
		return false
	}
	people, typical := float64(e.People), 0.0
	for _, byArm := range e.StratumPeople {
		size := floats.Sum(byArm)
		typical += size * size / people
	}
	if people/typical < leastSmallStrata/2 { // A few strata hold most people.
		return false
	}
	if len(clusters) > 0 {
		typical *= float64(clusterCount(clusters)) / people
	}
	return typical <= smallStratum
}

func (e *Experiment) strataAsClusters() []Cluster {
	byKey := map[uint64]Cluster{}
	for name, stratum := range e.Strata {
		key := keyed.Hash(name)
		byKey[key] = Cluster{Key: key, Rows: e.StratumPeople[stratum], Stratum: stratum}
	}
	return lowestClusters(byKey)
}

// stepsPerLog is the number of strata into which a stated probability is cut as its odds grow e-fold.
const stepsPerLog = 8

// unequalChances reports whether the design's probabilities can differ between rows.
func (a *Arms) unequalChances() bool {
	return a.Roles.Strata != None || slices.ContainsFunc(a.Stated, func(v Value) bool { return v.Column != None })
}

// HasLevels reports whether there are strata whose levels are to be estimated.
func (p *Partition) HasLevels() bool { return p.unequalChances() && p.Grouping.By != byStrata }

// StrataOf names the stratum of each unit, or is nil without levels to estimate.
// Rows with nearly the same stated probabilities count as a stratum.
func (p *Partition) StrataOf(u *Units) []uint64 {
	if !p.HasLevels() {
		return nil
	}
	strata := make([]uint64, len(u.Stratum))
	for i, stratum := range u.Stratum {
		key := keyed.Key(stratum)
		for _, stated := range u.Stated {
			step := math.Round(stepsPerLog * math.Log(stated[i]/(1-stated[i])))
			key = key.With(uint64(int64(step)))
		}
		strata[i] = uint64(key)
	}
	return strata
}

// TrainingWeights returns each unit's weight for the learners. Where the probabilities differ between
// rows, so do the arms' mixes of rows, and a learner would take that for an effect. Dividing by the
// probability gives every arm the same mix. That mix favors the rows at which the arms overlap, since
// they say most about effects, so no weight passes one over its arm's share.
func (e *Experiment) TrainingWeights(u *Units) []float64 {
	mass, weights := Mass(u.Weight, u.Count), make([]float64, len(u.Arm))
	for i := range weights {
		weights[i] = dense.WeightAt(mass, i)
	}
	if !e.unequalChances() {
		return weights
	}
	shares, propensities := make([]float64, len(e.Labels)), e.DesignPropensities(u)
	for arm := range shares {
		shares[arm] = e.Share(arm)
	}
	for i, arm := range u.Arm {
		imbalance := 0.0 // It is one where the probabilities equal the shares, and otherwise more.
		for other, share := range shares {
			imbalance += share * share / propensities[other][i]
		}
		weights[i] *= shares[arm] / propensities[arm][i] / imbalance
	}
	return weights
}
