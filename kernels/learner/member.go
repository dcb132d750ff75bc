package learner

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/internal/binned"
	"github.com/kstar/kstar/kernels/internal/boost"
	"github.com/kstar/kstar/kernels/internal/smooth"
	"github.com/kstar/kstar/kernels/internal/tree"
)

// member is one way to fit every bag: a smooth model, trees, or both.
type member struct {
	// bags hold in Y what the member leaves. The other fields are by bag, or nil.
	bags   []binned.Bag
	smooth []*smooth.Model
	trees  [][]tree.Tree
}

// copy gives a member trees of its own, since the model scales and renumbers those that it adopts.
func (m member) copy() member {
	m.trees = dense.Map(m.trees, func(trees []tree.Tree) []tree.Tree {
		return dense.Map(trees, func(t tree.Tree) tree.Tree {
			return tree.Tree{Nodes: slices.Clone(t.Nodes), Values: slices.Clone(t.Values)}
		})
	})
	return m
}

// fitSmooth fits a smooth model to each of some views of a.bags, and gives the bag that model's index.
func (a *autoFit) fitSmooth(views []binned.Bag) (member, error) {
	m := member{bags: slices.Clone(views)}
	for i := range m.bags {
		bag := &m.bags[i]
		model, linear, err := a.basis.Fit(a.ctx, *bag)
		if err != nil {
			return m, err
		}
		m.smooth = append(m.smooth, model)
		predicted := make([]float64, len(bag.Y))
		for s := range binned.Chunks(bag.Spans(), tree.ChunkRows) {
			model.Add([][]float64{predicted[s.From:s.To]}, s.Arm, bag.X.Slice(s.From, s.To))
		}
		bag.Y = floats.SubTo(predicted, bag.Y, predicted)

		if own := newIndex(linear, a.set.X, a.set.Weight); own != nil {
			a.indexes[i] = append(a.indexes[i], len(a.model.indexes))
			a.model.indexes = append(a.model.indexes, own)
			bag.X = withIndexes(bag.X, own)
			a.bags[i].X = bag.X
		}
	}
	return m, nil
}

// boost returns a member that adds trees to another, which has none.
func (a *autoFit) boost(from member, settings boost.Settings) (member, error) {
	m := member{bags: slices.Clone(from.bags), smooth: from.smooth}
	var err error
	m.trees, err = settings.Fit(a.ctx, m.bags)
	return m, err
}

// withoutIndexes returns the bags with the covariates alone. Where effects follow the covariates'
// own thresholds, an index only blurs them.
func (a *autoFit) withoutIndexes(bags []binned.Bag) []binned.Bag {
	bags = slices.Clone(bags)
	for i := range bags {
		bags[i].X = a.set.X
	}
	return bags
}

// deviationsOf turns trees of the arms' whole means into a member that fits a.bags, by taking from
// each leaf its mean over the arms.
func (a *autoFit) deviationsOf(means member) member {
	shares := make([]float64, a.set.Arms())
	for arm := range shares {
		shares[arm] = floats.Sum(a.set.Arm(arm).Weight) / a.people
	}
	m := member{bags: slices.Clone(a.bags), trees: means.trees}
	for i, trees := range m.trees {
		for _, t := range trees {
			t.Center(shares)
		}
		bag := &m.bags[i]
		predicted := make([]float64, len(bag.Y))
		tree.AddOwnArm(predicted, trees, bag.X, bag.Spans())
		bag.Y = floats.SubTo(predicted, bag.Y, predicted)
	}
	return m
}

// adopt adds the weighted members to the model, as trees of the given kind, and takes them out of the bags.
func (a *autoFit) adopt(kind int, members []member, weights []float64) {
	for i := range a.bags {
		left := floats.ScaleTo(make([]float64, len(a.set.Y)), 1-floats.Sum(weights), a.bags[i].Y)
		for j, m := range members {
			floats.AddScaled(left, weights[j], m.bags[i].Y)
			share := weights[j] / float64(len(a.bags))
			if m.smooth != nil {
				a.model.smooth.AddScaled(share, m.smooth[i])
			}
			if m.trees != nil {
				renumberIndexes(m.trees[i], len(a.model.bins), a.indexes[i])
				a.model.addTrees(kind, share, m.trees[i])
			}
		}
		a.bags[i].Y = left
	}
}
