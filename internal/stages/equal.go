package stages

import (
	"maps"
	"slices"

	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/kernels/keyed"
)

// clusterMasses holds the sum of the weights of some clusters' people, in order of the clusters' keys.
type clusterMasses struct {
	Keys   []uint64
	Masses []float64
}

func sortMasses(byKey map[uint64]float64) clusterMasses {
	sorted := clusterMasses{Keys: slices.Sorted(maps.Keys(byKey))}
	for _, key := range sorted.Keys {
		sorted.Masses = append(sorted.Masses, byKey[key])
	}
	return sorted
}

// equalStage sums the weights in each cluster, and gives the table again with a further column of weights
// that sum to one in each. Without --equal-clusters it has no tasks.
var equalStage = schedule.Define(schedule.Stage[equalInputs, clusterMasses, readTable]{
	Name: "cluster weights",
	Plan: func(st *schedule.Step, in equalInputs) int {
		if !st.Spec.EqualClusters {
			return 0
		}
		return in.Table.Blocks.count()
	},
	Task:   weighClusters,
	Finish: equalizeClusters,
})

type equalInputs struct{ Table readTable }

func weighClusters(st *schedule.Step, in equalInputs, index int) (clusterMasses, error) {
	arms := in.Table.Arms
	block, err := in.Table.Blocks.load(st, index, arms.Roles.With())
	if err != nil {
		return clusterMasses{}, err
	}
	units, err := arms.Units(st.Spec, block.First, block.Columns)
	if err != nil {
		return clusterMasses{}, err
	}
	byKey, mass := map[uint64]float64{}, experiment.Mass(units.Weight, units.Count)
	for i, key := range experiment.Keys(units.Ordinal, block.Columns[arms.Roles.Cluster].Take(units.Index)) {
		byKey[key] += dense.WeightAt(mass, i)
	}
	return sortMasses(byKey), nil
}

func equalizeClusters(st *schedule.Step, in equalInputs, parts schedule.Parts[clusterMasses]) (readTable, error) {
	out, byKey := in.Table, map[uint64]float64{}
	if !st.Spec.EqualClusters {
		return out, nil
	}
	if err := parts.Each(func(_ int, part clusterMasses) error {
		for i, key := range part.Keys {
			byKey[key] += part.Masses[i]
		}
		return nil
	}); err != nil {
		return out, err
	}
	path, err := st.PutValue("masses", sortMasses(byKey))
	if err != nil {
		return out, err
	}
	arms, roles := *out.Arms, *out.Arms.Roles
	out.Blocks.Equal = &equalWeights{Path: path, Cluster: roles.Cluster, Weight: roles.Weight}
	roles.Weight = len(roles.Wants)
	arms.Roles, arms.EqualClusters = &roles, true
	out.Arms = &arms
	return out, nil
}

// equalWeights makes a block's column of weights under --equal-clusters.
type equalWeights struct {
	// Path is the file of all the clusterMasses.
	Path string
	// Cluster and Weight are the columns of the input. Weight may be none.
	Cluster, Weight int
}

// column returns each row's weight over its cluster's mass. A cluster with no mass keeps none.
func (e *equalWeights) column(st *schedule.Step, columns []frame.Column) (frame.Column, error) {
	all, err := schedule.Cached(st, e.Path, func() (all clusterMasses, err error) {
		err = scratch.Load(st.Ctx, e.Path, &all)
		return all, err
	})
	if err != nil {
		return frame.Column{}, err
	}
	cluster := &columns[e.Cluster]
	masses := make([]float64, len(cluster.Levels))
	for code, label := range cluster.Levels {
		if at, found := slices.BinarySearch(all.Keys, keyed.Hash(label)); found {
			masses[code] = all.Masses[at]
		}
	}
	var given []float64
	if e.Weight != experiment.None {
		given = columns[e.Weight].Numbers
	}
	weights := make([]float64, len(cluster.Codes))
	for i, code := range cluster.Codes {
		if code >= 0 && masses[code] > 0 {
			weights[i] = dense.WeightAt(given, i) / masses[code]
		}
	}
	return frame.Column{Name: "weight", Numbers: weights}, nil
}
