package experiment

import (
	"cmp"
	"maps"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/frame"
)

// keptClusters bounds the clusters that are counted: those with the lowest keys. That is all of
// them in a small table and a uniform sample in a large one, and each is counted in full.
const keptClusters = 20_000

// Cluster counts one cluster's people by arm, beside the sums of their stated probabilities, or else of even ones.
type Cluster struct {
	Key            uint64
	Rows, Expected []float64
	// Total sums their outcomes.
	Total float64
	// Stratum is None for a cluster that lies in several.
	Stratum int32
}

// CountClusters returns the kept clusters of a block, in order of key.
func (a *Arms) CountClusters(g Grouping, u *Units, columns []frame.Column) []Cluster {
	byKey := map[uint64]Cluster{}
	for i, key := range Keys(u.Ordinal, g.Labels(u, columns)) {
		people := dense.WeightAt(u.Count, i)
		if people == 0 {
			continue
		}
		cluster, ok := byKey[key]
		if !ok {
			cluster = Cluster{Key: key, Stratum: u.Stratum[i]}
			cluster.Rows, cluster.Expected = make([]float64, len(a.Labels)), make([]float64, len(a.Labels))
		}
		cluster.Rows[u.Arm[i]] += people
		cluster.Total += people * u.Outcome[i]
		if u.Stated == nil {
			floats.AddConst(people/float64(len(a.Labels)), cluster.Expected)
		}
		for arm, stated := range u.Stated {
			cluster.Expected[arm] += people * stated[i]
		}
		if cluster.Stratum != u.Stratum[i] {
			cluster.Stratum = None
		}
		byKey[key] = cluster
	}
	return lowestClusters(byKey)
}

// MergeClusters returns the kept clusters of two sets of rows.
func MergeClusters(some, others []Cluster) []Cluster {
	byKey := map[uint64]Cluster{}
	for _, cluster := range slices.Concat(some, others) {
		if sum, ok := byKey[cluster.Key]; ok {
			floats.Add(cluster.Rows, sum.Rows)
			floats.Add(cluster.Expected, sum.Expected)
			cluster.Total += sum.Total
			if cluster.Stratum != sum.Stratum {
				cluster.Stratum = None
			}
		}
		byKey[cluster.Key] = cluster
	}
	return lowestClusters(byKey)
}

// lowestClusters keeps one cluster more than keptClusters, to tell that there are more.
func lowestClusters(byKey map[uint64]Cluster) []Cluster {
	clusters := slices.SortedFunc(maps.Values(byKey), func(x, y Cluster) int { return cmp.Compare(x.Key, y.Key) })
	return clusters[:min(len(clusters), keptClusters+1)]
}

// clustersByArm counts the clusters that have rows in each arm.
func clustersByArm(clusters []Cluster) []int {
	counts := make([]int, len(clusters[0].Rows))
	for _, cluster := range clusters {
		for arm, rows := range cluster.Rows {
			if rows > 0 {
				counts[arm]++
			}
		}
	}
	return counts
}
