package tree

import (
	"context"
	"slices"

	"github.com/kstar/kstar/kernels/internal/binned"
)

// Boosting holds the settings of gradient boosting under squared error. It starts from zero, so the
// outcome should be centered.
type Boosting struct {
	Shape
	Rate float64
	// Rounds is the most trees. Boosting stops after Patience rounds that do not lower the
	// validation error, and keeps the trees up to the lowest.
	Rounds, Patience int
}

// Split names, arm by arm, the rows to train on and other rows that decide when to stop.
type Split struct{ Train, Valid [][]int32 }

// Fit boosts on each split, in step, and stops them all where their summed validation error is least.
func (b Boosting) Fit(ctx context.Context, set *binned.Set, splits ...Split) ([][]Tree, error) {
	g := newGrower(set, b.Shape)
	boosters := make([]*booster, len(splits))
	least, best := 0.0, 0
	for i, split := range splits {
		boosters[i] = &booster{grower: g, Split: split, rate: b.Rate, residual: slices.Clone(set.Y)}
		least += boosters[i].validationError()
	}
	for round := 1; round <= b.Rounds && round <= best+b.Patience; round++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		loss := 0.0
		for _, booster := range boosters {
			booster.step()
			loss += booster.validationError()
		}
		if loss*tie < least {
			least, best = loss, round
		}
	}
	trees := make([][]Tree, len(splits))
	for i, booster := range boosters {
		trees[i] = booster.trees[:best]
	}
	return trees, nil
}

// carryRows is the size from which it pays to carry the root's histogram from round to round: to
// count the smaller child of every split, down to the leaves, and add the leaves up again, instead of
// counting all rows anew.
const carryRows = 2000

type booster struct {
	*grower
	Split
	rate     float64
	residual []float64
	trees    []Tree
	walker   Walker
	// carried is the next root's histogram, or nil if it is counted anew.
	carried histogram
}

func (b *booster) step() {
	root, used := make([]span, b.arms), 0
	for arm, rows := range b.Train {
		root[arm] = span{used, used + len(rows)}
		terms := b.terms[used : used+len(rows)]
		used += copy(b.rows[used:], rows)
		for i, row := range rows {
			w := b.set.Weight[row]
			terms[i] = sum{w * b.residual[row], w}
		}
	}
	h := b.carried
	if h == nil {
		h = b.newHistogram()
		b.fill(h, b.features, root)
	}
	if b.carried = nil; used >= carryRows*b.arms && len(b.features) > 0 {
		b.carried = b.newHistogram()
		for at := range b.carried {
			clear(b.carried[at][:b.bins[at/b.arms]])
		}
	}
	b.start()
	b.grow(0, root, b.totals(root), 0, h)
	tree := b.finish()
	for arm, rows := range b.Valid {
		b.walker.Walk(&tree, b.set.X.Bins, rows, func(values []float32, rows []int32) { AddAt(b.residual, rows, -float64(values[arm])) })
	}
	b.trees = append(b.trees, tree)
}

// grow grows a subtree from its histogram, which it uses up. A leaf that is not carried has none.
func (b *booster) grow(at int32, node []span, total []sum, depth int, h histogram) {
	if depth < b.Depth {
		if split, ok := b.bestSplit(h, b.features, total); ok {
			next, left, right := b.divide(at, split, node)
			leftTotal, rightTotal := b.sides(h, split, total)
			var leftCounts, rightCounts histogram
			switch {
			case depth+1 == b.Depth && b.carried == nil:
				b.release(h)
			case size(left) <= size(right):
				leftCounts, rightCounts = b.countChild(left, h), h
			default:
				leftCounts, rightCounts = h, b.countChild(right, h)
			}
			b.grow(next, left, leftTotal, depth+1, leftCounts)
			b.grow(next+1, right, rightTotal, depth+1, rightCounts)
			return
		}
	}
	values := b.leaf(at, total, b.rate)
	for arm, run := range node {
		AddAt(b.residual, b.rows[run.from:run.to], -float64(values[arm]))
	}
	if b.carried != nil {
		b.addShifted(b.carried, h, values)
	}
	b.release(h)
}

// countChild returns a child's histogram, and leaves its sibling's in place of the parent's.
func (b *booster) countChild(child []span, parent histogram) histogram {
	h := b.newHistogram()
	b.fill(h, b.features, child)
	b.subtract(parent, h)
	return h
}

func size(node []span) (rows int) {
	for _, run := range node {
		rows += run.to - run.from
	}
	return rows
}

func (b *booster) validationError() (loss float64) {
	for _, rows := range b.Valid {
		for _, row := range rows {
			loss += b.set.Weight[row] * b.residual[row] * b.residual[row]
		}
	}
	return loss
}
