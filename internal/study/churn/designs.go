package main

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/kstar/kstar/schemas"
)

// person has the covariates x1, x2 and plan, a further column z, and a store that adds shared to a log rate.
type person struct{ x1, x2, plan, z, shared, treated float64 }

// design is a kind of experiment with two arms of equal chance.
type design struct {
	name string
	// outcome draws a person's whole outcome. watched draws when they are cut off, and is nil if no one is.
	outcome, watched func(p person, r *rand.Rand) float64
	horizon          float64
	// storeSize is zero where people get their arms one by one.
	storeSize int
	settings  func(*schemas.Spec)
}

func exponential(r *rand.Rand, mean float64) float64 { return mean * r.ExpFloat64() }

// weibull has a hazard that rises with time.
func weibull(r *rand.Rand, scale float64) float64 { return scale * math.Pow(r.ExpFloat64(), 1/1.5) }

func sameForAll(p person, r *rand.Rand) float64 { return math.Ceil(exponential(r, 200+100*p.treated)) }

func byCovariates(p person, r *rand.Rand) float64 {
	return weibull(r, 180*math.Exp(0.6*p.x1-0.4*p.plan+0.5*p.treated*p.plan+p.shared))
}

func sinceSignup(_ person, r *rand.Rand) float64 { return float64(365 - r.IntN(360)) }

func leavesByCovariate(p person, r *rand.Rand) float64 {
	return exponential(r, 400*math.Exp(-0.5*p.treated+0.8*math.Tanh(p.x1)*(2*p.treated-1)))
}

func followsZ(p person, r *rand.Rand) float64 {
	return p.x1 + 2*p.z + p.shared + p.treated*(0.5+0.5*math.Copysign(1, p.z)) + r.NormFloat64()
}

func adjustOnly(s *schemas.Spec) { s.AdjustOnly = []string{"z"} }

var designs = []design{
	{name: "signup", outcome: sameForAll, watched: sinceSignup, horizon: 180},
	{name: "signup-far", outcome: sameForAll, watched: sinceSignup, horizon: 300},
	{
		name: "arm", outcome: sameForAll, horizon: 180,
		watched: func(p person, r *rand.Rand) float64 { return exponential(r, 600-450*p.treated) },
	},
	{name: "covariate", outcome: byCovariates, watched: leavesByCovariate, horizon: 180},
	{
		name: "covariate-null", watched: leavesByCovariate, horizon: 180,
		outcome: func(p person, r *rand.Rand) float64 { return weibull(r, 180*math.Exp(0.6*p.x1)) },
	},
	{
		name: "monthly", horizon: 6,
		outcome: func(p person, r *rand.Rand) float64 { return math.Ceil(byCovariates(p, r) / 30) },
		watched: func(p person, r *rand.Rand) float64 { return float64(1 + r.IntN(18-int(10*p.plan*p.treated))) },
	},
	{name: "stores", outcome: byCovariates, watched: leavesByCovariate, horizon: 180, storeSize: 15},
	{
		name: "product", horizon: 180,
		outcome: func(p person, r *rand.Rand) float64 { return weibull(r, 180*math.Exp(0.6*math.Tanh(p.x1*p.x2))) },
		watched: func(p person, r *rand.Rand) float64 {
			return exponential(r, 300*math.Exp(0.8*math.Tanh(p.x1*p.x2)*p.treated))
		},
	},
	{name: "z-excluded", outcome: followsZ},
	{name: "z-adjusted", outcome: followsZ, settings: adjustOnly},
	{name: "z-stores", outcome: followsZ, settings: adjustOnly, storeSize: 15},
}

func (d design) person(r *rand.Rand) person {
	p := person{x1: r.NormFloat64(), x2: r.NormFloat64(), plan: float64(r.IntN(2)), z: r.NormFloat64()}
	p.treated = float64(r.IntN(2))
	if d.storeSize > 0 {
		p.shared = 0.3 * r.NormFloat64()
	}
	return p
}

// table draws an experiment, as CSV.
func (d design) table(r *rand.Rand, rows int) []byte {
	out := bytes.NewBufferString("arm,x1,x2,plan,z,store,y,churned\n")
	var first person
	for row := range rows {
		p, size := d.person(r), max(d.storeSize, 1)
		if row%size == 0 {
			first = p
		}
		p.treated, p.shared = first.treated, first.shared
		y, watched := d.outcome(p, r), math.Inf(1)
		if d.watched != nil {
			watched = d.watched(p, r)
		}
		fmt.Fprintf(out, "%v,%.4f,%.4f,%v,%.4f,%d,%.4f,%v\n",
			p.treated, p.x1, p.x2, p.plan, p.z, row/size, min(y, watched), y <= watched)
	}
	return out.Bytes()
}

// truth returns the effect under each plan, from people who are seen in both arms, with the same luck, and are
// never cut off.
func (d design) truth() (byPlan [2]float64) {
	const people = 1_000_000
	source := rand.NewPCG(1, 1)
	r := rand.New(source)
	for i := range 2 * people {
		p := d.person(r)
		p.plan = float64(i % 2)
		luck := *source
		for arm, sign := range []float64{-1, 1} {
			*source, p.treated = luck, float64(arm)
			y := d.outcome(p, r)
			if d.horizon > 0 {
				y = min(y, d.horizon)
			}
			byPlan[i%2] += sign * y / people
		}
	}
	return byPlan
}

func (d design) spec() schemas.Spec {
	spec := schemas.NewSpec()
	spec.Treatment, spec.Control, spec.Outcome = "arm", "0", "y"
	spec.Covariates, spec.Breakdown = []string{"x1", "x2", "plan"}, []string{"plan"}
	// The tiles and the counts of groups bear on nothing that is measured here.
	spec.Repeats, spec.Draws, spec.Tiles, spec.MaxGroups, spec.Shards = 1, 400, 8, 2, 1
	if d.horizon > 0 {
		spec.Event, spec.Horizon = "churned", d.horizon
	}
	if d.storeSize > 0 {
		spec.Cluster = "store"
	}
	if d.settings != nil {
		d.settings(&spec)
	}
	return spec
}
