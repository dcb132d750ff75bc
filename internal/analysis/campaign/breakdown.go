package campaign

import (
	"math"

	"github.com/kstar/kstar/internal/analysis/sketch"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/schemas"
)

// Breakdown is a column by whose levels the effects are reported. Its JSON form is stored in scores.
type Breakdown struct {
	Column string   `json:"column"`
	Levels []string `json:"levels"`
	// Withheld tells that the column seems to have been measured after the treatment.
	Withheld bool `json:"withheld,omitempty"`
}

// BreakdownSums holds the sums of every level of every breakdown, in turn.
//
// A level's effect is its mean predicted effect, plus its mean miss in the arm, less that in the control. Each mean
// miss is over the level's own rows of that arm. The mean of Γ would serve too, but where the column is no
// covariate, all that it says of the outcome would stay in the noise.
type BreakdownSums struct {
	// Sketch has a group for each level.
	Sketch sketch.Sketch
	// Cells is indexed [level][arm].
	Cells [][]Cell
	// MissSquares and MissFourths sum those powers of the misses, over everyone.
	MissSquares, MissFourths float64
}

// Cell is the people of one level in one arm.
type Cell struct {
	// Zeros and Ones count those with these outcomes.
	People, Zeros, Ones float64
	// SquaredWeights sums the square of each one's weight over their propensity.
	SquaredWeights float64
}

func (c *Cell) add(other Cell) {
	c.People += other.People
	c.Zeros += other.Zeros
	c.Ones += other.Ones
	c.SquaredWeights += other.SquaredWeights
}

// events counts those with the rarer answer of a yes or no, or the buyers where most spend nothing.
func (c *Cell) events() float64 { return c.People - max(c.Zeros, c.Ones) }

func (p *Plan) newBreakdownSums() BreakdownSums {
	var cells [][]Cell
	for _, b := range p.Breakdowns {
		for range b.Levels {
			cells = append(cells, make([]Cell, len(p.Arms)))
		}
	}
	return BreakdownSums{Sketch: sketch.New(p.Seed, p.groupColumns(len(cells))), Cells: cells}
}

func (p *Plan) addToBreakdowns(s *BreakdownSums, v *visit) {
	own, miss, mass, people := int(v.Arm[v.row]), v.Misses[v.row], v.MassOf(v.row), dense.WeightAt(v.People, v.row)
	if people == 0 {
		return
	}
	s.MissSquares += mass * miss * miss
	s.MissFourths += mass * miss * miss * miss * miss
	predicted := func(arm int) float64 { return v.Mu[arm][v.row] - v.Mu[0][v.row] }
	weight, first := mass/v.Propensity[own][v.row], 0
	cell := Cell{People: people, SquaredWeights: weight * weight / people}
	switch v.Outcome[v.row] {
	case 0:
		cell.Zeros = people
	case 1:
		cell.Ones = people
	}
	for c, b := range p.Breakdowns {
		level := first + int(v.Breakdown[c][v.row])
		p.group(&s.Sketch, level).add(v, predicted, miss)
		s.Cells[level][own].add(cell)
		first += len(b.Levels)
	}
}

func (s *BreakdownSums) merge(other *BreakdownSums) {
	s.Sketch.Merge(&other.Sketch)
	for level, cells := range other.Cells {
		for arm, cell := range cells {
			s.Cells[level][arm].add(cell)
		}
	}
	s.MissSquares += other.MissSquares
	s.MissFourths += other.MissFourths
}

func (p *Plan) breakdowns(s *BreakdownSums) []schemas.Breakdown {
	all, first := []schemas.Breakdown{}, 0
	for _, b := range p.Breakdowns {
		all = append(all, p.breakdown(s, b, first))
		first += len(b.Levels)
	}
	return all
}

// breakdown reports the column whose levels are the groups from first on. A level of nobody is left out.
func (p *Plan) breakdown(s *BreakdownSums, b Breakdown, first int) schemas.Breakdown {
	out := schemas.Breakdown{Column: b.Column, Withheld: b.Withheld}
	everyone := 0.0
	for level := range b.Levels {
		everyone += p.group(&s.Sketch, first+level).mass()
	}
	var measured [][]estimate
	for level, name := range b.Levels {
		g, people := p.group(&s.Sketch, first+level), 0.0
		for _, cell := range s.Cells[first+level] {
			people += cell.People
		}
		if people == 0 {
			continue
		}
		var effects []estimate
		if !b.Withheld && g.hasEveryArm() {
			effects = p.levelEffects(s, first, level, len(b.Levels))
			measured = append(measured, effects)
		}
		out.Levels = append(out.Levels, schemas.BreakdownLevel{
			Level: name, Share: g.mass() / everyone, People: int64(people), Effects: p.effectIntervals(effects),
		})
	}
	if len(measured) >= 2 {
		alike := func(arm int) float64 {
			return allEqual(dense.Map(measured, func(effects []estimate) estimate { return effects[arm] }))
		}
		out.PValue = new(min(1, p.inEveryArm(alike)*float64(len(p.Breakdowns))))
	}
	return out
}

// levelEffects returns every arm's effect in one of a column's levels, the control's zero first.
//
// A small level may by chance have none of the rare, large outcomes, and would then seem to have no noise. So each
// arm's mean gets the error of one more person, whose miss is of the size that makes up most of everyone's variance.
// For a rare yes that is one more yes. It fades as the level has events of its own to go by. These errors are
// independent, so each has a place of its own past the buckets.
func (p *Plan) levelEffects(s *BreakdownSums, first, level, levels int) []estimate {
	g, arms := p.group(&s.Sketch, first+level), len(p.Arms)
	largeMiss := 0.0
	if s.MissSquares > 0 {
		largeMiss = math.Sqrt(s.MissFourths / s.MissSquares)
	}
	withRoom := func(e estimate) estimate {
		return estimate{e.value, append(e.errors, make([]float64, levels*arms)...)}
	}
	meanMiss := func(arm int) estimate {
		e, mass := withRoom(g.seenMean(arm)), g.Total[g.column(arm, armMassColumn)]
		cell := s.Cells[first+level][arm]
		effectivePeople := mass * mass / cell.SquaredWeights
		e.errors[len(g.Buckets)+level*arms+arm] = largeMiss / math.Sqrt(1+cell.events()) / effectivePeople
		return e
	}
	effects := []estimate{withRoom(zero(g.Sketch))}
	for arm := 1; arm < arms; arm++ {
		effects = append(effects, withRoom(g.sharedMean(arm)).plus(1, meanMiss(arm)).minus(meanMiss(0)))
	}
	return effects
}
