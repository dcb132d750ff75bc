package rules

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/mathext"

	"github.com/kstar/kstar/internal/numeric/cores"
	"github.com/kstar/kstar/internal/numeric/dense"
)

const (
	// splitLevel is about the chance that noise alone pays for a split at any one depth.
	splitLevel = 0.1
	// The best of a number's many cuts is about as good as the best of cutTrials independent ones.
	cutTrials = 25
	// Each side of a split needs leastPeople in every arm, and leastShare of the whole sample's weight.
	leastPeople = 15
	leastShare  = 0.02
	// A rounder cut wins if its statistic is within roundingSlack of the best.
	roundingSlack = 3
	// leastVariance keeps an arm whose outcomes are all alike from counting as known exactly.
	leastVariance = 1e-3
)

// split divides some rows by their bins in one column. The bin of missing values never passes, nor
// does that of the levels that no rule may name.
type split struct {
	column int
	passes []bool
	// statistic is χ² for the hypothesis that both sides have the same effects, and price what the best
	// split of this column would reach by chance.
	statistic, price float64
}

// search looks for the best split of some rows.
type search struct {
	*grower
	// all sums those rows by arm, and noise is the variance of a residual in each arm.
	all   []cell
	noise []float64
	// leastWeight is the least that a side may have.
	leastWeight float64
	// level is this node's part of splitLevel.
	level float64
}

// bestSplit returns the split whose statistic most exceeds its price, even if none does.
func (g *grower) bestSplit(rows []int32, depth int) (best split, found bool) {
	s := search{grower: g, all: g.sumArms(rows), level: math.Ldexp(splitLevel, -depth)}
	for row := range g.Arm {
		s.leastWeight += leastShare * g.MassOf(row)
	}
	for arm, c := range s.all {
		s.noise = append(s.noise, max(c.variance(), leastVariance)*g.inflation[arm])
	}
	cells := make([]cell, len(rows))
	for i, row := range rows {
		cells[i] = g.cellOf(row)
	}
	splits := cores.Map(len(g.covariates), func(column int) split {
		c := &g.covariates[column]
		sums := make([]cell, (c.Missing()+1)*g.Arms)
		for i, row := range rows {
			sums[int(c.bins[row])*g.Arms+int(g.Arm[row])].add(cells[i])
		}
		byBin := slices.Collect(slices.Chunk(sums, g.Arms))
		if c.Categorical {
			return s.splitLevels(c, byBin)
		}
		return s.splitNumber(c, byBin)
	})
	for column, own := range splits {
		if own.statistic > 0 && (!found || own.statistic-own.price > best.statistic-best.price) {
			best, found = own, true
			best.column = column
		}
	}
	return best, found
}

// statistic returns Cochran's Q for one side against the rest. With d the gap between the sides' means
// in each arm and v its variance, Q = Σ (d − d̄)²/v, where d̄ weighs each d by 1/v. It is zero where a
// side is too small.
func (s *search) statistic(side []cell) float64 {
	var precision, total, squares, weight, restWeight float64
	for arm, own := range side {
		rest := s.all[arm].without(own)
		if min(own.people, rest.people) < leastPeople || rest.weight <= 0 {
			return 0
		}
		d := own.mean() - rest.mean()
		v := s.noise[arm] * (own.meanVariance() + rest.meanVariance())
		precision += 1 / v
		total += d / v
		squares += d * d / v
		weight += own.weight
		restWeight += rest.weight
	}
	if min(weight, restWeight) < s.leastWeight {
		return 0
	}
	return squares - total*total/precision
}

// price returns what the greatest of some χ² with the given degrees of freedom would reach by chance,
// were every column searched so.
func (s *search) price(freedom int, trials float64) float64 {
	tail := s.level / float64(len(s.covariates)) / trials
	return 2 * mathext.GammaIncRegCompInv(float64(freedom)/2, tail)
}

// scan returns the statistic of each beginning of a sequence of bins.
func (s *search) scan(byBin [][]cell, order []int) []float64 {
	side, statistics := make([]cell, s.Arms), make([]float64, len(order))
	for n, bin := range order {
		for arm := range side {
			side[arm].add(byBin[bin][arm])
		}
		statistics[n] = s.statistic(side)
	}
	return statistics
}

func weightOf(arms []cell) (weight float64) {
	for _, c := range arms {
		weight += c.weight
	}
	return weight
}

// splitNumber tries every cut, with the missing on either side, and the missing alone. Where no row
// is missing, missing values will go with the larger side.
func (s *search) splitNumber(c *covariate, byBin [][]cell) split {
	type candidate struct {
		order     []int
		statistic float64
		// cut is zero where only the missing are split off.
		cut float64
	}
	rising := dense.Every[int](c.Missing())
	falling := slices.Clone(rising)
	slices.Reverse(falling)
	var candidates []candidate
	var top float64
	for _, order := range [][]int{rising, falling} {
		passing := 0.0
		for n, statistic := range s.scan(byBin, order) {
			passing += weightOf(byBin[order[n]])
			if statistic <= 0 || weightOf(byBin[c.Missing()]) == 0 && passing > 0.500001*weightOf(s.all) {
				continue
			}
			own := candidate{order: order[:n+1], statistic: statistic}
			if n+1 < len(order) {
				own.cut = c.Cuts[min(order[n], order[n+1])]
			}
			candidates = append(candidates, own)
			top = max(top, statistic)
		}
	}
	if candidates == nil {
		return split{}
	}
	price := s.price(s.Arms-1, float64(min(len(candidates), cutTrials)))
	candidates = slices.DeleteFunc(candidates, func(c candidate) bool { return c.statistic < top-roundingSlack })
	chosen := slices.MinFunc(candidates, func(a, b candidate) int {
		return cmp.Or(cmp.Compare(digits(a.cut), digits(b.cut)), cmp.Compare(b.statistic, a.statistic))
	})
	return split{passes: marked(chosen.order, len(byBin)), statistic: top, price: price}
}

// digits counts a number's significant digits.
func digits(x float64) int {
	if x == 0 {
		return 0
	}
	mantissa, _, _ := strings.Cut(strconv.FormatFloat(math.Abs(x), 'e', -1, 64), "e")
	return len(strings.Replace(mantissa, ".", "", 1))
}

func marked(bins []int, size int) []bool {
	marks := make([]bool, size)
	for _, bin := range bins {
		marks[bin] = true
	}
	return marks
}

// splitLevels sorts the levels by how well each arm does in them, and tries every beginning and every
// end of each order. Where all rows have a level that may be named, the smaller side is the one listed.
func (s *search) splitLevels(c *covariate, byBin [][]cell) (best split) {
	var present []int
	for bin := range c.Levels {
		if weightOf(byBin[bin]) > 0 {
			present = append(present, bin)
		}
	}
	unnamed := weightOf(byBin[c.Missing()-1])+weightOf(byBin[c.Missing()]) > 0
	for arm := range s.Arms {
		merit := make([]float64, len(byBin))
		for _, bin := range present {
			merit[bin] = s.merit(byBin[bin], arm)
		}
		for _, sign := range []float64{-1, 1} {
			order := slices.Clone(present)
			slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(sign*merit[a], sign*merit[b]) })
			passing := 0.0
			for n, statistic := range s.scan(byBin, order) {
				passing += weightOf(byBin[order[n]])
				if statistic > best.statistic && (unnamed || passing <= 0.500001*weightOf(s.all)) {
					best = split{passes: marked(order[:n+1], len(byBin)), statistic: statistic}
				}
			}
		}
	}
	if best.statistic == 0 {
		return best
	}
	// No split exceeds the χ² of all levels against each other, and with few levels there are few splits.
	free := len(present) - 1
	if unnamed {
		free++
	}
	best.price = s.price(free*(s.Arms-1), 1)
	if free < 30 {
		best.price = min(best.price, s.price(s.Arms-1, math.Exp2(float64(free))-1))
	}
	return best
}

// merit returns how much better one arm does than the others in a level, beyond what it does among
// all the rows. One more typical row in each arm steadies the means of a small level.
func (s *search) merit(level []cell, arm int) (merit float64) {
	for other, c := range level {
		all := s.all[other]
		if all.weight == 0 {
			continue
		}
		gap := (c.total - c.weight*all.mean()) / (c.weight + all.weight/all.people)
		if other != arm {
			gap /= -float64(s.Arms - 1)
		}
		merit += gap
	}
	return merit
}
