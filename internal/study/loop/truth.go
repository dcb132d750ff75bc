package main

import (
	"cmp"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/numeric/order"
	"github.com/kstar/kstar/internal/output/model"
	"github.com/kstar/kstar/internal/study/montecarlo"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/schemas"
)

// tally holds, by name, whether each of some events happened.
type tally montecarlo.Measures

func (t tally) count(name string, happened bool) { montecarlo.Measures(t).Count(name, happened) }

// cover passes over an interval that is absent, or is exactly zero by construction.
func (t tally) cover(name string, interval *schemas.Interval, truth float64) {
	if interval != nil && *interval != (schemas.Interval{}) {
		t.count(name, interval.Lower <= truth && truth <= interval.Upper)
	}
}

// truth is a model's choices for many fresh people, whose expected outcomes are known.
type truth struct {
	people
	model.Assigned
	decisions *model.Decisions
	weights   []float64
}

func newTruth(m *model.Model, p people, weighted bool) (t truth, err error) {
	t = truth{people: p, decisions: &m.Decisions, weights: slices.Repeat([]float64{1}, len(p.means[0]))}
	if weighted {
		t.weights = p.columns["weight"]
	}
	name := func(c model.Covariate) string { return c.Name }
	_, costs := m.Decisions.Prices()
	block := &table.Block{Rows: len(t.weights)}
	for _, name := range slices.Concat(
		dense.Map(m.Learners.Covariates, name), costs, dense.Map(m.Decisions.Segments.Covariates, name),
	) {
		block.Columns = append(block.Columns, frame.Column{Name: name, Numbers: p.columns[name]})
	}
	t.Assigned, err = m.Assign(block, nil)
	return t, err
}

func (t truth) mean(rows []int, value func(row int) float64) float64 {
	return stat.Mean(dense.Map(rows, value), dense.Take(t.weights, rows))
}

func (t truth) worth() float64 { return cmp.Or(t.decisions.OutcomeValue, 1) }

func (t truth) net(arm, row int) float64 {
	a := t.decisions.Arms[arm]
	if a.CostColumn != "" {
		a.Cost = t.columns[a.CostColumn][row]
	}
	return (t.worth()-a.RedemptionCost)*t.means[arm][row] - a.Cost
}

func (t truth) effect(arm int, rows []int) float64 {
	return t.mean(rows, func(row int) float64 { return t.means[arm][row] - t.means[0][row] })
}

// number returns the arm that a label of this study names.
func number(label string) int {
	arm, _ := strconv.Atoi(label)
	return arm
}

func (t truth) check(e *schemas.Evaluation, out tally) {
	for _, status := range statuses {
		out.count(status, e.Status == status)
	}
	out.count("warned", slices.ContainsFunc(e.Warnings, func(w schemas.Warning) bool {
		return warning.RankOf(w) == warning.Leading
	}))
	all := dense.Every[int](len(t.weights))
	over := func(rival func(row int) int) float64 {
		return t.mean(all, func(row int) float64 { return t.net(int(t.Arm[row]), row) - t.net(rival(row), row) })
	}
	gain := 0.0
	for _, part := range e.Baseline {
		gain += part.Share * over(func(int) int { return number(part.Arm) })
	}
	out.cover("gain", &e.Gain, gain)
	out.cover("over control", &e.OverControl, over(func(int) int { return 0 }))
	out.cover("against", &e.Against.Gain, over(func(row int) int { return int(t.columns["rival"][row]) }))
	for i, segment := range e.Segments {
		rows := slices.DeleteFunc(slices.Clone(all), func(row int) bool { return int(t.Segment[row]) != i+1 })
		for _, change := range segment.Effects {
			out.cover("segments", change.Now, t.effect(number(change.Arm), rows))
		}
	}
	for arm := 1; arm < len(t.means); arm++ {
		between := t.ranking(arm)
		for name, list := range map[string][]schemas.RankedEffect{"top": e.Top, "tenths": e.Calibration} {
			for _, ranked := range list {
				if number(ranked.Arm) == arm {
					out.cover(name, ranked.Effect, t.effect(arm, between(ranked.From, ranked.To)))
				}
			}
		}
		if prices, _ := t.decisions.Prices(); len(t.means) == 2 && !prices.Vary() {
			t.checkCurve(e, between, out)
		}
	}
}

// ranking returns a way to list the people between two shares, in order of an arm's predicted effect.
func (t truth) ranking(arm int) func(from, to float64) []int {
	losses := floats.SubTo(make([]float64, len(t.weights)), t.Mu[0], t.Mu[arm])
	rows := dense.Map(order.Rising(losses), func(row int32) int { return int(row) })
	masses := floats.CumSum(make([]float64, len(rows)), dense.Take(t.weights, rows))
	place := func(share float64) int {
		at, _ := slices.BinarySearch(masses, share*masses[len(masses)-1])
		return at
	}
	return func(from, to float64) []int { return rows[place(from):place(to)] }
}

// checkCurve is for one treated arm with one cost, where the curve follows the predicted effect.
func (t truth) checkCurve(e *schemas.Evaluation, between func(from, to float64) []int, out tally) {
	covered, area, lastExcess, average := true, 0.0, 0.0, t.effect(1, between(0, 1))
	for i, point := range e.Curve[1:] {
		gain := point.TreatedShare * t.worth() * t.effect(1, between(0, point.TreatedShare))
		covered = covered && point.Gain.Lower <= gain && gain <= point.Gain.Upper
		excess := gain - point.TreatedShare*t.worth()*average
		area, lastExcess = area+(point.Spend-e.Curve[i].Spend)*(excess+lastExcess)/2, excess
	}
	out.count("curve", covered)
	if e.Area.Upper-e.Area.Lower > 1e-9 { // Equal predictions have no area, but for rounding.
		out.cover("area", &e.Area, area)
	}
}
