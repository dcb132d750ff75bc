package main

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"

	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/schemas"
)

// person has three uniform covariates and a region out of twelve.
type person struct {
	x      [3]float64
	region int
}

// design is an experiment with equal arms, "0" the control.
type design struct {
	arms int
	// mean is a person's mean outcome in an arm.
	mean func(p person, arm int) float64
	// noise is the outcome's standard deviation. Zero makes the outcome 0 or 1.
	noise float64
	// order is zero, or the mean size of an order. The outcome is then zero but for buyers, whose orders are skewed.
	order float64
	// clusterSize is that of the groups that share an arm, x3 and a shock of a third of the noise.
	clusterSize int
	set         func(*schemas.Spec)
}

func when(condition bool, value float64) float64 {
	if condition {
		return value
	}
	return 0
}

// The first four designs fit two subgroups or three whatever the gate says, so that their differences are judged
// under the null too.
var designs = map[string]design{
	// Everyone has the same effects, and the two treated arms tie.
	"null": {
		arms: 3, noise: 1,
		mean: func(p person, arm int) float64 { return p.x[0] + p.x[1]*p.x[2] + when(arm > 0, 0.2) },
		set:  func(s *schemas.Spec) { s.Budget, s.Groups = 0.4, []int{2} },
	},
	// Three kinds of people, with money, a budget and one cost that differs between people.
	"steps": {
		arms: 3, noise: 1,
		mean: func(p person, arm int) float64 {
			first := p.x[0] >= 0.6
			return p.x[2] + when(arm == 1 && first, 1) + when(arm == 2 && !first && p.region%3 == 0, 0.9) + when(arm == 2, 0.1)
		},
		set: func(s *schemas.Spec) {
			s.Costs, s.OutcomeValue, s.Budget, s.Groups = "1=price,2=2", 10, 0.9, []int{3}
		},
	},
	// Churn of about a quarter, which the offer lowers smoothly, and raises in a few.
	"churn": {
		arms: 2,
		mean: func(p person, arm int) float64 {
			return 0.2 + 0.2*p.x[1] - when(arm == 1, 0.22*p.x[0]+0.04*math.Sin(6*p.x[2])-0.05)
		},
		set: func(s *schemas.Spec) { s.Goal, s.Budget, s.Groups = schemas.Minimize, 0.4, []int{2} },
	},
	// Clusters of twenty are assigned together. The effect follows a person's and a cluster's covariate.
	"clusters": {
		arms: 2, noise: 1, clusterSize: 20,
		mean: func(p person, arm int) float64 { return p.x[1] + when(arm == 1, p.x[0]+when(p.x[2] > 0.5, 0.5)-0.4) },
		set:  func(s *schemas.Spec) { s.Cluster, s.Budget, s.Groups = "cluster", 0.4, []int{2} },
	},
	// Six arms add the same for everyone, so one of them is best by luck.
	"tied": {
		arms: 7, noise: 1,
		mean: func(p person, arm int) float64 { return 3*p.x[0] + when(arm > 0, 0.2) },
		set:  func(*schemas.Spec) {},
	},
	// People differ, but the first arm is at least as good as the second for all of them.
	"one-best": {
		arms: 3, noise: 1,
		mean: func(p person, arm int) float64 {
			return p.x[2] + when(arm == 1, 0.45+when(p.x[1] > 0.9, 0.4)) + when(arm == 2, 0.07+when(p.x[0] > 0.45, 0.38))
		},
		set: func(*schemas.Spec) {},
	},
	// The effect is weak, and harms a third of people.
	"weak": {
		arms: 2, noise: 1,
		mean: func(p person, arm int) float64 { return p.x[1] + when(arm == 1, 0.36*p.x[0]-0.12) },
		set:  func(*schemas.Spec) {},
	},
	// One in seven buys. The offer pays for its cost only among the 35% whose chance of buying it raises by half.
	"revenue": {
		arms: 2, order: 60,
		mean: func(p person, arm int) float64 {
			return 60 * (0.05 + 0.18*p.x[1]) * (1 + when(arm == 1, 0.05+when(p.x[0] > 0.65, 0.45)))
		},
		set: func(s *schemas.Spec) { s.Costs = "1=1.5" },
	},
	// A voucher raises everyone's chance of buying alike, and is paid on every purchase.
	"voucher": {
		arms: 2,
		mean: func(p person, arm int) float64 { return 0.02 + 0.5*p.x[0]*p.x[0] + when(arm == 1, 0.1) },
		set:  func(s *schemas.Spec) { s.RedemptionCosts, s.OutcomeValue, s.Budget = "1=10", 30, 0.6 },
	},
}

// sample holds some people with their truth. Slices by arm are indexed [arm][row].
type sample struct {
	// columns holds the covariates and the price by name.
	columns map[string]frame.Column
	// mean and returns are the true means of the outcome and of the further outcome.
	mean, returns [][]float64
	// table is the experiment on these people, as CSV.
	table []byte
}

// draw returns people, and with experiment their table too. The further outcome has half of the
// outcome, noise included, and an effect of its own.
func (d design) draw(rng *rand.Rand, rows int, experiment bool) sample {
	s := sample{mean: make([][]float64, d.arms), returns: make([][]float64, d.arms)}
	region := frame.Column{Name: "region", Categorical: true}
	for i := range 12 {
		region.Levels = append(region.Levels, "r"+strconv.Itoa(i))
	}
	var x [3][]float64
	var prices []float64
	table := bytes.NewBufferString("arm,y,returns,cluster,price,x1,x2,x3,region\n")
	var arm int
	var shared, shock float64
	size := max(d.clusterSize, 1)
	for row := range rows {
		if row%size == 0 || !experiment {
			arm, shared, shock = rng.IntN(d.arms), rng.Float64(), when(size > 1, rng.NormFloat64()/3)
		}
		p := person{[3]float64{rng.Float64(), rng.Float64(), shared}, rng.IntN(len(region.Levels))}
		own := func(arm int) float64 { return when(arm > 0, 0.3*p.x[0]) }
		for a := range d.arms {
			s.mean[a] = append(s.mean[a], d.mean(p, a))
			s.returns[a] = append(s.returns[a], d.mean(p, a)/2+own(a))
		}
		for j, value := range p.x {
			x[j] = append(x[j], value)
		}
		region.Codes = append(region.Codes, int32(p.region))
		prices = append(prices, 1+2*p.x[1])
		if !experiment {
			continue
		}
		y := d.mean(p, arm) + d.noise*(rng.NormFloat64()+shock)
		if d.order > 0 {
			y = when(rng.Float64() < y/d.order, d.order*math.Exp(rng.NormFloat64()-0.5))
		} else if d.noise == 0 {
			y = when(rng.Float64() < y, 1)
		}
		returns := y/2 + own(arm) + rng.NormFloat64()/2
		fmt.Fprintf(table, "%d,%v,%v,%d,%v,%v,%v,%v,r%d\n",
			arm, y, returns, row/size, prices[row], p.x[0], p.x[1], p.x[2], p.region)
	}
	s.columns = map[string]frame.Column{"region": region, "price": {Name: "price", Numbers: prices}}
	for j, values := range x {
		name := "x" + strconv.Itoa(j+1)
		s.columns[name] = frame.Column{Name: name, Numbers: values}
	}
	s.table = table.Bytes()
	return s
}
