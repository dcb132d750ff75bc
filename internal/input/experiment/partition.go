package experiment

import (
	"cmp"
	"slices"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/kernels/fold"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/schemas"
)

// Partition is an experiment whose independent units are known. With it, a worker gives the rows of
// any one block their folds.
type Partition struct {
	*Experiment
	Grouping Grouping
	// Clusters is the count of clusters, estimated if Ranks is nil.
	Clusters int64
	// Ranks places each cluster within its arm. It is nil where the clusters are too many to list.
	Ranks map[uint64]ClusterRank
}

// ClusterRank is a cluster's place among those whose commonest arm is the same.
type ClusterRank struct {
	Arm        int32
	Rank, Size int64
}

// Partition settles the independent units from the kept clusters of a grouping, and returns the
// warnings about the design.
func (e *Experiment) Partition(g Grouping, clusters []Cluster) (*Partition, []schemas.Warning, error) {
	p := &Partition{Experiment: e, Grouping: g}
	ratio, rows := e.checkRatio(clusters), e.RowsPerID
	switch g.By {
	case byCluster:
		rows = e.checkRowsPerPerson(e.personsByCluster(clusters), len(clusters), quote(e.Roles.Name(e.Roles.Cluster)))
	case byCovariates:
		rows = e.checkRowsPerPerson(e.personsByCluster(clusters), len(clusters), "person")
	}
	if e.hasSmallStrata(clusters) {
		p.Grouping, clusters = Grouping{By: byStrata, Columns: []int{e.Roles.Strata}}, e.strataAsClusters()
	}
	if err := p.rankClusters(clusters); err != nil {
		return nil, nil, err
	}
	warnings := slices.Concat(ratio, rows, e.OutOfReach, e.checkCrossedArms(), e.checkDropped(), e.checkEvents(),
		p.checkClusters(clusters), e.Roles.Warnings)
	return p, warnings, nil
}

// clusterCount returns the number of all clusters. Where only the lowest keys were kept, their
// range tells it.
func clusterCount(clusters []Cluster) int64 {
	if len(clusters) <= keptClusters {
		return int64(len(clusters))
	}
	return int64(keptClusters / keyed.Key(clusters[keptClusters].Key).Uniform())
}

func (p *Partition) rankClusters(clusters []Cluster) error {
	p.Clusters = clusterCount(clusters)
	if len(clusters) == 0 || len(clusters) > keptClusters {
		return nil
	}
	for arm, count := range clustersByArm(clusters) {
		if count < p.Folds {
			return p.tooFewClusters(arm, count)
		}
	}
	p.Ranks = map[uint64]ClusterRank{}
	next := make([]int64, len(p.Labels))
	for _, cluster := range clusters {
		arm := 0
		for other, rows := range cluster.Rows {
			if cmp.Or(cmp.Compare(rows, cluster.Rows[arm]), cmp.Compare(p.Order[arm], p.Order[other])) > 0 {
				arm = other
			}
		}
		p.Ranks[cluster.Key] = ClusterRank{Arm: int32(arm), Rank: next[arm]}
		next[arm]++
	}
	for key, place := range p.Ranks {
		place.Size = next[place.Arm]
		p.Ranks[key] = place
	}
	return nil
}

func (p *Partition) tooFewClusters(arm, count int) error {
	if p.Grouping.By == byCovariates {
		return fault.Invalid("the rows of arm %q are repeats of only %d different ones, too few for %d folds: "+
			"lower --folds, or name the randomized unit with --cluster", p.Labels[arm], count, p.Folds)
	}
	return fault.Invalid("arm %q has %d clusters of column %q, too few for %d folds: lower --folds, or check that --%s names the randomized unit",
		p.Labels[arm], count, p.Roles.Name(p.Grouping.Columns[0]), p.Folds, p.Grouping.By)
}

// FoldsOf returns the units' folds in one repeat: stratified by arm, and of whole clusters.
func (p *Partition) FoldsOf(repeat int, u *Units, keys []uint64) []int32 {
	return p.split(keyed.New(p.Seed, "folds").With(uint64(repeat)), p.Folds, u, keys)
}

// HalvesOf splits the units in two in the same way, for the noise floor.
func (p *Partition) HalvesOf(repeat int, u *Units, keys []uint64) []int32 {
	return p.split(keyed.New(p.Seed, "halves").With(uint64(repeat)), 2, u, keys)
}

func (p *Partition) split(key keyed.Key, parts int, u *Units, keys []uint64) []int32 {
	out := make([]int32, len(u.Arm))
	if p.Clusters == 0 && u.Slot == nil {
		for i, place := range p.shuffled(key, u.Arm, u.Rank) {
			out[i] = int32(place % int64(parts))
		}
		return out
	}
	dealt := func(place ClusterRank) int32 {
		return int32(fold.Stratified(key.With(uint64(p.Order[place.Arm])), place.Rank, place.Size, parts))
	}
	for i := range out {
		place, ranked := p.Ranks[keys[i]]
		switch {
		case ranked:
			out[i] = dealt(place)
		case p.Clusters > 0:
			out[i] = int32(fold.Hashed(key, keys[i], parts))
		default:
			out[i] = dealt(ClusterRank{Rank: int64(u.Slot[i]), Size: int64(slotCount(p.Folds))})
		}
	}
	return out
}
