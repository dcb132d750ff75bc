package rules

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/kstar/kstar/internal/analysis/describe"
	"github.com/kstar/kstar/internal/analysis/sketch"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/frame"
)

const (
	maxDepth = 3
	// A number is cut into about mostRanges ranges, and a rule may name a category's mostLevels commonest.
	mostRanges, mostLevels = 127, 2000
	// leastGain is the share of all that the tree explains which a split must add to be kept. It keeps
	// the rules short in a large experiment, where any split is more than noise.
	leastGain = 0.02
)

// Sample is the rows from which rules are learned.
type Sample struct {
	// Columns describes Values, the covariates.
	Columns []Column
	Values  []frame.Column
	// Units has in Mass each row's weight and count over the probability of its own arm.
	sketch.Units
	Arms    int
	Arm     []int32
	Outcome []float64
}

// covariate is a column cut into bins, as [describe.Scale] numbers them.
type covariate struct {
	describe.Scale
	bins []uint16
}

// node is some rows of the sample. Unless it is a leaf, those that pass its split go to passed.
type node struct {
	rows           []int32
	split          split
	passed, failed *node
}

// Learn returns rules whose segments differ in the arms' effects by more than chance would give. Where
// there are none, everyone is in one segment.
func Learn(s Sample) *Rules {
	g := newGrower(s)
	root := &node{rows: dense.Every[int32](len(s.Arm))}
	g.grow(root, 0)
	root.prune(0)
	root.prune(leastGain * root.explained())
	return g.rules(root)
}

func newCovariate(column Column, values *frame.Column) covariate {
	scale := describe.NewScale(values, mostRanges, mostLevels)
	// A level with a control character cannot be written safely in every dialect of SQL.
	scale.Levels = slices.DeleteFunc(scale.Levels, func(level string) bool {
		return strings.ContainsFunc(level, unicode.IsControl)
	})
	if column.Date {
		for i, cut := range scale.Cuts {
			scale.Cuts[i] = math.Ceil(cut)
		}
		scale.Cuts = slices.Compact(scale.Cuts)
	}
	return covariate{scale, scale.Bins(values)}
}

func (g *grower) grow(n *node, depth int) {
	if depth == maxDepth {
		return
	}
	var found bool
	if n.split, found = g.bestSplit(n.rows, depth); !found {
		return
	}
	n.passed, n.failed = &node{}, &node{}
	bins := g.covariates[n.split.column].bins
	for _, row := range n.rows {
		side := n.failed
		if n.split.passes[bins[row]] {
			side = n.passed
		}
		side.rows = append(side.rows, row)
	}
	g.grow(n.passed, depth+1)
	g.grow(n.failed, depth+1)
}

// prune keeps a split only if it and those below it pay their prices, which are no less than floor.
// It returns what they gain beyond that. A weak split can stay for the sake of strong ones under it.
func (n *node) prune(floor float64) float64 {
	if n.passed == nil {
		return 0
	}
	surplus := n.split.statistic - max(n.split.price, floor) + n.passed.prune(floor) + n.failed.prune(floor)
	if surplus <= 0 {
		n.passed, n.failed = nil, nil
	}
	return max(surplus, 0)
}

func (n *node) explained() float64 {
	if n.passed == nil {
		return 0
	}
	return n.split.statistic + n.passed.explained() + n.failed.explained()
}

// turn is one split on the way to a leaf, and the side taken.
type turn struct {
	split
	passed bool
}

type leaf struct {
	rows []int32
	path []turn
}

// leaves lists the leaves with the passing side first. In that order a leaf needs only the tests that
// it passes, since an earlier leaf has taken the rows that pass one that it fails.
func (n *node) leaves(path []turn) []leaf {
	if n.passed == nil {
		return []leaf{{n.rows, path}}
	}
	path = slices.Clip(path)
	return append(n.passed.leaves(append(path, turn{n.split, true})), n.failed.leaves(append(path, turn{n.split, false}))...)
}

func (g *grower) rules(root *node) *Rules {
	leaves := root.leaves(nil)
	order, effects := make([]int, len(leaves)), make([]float64, len(leaves))
	for i, l := range leaves {
		order[i], effects[i] = i, g.meanEffect(l.rows)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(effects[b], effects[a]) })

	r := &Rules{Columns: []Column{}, Segments: make([][]string, len(leaves))}
	for i, l := range leaves {
		c := Case{Tests: []Test{}, Segment: 1 + slices.Index(order, i)}
		for _, t := range l.path {
			if t.passed {
				c.Tests = append(c.Tests, g.test(t.split, r.place(g.Columns[t.column])))
			}
		}
		r.Cases = append(r.Cases, c)
		r.Segments[c.Segment-1] = g.words(l.path)
	}
	return r
}

// place returns a column's index in the rules, and adds it if it is new.
func (r *Rules) place(column Column) int {
	if at := slices.IndexFunc(r.Columns, func(c Column) bool { return c.Name == column.Name }); at >= 0 {
		return at
	}
	r.Columns = append(r.Columns, column)
	return len(r.Columns) - 1
}

func (g *grower) test(s split, place int) Test {
	c := &g.covariates[s.column]
	if c.Categorical {
		return Test{Column: place, Levels: levelsWhere(c, s.passes, true)}
	}
	if !slices.Contains(s.passes[:c.Missing()], false) { // Any number passes.
		return Test{Column: place, Present: true}
	}
	under := s.passes[0]
	return Test{Column: place, Cut: c.Cuts[slices.Index(s.passes, !under)-1], Under: under}
}

// levelsWhere returns, in sorted order, the levels whose bins are marked, or those whose bins are not.
func levelsWhere(c *covariate, marks []bool, marked bool) (levels []string) {
	for bin, level := range c.Levels {
		if marks[bin] == marked {
			levels = append(levels, level)
		}
	}
	slices.Sort(levels)
	return levels
}
