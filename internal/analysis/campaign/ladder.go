package campaign

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// rung is an arm on a ladder, with what it spends in all.
type rung struct {
	arm   int
	spend float64
	// yield is the worth gained for each unit of further spend, from the rung below.
	yield float64
}

// ladder lists the arms that are worth giving one person as more may be spent: the upper convex hull
// of worth against spend. It starts at the cheapest arm, and its yields fall. It does not end at the
// control while there is a dearer arm, so that the top of all ladders treats everyone.
type ladder []rung

// build reuses the ladder's memory for one person's worths and spends, by arm.
func (l ladder) build(worth, spend []float64) ladder {
	at := 0
	for arm := range spend {
		if cmp.Or(cmp.Compare(spend[at], spend[arm]), cmp.Compare(worth[arm], worth[at])) > 0 {
			at = arm
		}
	}
	l = append(l[:0], rung{at, spend[at], math.MaxFloat64})
	for {
		next := rung{arm: -1}
		for arm := range spend {
			if spend[arm] <= spend[at] {
				continue
			}
			yield := rounded((worth[arm] - worth[at]) / (spend[arm] - spend[at]))
			if next.arm < 0 || yield > next.yield || yield == next.yield && spend[arm] < next.spend {
				next = rung{arm, spend[arm], yield}
			}
		}
		if next.arm < 0 || next.yield <= 0 && at != 0 {
			return l
		}
		next.yield = min(next.yield, l[len(l)-1].yield)
		l, at = append(l, next), next.arm
	}
}

// rounded keeps about nine digits, so that equal predictions tie however their sums were rounded.
func rounded(x float64) float64 {
	const dropped, largest = 22, 1e300
	bits := math.Float64bits(min(max(x, -largest), largest))
	return math.Float64frombits((bits + 1<<(dropped-1)) >> dropped << dropped)
}

// Cutoff says how far up their ladders people go: to every rung whose yield is above Yield. Of the
// people at a rung with just that yield, the share Share go up.
type Cutoff struct {
	Yield float64 `json:"yield"`
	Share float64 `json:"share"`
}

// reach returns the rung that a cutoff surely reaches, and the one that it reaches with the chance Share.
func (l ladder) reach(c Cutoff) (sure, byLot rung) {
	sure, byLot = l[0], l[0]
	for _, r := range l[1:] {
		if r.yield > c.Yield {
			sure = r
		}
		if r.yield >= c.Yield {
			byLot = r
		}
	}
	return sure, byLot
}

// mix sets out to each arm's chance under a cutoff.
func (l ladder) mix(out []float64, c Cutoff) []float64 {
	clear(out)
	sure, byLot := l.reach(c)
	out[sure.arm] = 1
	if byLot.arm != sure.arm {
		out[sure.arm], out[byLot.arm] = 1-c.Share, c.Share
	}
	return out
}

// frontier holds the ladders of many people, as the spend that each cutoff comes to.
type frontier struct {
	// mass sums the people's weights, and least and most their weighted spends at the ends of the ladders.
	mass, least, most float64
	steps             []step
}

// step is a further spend, weighted, and its yield.
type step struct{ yield, spend float64 }

func (f *frontier) add(l ladder, mass float64) {
	if mass == 0 {
		return
	}
	f.mass += mass
	f.least += mass * l[0].spend
	f.most += mass * l[len(l)-1].spend
	for i, r := range l[1:] {
		f.steps = append(f.steps, step{r.yield, mass * (r.spend - l[i].spend)})
	}
}

// finish sorts the steps by falling yield, joins those that tie, and turns all sums into means.
func (f *frontier) finish() {
	if f.mass == 0 {
		return
	}
	slices.SortStableFunc(f.steps, func(a, b step) int { return cmp.Compare(b.yield, a.yield) })
	joined := f.steps[:0]
	for _, s := range f.steps {
		if n := len(joined); n == 0 || joined[n-1].yield != s.yield {
			joined = append(joined, step{yield: s.yield})
		}
		joined[len(joined)-1].spend += s.spend / f.mass
	}
	f.steps, f.least, f.most = joined, f.least/f.mass, f.most/f.mass
}

// cutoff returns the cutoff with the given mean spend, or the nearest to it.
func (f *frontier) cutoff(spend float64) Cutoff {
	if spend <= f.least {
		return Cutoff{Yield: math.MaxFloat64}
	}
	left := spend - f.least
	for _, s := range f.steps {
		if left < s.spend && spend < f.most {
			return Cutoff{s.yield, left / s.spend}
		}
		left -= s.spend
	}
	return Cutoff{Yield: -math.MaxFloat64}
}

// within returns the cutoff that takes every step that pays, as far as a budget goes. Zero is no budget.
func (f *frontier) within(budget float64, p Prices) Cutoff {
	if c := f.cutoff(budget); budget > 0 && c.Yield > p.breakEven() {
		return c
	}
	return Cutoff{Yield: p.breakEven()}
}

// ladderBuilder builds the ladders of a block's rows, one at a time.
type ladderBuilder struct {
	prices       Prices
	mu, costs    [][]float64
	worth, spend []float64
	ladder       ladder
}

func newLadderBuilder(p Prices, mu, costs [][]float64) *ladderBuilder {
	c := &ladderBuilder{prices: p, mu: mu, costs: costs, worth: make([]float64, len(mu))}
	c.spend = p.meanSpends(nil)
	return c
}

// load returns a row's ladder and sets c.spend, both until the next call.
func (c *ladderBuilder) load(row int) ladder {
	for arm := range c.worth {
		c.worth[arm] = c.prices.Worth * (c.mu[arm][row] - c.mu[0][row])
	}
	if c.prices.Vary() {
		c.prices.Spends(c.spend, c.costs, row)
		for arm, mu := range c.mu {
			c.spend[arm] += c.prices.redeemed(arm, mu[row])
		}
	}
	c.ladder = c.ladder.build(c.worth, c.spend)
	return c.ladder
}

// untargeted is the choice of arms by someone who knows only their mean outcomes and costs.
type untargeted struct {
	ladder
	frontier
}

func newUntargeted(p Prices, means []float64) *untargeted {
	worths := floats.ScaleTo(make([]float64, len(means)), p.Worth, means)
	floats.AddConst(-worths[0], worths)
	b := &untargeted{ladder: ladder{}.build(worths, p.meanSpends(means))}
	b.add(b.ladder, 1)
	b.finish()
	return b
}

// shares returns the share of people who get each arm within a budget. Zero is no budget.
func (b *untargeted) shares(budget float64, p Prices) []float64 {
	return b.mix(make([]float64, len(p.Costs)), b.within(budget, p))
}
