package main

import (
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/internal/analysis/campaign"
	"github.com/kstar/kstar/internal/study/montecarlo"
	"github.com/kstar/kstar/kernels/targeting"
	"github.com/kstar/kstar/schemas"
)

// measures holds one replication's values of each measure that applies to it.
type measures map[string][]float64

func (m measures) add(name string, value float64) { m[name] = append(m[name], value) }

func (m measures) cover(name string, e schemas.Interval, truth float64) {
	m.add("covers: "+name, when(montecarlo.Covers(e, truth), 1))
}

// truth holds a group's true mean in each arm.
type truth []float64

// meansAmong returns the means of values by arm under some weights, which may be nil.
func meansAmong(values [][]float64, weights []float64) (means truth) {
	for _, column := range values {
		means = append(means, stat.Mean(column, weights))
	}
	return means
}

// gap takes arms by their labels, which are their numbers.
func (t truth) gap(arm, versus string) float64 {
	a, _ := strconv.Atoi(arm)
	b, _ := strconv.Atoi(versus)
	return t[a] - t[b]
}

func (m measures) coverEffects(name string, effects []schemas.ArmInterval, t truth) {
	for _, effect := range effects {
		m.cover(name, effect.Interval, t.gap(effect.Arm, "0"))
	}
}

func (m measures) coverArms(name string, differences []schemas.ArmDifference, t truth) {
	for _, d := range differences {
		m.cover(name, d.Interval, t.gap(d.Arm, d.Versus))
	}
}

func (t *trial) measure() (measures, error) {
	m := measures{}
	m.coverArms("arm difference, everyone", t.Summary.ArmDifferences, meansAmong(t.fresh.mean, nil))
	t.measureSegments(m)
	t.measureSubgroups(m)
	t.measurePolicy(m)
	t.measureRegret(m)
	if err := t.measureCurve(m, "fresh rows", t.fresh, t.assigned.Mu, make([]int32, len(t.assigned.Arm))); err != nil {
		return nil, err
	}
	return m, t.measureCurve(m, "own rows", t.own, t.Scores.Mu, t.Scores.Fold)
}

// measureSegments judges each segment by the fresh rows that the stored rules put in it.
func (t *trial) measureSegments(m measures) {
	segments := t.Summary.Segments
	m.add("segments", float64(len(segments.Groups)))
	m.add("segments are offered", when(segments.Differ, 1))
	for i, segment := range segments.Groups {
		members := make([]float64, len(t.assigned.Segment))
		for row, own := range t.assigned.Segment {
			members[row] = when(int(own) == i+1, 1)
		}
		means := meansAmong(t.fresh.mean, members)
		m.coverEffects("segment effect", segment.Effects, means)
		if len(segments.Groups) > 1 {
			m.coverEffects("segment effect, given a split", segment.Effects, means)
		}
		m.coverArms("arm difference, segment", segment.ArmDifferences, means)
		also := t.Summary.AlsoOutcomes[0].Segments[i]
		m.coverEffects("further outcome, segment", also.Effects, meansAmong(t.fresh.returns, members))
	}
}

// measureSubgroups judges each subgroup by its own members: the rows, weighted by their memberships.
func (t *trial) measureSubgroups(m measures) {
	for entry, subgroups := range t.Summary.Subgroups {
		var means []truth
		for h, members := range t.Fits[entry].Model.Memberships(t.Scores.Mu) {
			means = append(means, meansAmong(t.own.mean, members))
			m.coverArms("arm difference, subgroup", subgroups.Groups[h].ArmDifferences, means[h])
			m.coverEffects("subgroup effect", subgroups.Groups[h].Effects, means[h])
			also := t.Summary.AlsoOutcomes[0].Subgroups[entry].Groups[h]
			m.coverEffects("further outcome, subgroup", also.Effects, meansAmong(t.own.returns, members))
		}
		for _, d := range subgroups.Differences {
			m.cover("subgroup difference", d.Interval, means[d.Subgroup-1].gap(d.Arm, "0")-means[d.Versus-1].gap(d.Arm, "0"))
		}
	}
}

// measurePolicy judges the policy by the arms that the stored model gives the fresh rows.
func (t *trial) measurePolicy(m measures) {
	policy, rows := t.Summary.Targeting.Policy, float64(len(t.assigned.Arm))
	prices, _ := t.model.Decisions.Prices()
	var gain, returns float64
	for row, arm := range t.assigned.Arm {
		gain += prices.Worth * (t.fresh.mean[arm][row] - t.fresh.mean[0][row]) / rows
		returns += (t.fresh.returns[arm][row] - t.fresh.returns[0][row]) / rows
	}
	m.cover("policy gain", policy.Gain, gain)
	m.cover("further outcome, policy", *t.Summary.AlsoOutcomes[0].Policy, returns)
	m.add("targeting is applied", when(policy.Targeted, 1))
	if policy.Budget == 0 {
		return
	}
	used := t.assigned.Spend / rows / policy.Budget
	m.add("spend at most 5% over budget", when(used <= 1.05, 1))
	if policy.Binds {
		m.add("spend over budget, where it binds", used)
		m.add("spend within 5% of budget, where it binds", when(math.Abs(used-1) <= 0.05, 1))
	}
}

// measureCurve judges the curve by the true gains of ranking some people by the predictions mu, beside
// the truly best use of each spend at random.
func (t *trial) measureCurve(m measures, name string, people sample, mu [][]float64, folds []int32) error {
	prices, columns := t.model.Decisions.Prices()
	rows := &campaign.Valued{Arm: make([]int32, len(folds)), Fold: folds, Mu: mu, Corrected: people.mean}
	for _, column := range columns {
		rows.Costs = append(rows.Costs, people.columns[column].Numbers)
	}
	for row := range folds {
		rows.Key = append(rows.Key, uint64(row))
	}
	tally, means := targeting.NewTally(int(slices.Max(folds))+2, len(mu)), meansAmong(people.mean, nil)
	for fold := range tally.Mass {
		for arm, mean := range means {
			tally.Add(fold, arm, mean, 1)
		}
	}
	settings := campaign.Settings{Prices: prices, Arms: make([]string, len(mu)), Means: means, Alpha: 0.05, Working: -1}
	plan, err := campaign.NewPlan(settings, rows, tally, nil)
	if err != nil {
		return err
	}
	curve, area := plan.Curve(plan.Sum(rows))
	everywhere := true
	for _, point := range t.Summary.Targeting.Curve[1:] {
		m.cover("curve point, "+name, point.Gain, gainAt(curve, point.Spend))
		everywhere = everywhere && montecarlo.Covers(point.Gain, gainAt(curve, point.Spend))
	}
	m.add("covers: whole curve, "+name, when(everywhere, 1))
	m.cover("area, "+name, *t.Summary.Targeting.Area, area.Estimate)
	return nil
}

// gainAt interpolates a curve, which is flat past its end.
func gainAt(curve []schemas.CurvePoint, spend float64) float64 {
	for i, right := range curve[1:] {
		if left := curve[i]; spend <= right.Spend {
			return left.Gain.Estimate + (right.Gain.Estimate-left.Gain.Estimate)*(spend-left.Spend)/(right.Spend-left.Spend)
		}
	}
	return curve[len(curve)-1].Gain.Estimate
}
