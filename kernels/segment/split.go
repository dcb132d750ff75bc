package segment

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// maxNamed is the most levels that one split may list.
const maxNamed = 6

type split struct {
	Condition
	// purity is Σ_sides Σ_groups weight² / the side's weight. Raising it lowers the Gini impurity.
	purity float64
}

// bestSplit returns the purest split of some rows on one column. Its Allowed is nil if there is none.
func (g *grower) bestSplit(index int, rows []int32, totals []float64) split {
	column := g.columns[index]
	histogram := make([]float64, (column.Bins+1)*g.groups)
	for _, row := range rows {
		histogram[int(column.Bin[row])*g.groups+int(g.group[row])] += g.weight[row]
	}
	counts := slices.Collect(slices.Chunk(histogram, g.groups))
	best := split{Condition: Condition{Column: index}}
	for _, order := range orders(column, counts) {
		left := make([]float64, g.groups)
		for n, bin := range order {
			floats.Add(left, counts[bin])
			if purity := g.purity(left, totals); purity > best.purity*(1+1e-12) {
				best.purity, best.Allowed = purity, make([]bool, column.Bins+1)
				for _, taken := range order[:n+1] {
					best.Allowed[taken] = true
				}
			}
		}
	}
	return best
}

// orders returns the sequences of bins whose beginnings are the candidate splits. Ranges rise, with
// the missing on either side. Levels fall by their share of each subgroup in turn, and then rise.
func orders(column Column, counts [][]float64) [][]int {
	var bins []int
	if column.Ordered {
		for bin := range column.Bins {
			bins = append(bins, bin)
		}
		return [][]int{bins, append([]int{column.Bins}, bins...)}
	}
	for bin, count := range counts {
		if bin != column.Bins-1 && floats.SumCompensated(count) > 0 {
			bins = append(bins, bin)
		}
	}
	var all [][]int
	for group := range counts[0] {
		share := func(bin int) float64 { return counts[bin][group] / floats.SumCompensated(counts[bin]) }
		for _, sign := range []float64{-1, 1} {
			order := slices.Clone(bins)
			slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(sign*share(a), sign*share(b)) })
			all = append(all, order[:min(maxNamed, len(order))])
		}
	}
	return all
}

// purity is zero where a side is too light to pay for a leaf.
func (g *grower) purity(left, totals []float64) float64 {
	var leftSum, leftSquares, rightSum, rightSquares float64
	for group, l := range left {
		r := totals[group] - l
		leftSum, leftSquares = leftSum+l, leftSquares+l*l
		rightSum, rightSquares = rightSum+r, rightSquares+r*r
	}
	if min(leftSum, rightSum) <= g.price {
		return 0
	}
	return leftSquares/leftSum + rightSquares/rightSum
}
