package tree

import (
	"context"

	"github.com/kstar/kstar/kernels/internal/binned"
	"github.com/kstar/kstar/kernels/keyed"
)

// Forest holds the settings of a random forest.
type Forest struct {
	Trees int
	// Tried is the number of features tried at each node.
	Tried           int
	MinLeaf, Lambda float64
}

// Fit grows the forest, each tree on a Poisson bootstrap of the set's units. The trees are scaled so
// that their sum is the prediction. heldOut is each row's mean over the trees that did not see it.
//
// A leaf's size counts a row once however often it was drawn, on average: MinLeaf is scaled by the
// mean count of a drawn row.
func (f Forest) Fit(ctx context.Context, set *binned.Set, key keyed.Key) (trees []Tree, heldOut []float64, err error) {
	const meanCount = 1.582 // 1/(1 − 1/e)
	g := newGrower(set, Shape{Depth: maxDepth, MinLeaf: f.MinLeaf * meanCount, Lambda: f.Lambda})
	h, node, unseen := g.newHistogram(), make([]span, g.arms), make([][]int32, g.arms)
	heldOut, votes := make([]float64, set.X.Rows), make([]float64, set.X.Rows)
	units := make([]keyed.Key, len(set.Key))
	for row, unit := range set.Key {
		units[row] = key.With(unit)
	}
	var walker Walker
	for t := range uint64(f.Trees) {
		if err := ctx.Err(); err != nil {
			return nil, nil, err
		}
		g.bootstrap(units, t, node, unseen)
		g.start()
		g.growRandom(0, node, g.totals(node), 0, max(f.Tried, 1), h, keyed.Key(^uint64(key)).With(t).Rand())
		tree := g.finish()
		for arm, rows := range unseen {
			walker.Add(heldOut, &tree, arm, set.X.Bins, rows)
			AddAt(votes, rows, 1)
		}
		tree.Scale(1 / float64(f.Trees))
		trees = append(trees, tree)
	}
	for row, count := range votes {
		heldOut[row] /= max(count, 1)
	}
	return trees, heldOut, nil
}

// bootstrap draws tree t's rows into the root node, and lists those left out.
func (g *grower) bootstrap(units []keyed.Key, t uint64, root []span, unseen [][]int32) {
	used := 0
	for arm := range root {
		from, to := g.set.Starts[arm], g.set.Starts[arm+1]
		if cap(unseen[arm]) < to-from {
			unseen[arm] = make([]int32, to-from)
		}
		out, missed := unseen[arm][:to-from], 0
		root[arm].from = used
		for row := from; row < to; row++ {
			count := poisson[units[row].With(t)>>54]
			w := float64(count) * g.set.Weight[row]
			g.rows[used], g.terms[used], out[missed] = int32(row), sum{w * g.set.Y[row], w}, int32(row)
			drawn := int(min(count, 1))
			used, missed = used+drawn, missed+1-drawn
		}
		root[arm].to, unseen[arm] = used, out[:missed]
	}
}

// poisson holds the Poisson(1) quantiles at the midpoints of 1,024 equal steps.
var poisson = func() (table [1024]uint8) {
	count, mass := uint8(0), 0.36787944117144233
	below := mass
	for i := range table {
		for (float64(i)+0.5)/float64(len(table)) > below {
			count++
			mass /= float64(count)
			below += mass
		}
		table[i] = count
	}
	return table
}()
