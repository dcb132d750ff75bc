package main

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kstar/kstar/schemas"
)

// design is an experiment in which an offer works only by being taken up. App users and the gold tier take it up
// more often, and keen people both take up more and have higher outcomes. The region and the score move the
// outcome, but not the effect. Of these columns only the app is a covariate.
type design struct {
	// treated counts the treated arms, if there are several. The nth has n times the effect per taker.
	treated int
	// clusters are randomized whole, and each lies in one region. strata each have their own chance of the offer.
	clusters, strata int
	// weighted keeps a third of the people without the app, at three times the weight.
	weighted bool
	// counted makes the table one of cells, with ten times the people.
	counted bool
	// rare makes the outcome a yes for about 3%. skewed multiplies that by a lognormal amount.
	rare, skewed bool
	// always is the share who take up even in the control, and weakness the fraction of the others' take-up that is lost.
	always, weakness float64
	// appResponse is what the app adds to the effect per taker, as a fraction of it.
	appResponse float64
}

var designs = map[string]design{
	"plain":    {},
	"arms":     {treated: 2, always: 0.1},
	"clusters": {clusters: 100},
	"few":      {clusters: 40},
	"strata":   {strata: 30, always: 0.1},
	"weights":  {weighted: true},
	"counts":   {counted: true, rare: true},
	"rare":     {rare: true},
	"skewed":   {rare: true, skewed: true},
	"weak":     {weakness: 0.93, always: 0.1},
	"response": {appResponse: 1.5},
}

// These are the chances of taking up because of the offer, by the app, and the factors of the tiers. The last
// tier is null. All are equally common.
var (
	appTakeUp   = []float64{0.2, 0.7}
	tierFactors = []float64{0.5, 1.2, 0.7}
	tierLabels  = []string{"basic", "gold", ""}
	tierLevels  = []string{"basic", "gold", "(missing)"}
)

// regions counts regions of falling size, down to about 4% of people.
const regions = 12

func (d design) takeUp(app, tier int) float64 {
	return appTakeUp[app] * tierFactors[tier] * (1 - d.weakness)
}

// response returns what taking up adds in an arm, before any amount.
func (d design) response(app, arm int) float64 {
	size := 10.0
	if d.rare {
		size = 0.03
	}
	return size * float64(arm) * (1 + d.appResponse*float64(app))
}

// truth returns an arm's effect, and the take-up that it adds, among the people of some apps and tiers.
func (d design) truth(arm int, among func(app, tier int) bool) (effect, takeUp float64) {
	cells := 0.0
	for app := range appTakeUp {
		for tier := range tierFactors {
			if among(app, tier) {
				cells++
				takeUp += d.takeUp(app, tier)
				effect += d.takeUp(app, tier) * d.response(app, arm)
			}
		}
	}
	return effect / cells, takeUp / cells
}

func (d design) set(spec *schemas.Spec) {
	switch {
	case d.clusters > 0:
		spec.Cluster = "site"
	case d.strata > 0:
		spec.Strata = "site"
	case d.weighted:
		spec.Weight = "weight"
	case d.counted:
		spec.Count = "people"
	}
}

// site is a cluster or a stratum. Its level moves the outcome, and its luck the effect per taker.
type site struct {
	arm, region         int
	level, luck, chance float64
}

func drawRegion(rng *rand.Rand) int { return int(regions * math.Pow(rng.Float64(), 2)) }

// draw returns an experiment as CSV.
func (d design) draw(rng *rand.Rand, people int) []byte {
	sites := make([]site, max(d.clusters, d.strata, 1))
	for i := range sites {
		sites[i] = site{arm: i % 2, region: drawRegion(rng), level: 4 * rng.NormFloat64(), chance: 0.25 + 0.5*rng.Float64()}
		if d.clusters > 0 {
			sites[i].luck = 3 * rng.NormFloat64()
		}
	}
	if d.counted {
		people *= 10
	}
	var lines []string
	for len(lines) < people {
		app, weight := rng.IntN(2), 1
		if d.weighted && app == 0 {
			if weight = 3; rng.IntN(weight) > 0 {
				continue
			}
		}
		at := rng.IntN(len(sites))
		lines = append(lines, fmt.Sprintf("%s,%d,%d", d.person(rng, app, sites[at]), at, weight))
	}
	counts := map[string]int{}
	if d.counted {
		for _, line := range lines {
			counts[line]++
		}
		lines = slices.Sorted(maps.Keys(counts))
	}
	table := bytes.NewBufferString("arm,y,took,app,x,tier,region,score,site,weight,people\n")
	for _, line := range lines {
		fmt.Fprintf(table, "%s,%d\n", line, cmp.Or(counts[line], 1))
	}
	return table.Bytes()
}

// person returns a row's cells up to the score.
func (d design) person(rng *rand.Rand, app int, s site) string {
	arm, tier, region := rng.IntN(1+max(d.treated, 1)), rng.IntN(len(tierFactors)), drawRegion(rng)
	x, score, keen := rng.NormFloat64(), rng.NormFloat64(), rng.Float64()
	switch {
	case d.clusters > 0:
		arm, region = s.arm, s.region
	case d.strata > 0:
		arm = indicator(rng.Float64() < s.chance)
	case d.counted:
		x, score = float64(rng.IntN(2)), float64(rng.IntN(2))
	}
	always, persuaded := 1-keen < d.always, arm > 0 && 1-keen < d.always+d.takeUp(app, tier)
	gain := 0.0
	if persuaded && !always {
		gain = d.response(app, arm) + s.luck
	}
	y := 30 + 3*x + 4*score + float64(region) + 20*keen + s.level + gain + 10*rng.NormFloat64()
	if d.rare {
		y = float64(indicator(rng.Float64() < 0.005+0.002*float64(region)+0.02*keen+gain))
	}
	if d.skewed {
		y *= math.Exp(rng.NormFloat64() - 0.5) // Its mean is one.
	}
	return fmt.Sprintf("%d,%.4f,%d,%d,%.3f,%s,r%d,%.3f",
		arm, y, indicator(always || persuaded), app, x, tierLabels[tier], region, score)
}

func indicator(yes bool) int {
	if yes {
		return 1
	}
	return 0
}
