package experiment

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/frame"
)

// Census describes the units of a block, or of several blocks merged in order.
type Census struct {
	Arms []ArmCensus
	// Mass holds the sum of weights as [stratum][arm], for the strata that occur.
	Mass map[int32][]float64
	// Fractional tells that some outcome is neither 0 nor 1.
	Fractional bool
	// Capped counts the input rows whose outcome was lowered to the cap.
	Capped int64
	IDs    []idSighting
	// Ratio compares the rows' arms with their stated probabilities.
	Ratio Ratio
}

// ArmCensus describes the outcomes of one arm.
type ArmCensus struct {
	// Rows counts input rows. Units and People differ from it only where rows are counts.
	Rows, Units, People int64
	// Mass sums the weights, and Total the weighted outcomes.
	Mass, Total float64
	Low, High   Extreme
}

// Extreme is an arm's least or greatest outcome, and the count of people who have it.
type Extreme struct {
	Value  float64
	People int64
}

// NewCensus returns the census of no rows.
func NewCensus(arms int) *Census {
	c := &Census{Arms: make([]ArmCensus, arms), Mass: map[int32][]float64{}, Ratio: newRatio(arms)}
	for arm := range c.Arms {
		c.Arms[arm].Low.Value, c.Arms[arm].High.Value = math.Inf(1), math.Inf(-1)
	}
	return c
}

// Census counts the units of a block from an input with the given number of rows.
func (a *Arms) Census(u *Units, columns []frame.Column, inputRows int64) *Census {
	c, mass, p := NewCensus(len(a.Labels)), Mass(u.Weight, u.Count), make([]float64, len(a.Labels))
	for i, arm := range u.Arm {
		y, w, people := u.Outcome[i], dense.WeightAt(mass, i), int64(dense.WeightAt(u.Count, i))
		c.Arms[arm].Units++
		if u.startsRow(i) {
			c.Arms[arm].Rows++
			if a.Cap != nil && y != columns[a.Roles.Outcome].Numbers[u.Index[i]] {
				c.Capped++
			}
		}
		if people == 0 {
			continue
		}
		own := Extreme{y, people}
		c.Arms[arm].merge(ArmCensus{People: people, Mass: w, Total: w * y, Low: own, High: own})
		c.massOf(u.Stratum[i])[arm] += w
		c.Fractional = c.Fractional || y != 0 && y != 1
		if u.Stated != nil {
			for other := range p {
				p[other] = u.Stated[other][i]
			}
			c.Ratio.addAssignments(int(arm), float64(people), p)
		}
	}
	if a.Roles.ID != None {
		c.IDs = sightIDs(&columns[a.Roles.ID], u, keptIDShare(inputRows))
	}
	return c
}

// Merge adds the census of the next block.
func (c *Census) Merge(next *Census) {
	for arm := range c.Arms {
		c.Arms[arm].merge(next.Arms[arm])
	}
	for stratum, mass := range next.Mass {
		floats.Add(c.massOf(stratum), mass)
	}
	c.Fractional = c.Fractional || next.Fractional
	c.Capped += next.Capped
	c.IDs = append(c.IDs, next.IDs...)
	c.Ratio.merge(next.Ratio)
}

func (c *Census) massOf(stratum int32) []float64 {
	mass := c.Mass[stratum]
	if mass == nil {
		mass = make([]float64, len(c.Arms))
		c.Mass[stratum] = mass
	}
	return mass
}

func (c *ArmCensus) merge(other ArmCensus) {
	c.Rows += other.Rows
	c.Units += other.Units
	c.People += other.People
	c.Mass += other.Mass
	c.Total += other.Total
	c.Low.merge(other.Low, other.Low.Value < c.Low.Value)
	c.High.merge(other.High, other.High.Value > c.High.Value)
}

func (e *Extreme) merge(other Extreme, beyond bool) {
	if beyond {
		*e = other
	} else if other.Value == e.Value {
		e.People += other.People
	}
}
