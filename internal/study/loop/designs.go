package main

import (
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"

	"github.com/kstar/kstar/schemas"
)

// design is a population with known effects, and the settings of its analysis.
type design struct {
	name string
	arms int
	// effect is an arm's, for a treated arm and the first two covariates. A reversed population negates those.
	effect func(arm int, x1, x2 float64) float64
	set    func(*schemas.Spec)
	// binary makes the outcome a purchase. clustered randomizes stores of ten, which differ in their level and effect.
	binary, clustered bool
}

func above(x, effect float64) float64 {
	if x > 0 {
		return effect
	}
	return 0
}

func step(_ int, x1, _ float64) float64 { return above(x1, 5) }

var designs = []design{
	{name: "step", arms: 2, effect: step, set: func(s *schemas.Spec) { s.Costs = "1=2" }},
	{name: "none", arms: 2, effect: func(int, float64, float64) float64 { return 0 }, set: func(*schemas.Spec) {}},
	{name: "faint", arms: 2, effect: func(_ int, x1, _ float64) float64 { return 2 + 0.7*x1 },
		set: func(s *schemas.Spec) { s.Costs = "1=2" }},
	{name: "budget", arms: 3,
		effect: func(arm int, x1, x2 float64) float64 { return above([]float64{x1, x2}[arm-1], 7) },
		set:    func(s *schemas.Spec) { s.Costs, s.Budget, s.Weight = "1=postage,2=1", 0.7, "weight" }},
	{name: "stores", arms: 2, effect: step, clustered: true,
		set: func(s *schemas.Spec) { s.Costs, s.Cluster = "1=2", "store" }},
	{name: "voucher", arms: 2, binary: true, effect: func(_ int, x1, _ float64) float64 { return above(x1, 0.2) },
		set: func(s *schemas.Spec) { s.OutcomeValue, s.RedemptionCosts = 40, "1=10" }},
}

const storeSize = 10

// people holds some people's columns by name, and their expected outcomes as [arm][row].
type people struct {
	columns map[string][]float64
	means   [][]float64
}

var columnNames = []string{"id", "store", "x1", "x2", "x3", "postage", "weight", "rival"}

func (d design) draw(rng *rand.Rand, rows int, reversed bool) people {
	p := people{map[string][]float64{}, make([][]float64, d.arms)}
	var storeLevel, storeEffect float64
	for row := range rows {
		if d.clustered && row%storeSize == 0 {
			storeLevel, storeEffect = 2*rng.NormFloat64(), rng.NormFloat64()
		}
		x1, x2, x3 := rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()
		postage, weight, rival := 1+rng.Float64(), 0.5+above(x1, 1), above(x1+x3, 1)
		values := []float64{float64(row), float64(row / storeSize), x1, x2, x3, postage, weight, rival}
		for i, name := range columnNames {
			p.columns[name] = append(p.columns[name], values[i])
		}
		level := 20 + 3*x2 + storeLevel
		if d.binary {
			level = 0.15 + 0.1*math.Tanh(x2)
		}
		if reversed {
			x1, x2 = -x1, -x2
		}
		p.means[0] = append(p.means[0], level)
		for arm := 1; arm < d.arms; arm++ {
			p.means[arm] = append(p.means[arm], level+d.effect(arm, x1, x2)+storeEffect)
		}
	}
	return p
}

// randomize gives the control the chance toControl, and shares the rest evenly.
func (d design) randomize(rng *rand.Rand, p people, toControl float64) {
	arm := 0
	for row := range p.means[0] {
		if !d.clustered || row%storeSize == 0 {
			if arm = 0; rng.Float64() > toControl {
				arm = 1 + rng.IntN(d.arms-1)
			}
		}
		p.columns["arm"] = append(p.columns["arm"], float64(arm))
	}
}

// observe draws the outcomes under the arms in one column.
func (d design) observe(rng *rand.Rand, p people, arms string) {
	for row, arm := range p.columns[arms] {
		mean := p.means[int(arm)][row]
		y := mean + 8*rng.NormFloat64()
		if d.binary {
			y = above(mean-rng.Float64(), 1)
		}
		p.columns["y"] = append(p.columns["y"], y)
	}
}

func (p people) csv() []byte {
	names := slices.Sorted(maps.Keys(p.columns))
	text := []byte(strings.Join(names, ","))
	for row := range p.means[0] {
		separator := "\n"
		for _, name := range names {
			text = strconv.AppendFloat(append(text, separator...), p.columns[name][row], 'g', 7, 64)
			separator = ","
		}
	}
	return append(text, '\n')
}
