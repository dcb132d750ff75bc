package survival

import (
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/numeric/order"
)

// mostSteps is about the most steps. With no more distinct times of events than this, each is a step.
const mostSteps = 200

// grid cuts the time before the horizon into steps that hold similar numbers of events.
type grid struct {
	// Ends holds each step's last time. The last of them is the horizon.
	Ends []float64
	// Medians and Means are those of the times of each step's events.
	Medians, Means []float64
}

func newGrid(rows Rows, weights []float64, horizon float64) (g grid) {
	early := slices.DeleteFunc(order.Rising(rows.Time), func(row int32) bool {
		return !rows.Ended[row] || rows.Time[row] >= horizon
	})
	if len(early) == 0 {
		return grid{Ends: []float64{horizon}, Medians: []float64{horizon}, Means: []float64{horizon}}
	}
	times, weights := dense.Take(rows.Time, early), dense.Take(weights, early)
	enough := 0.0
	if len(slices.Compact(slices.Clone(times))) > mostSteps {
		enough = floats.Sum(weights) / mostSteps
	}
	from, held := 0, 0.0
	for i, time := range times {
		held += weights[i]
		if i+1 < len(times) && (times[i+1] == time || held < enough) {
			continue
		}
		own, mass := times[from:i+1], weights[from:i+1]
		g.Ends = append(g.Ends, time)
		g.Medians = append(g.Medians, stat.Quantile(0.5, stat.Empirical, own, mass))
		g.Means = append(g.Means, stat.Mean(own, mass))
		from, held = i+1, 0
	}
	g.Ends[len(g.Ends)-1] = horizon
	return g
}

func (g grid) horizon() float64 { return g.Ends[len(g.Ends)-1] }

// ending is how a person leaves the grid.
type ending int

const (
	outlasted ending = iota
	ended
	censored
)

// place returns the number of steps at which a person was watched. One who was cut off within a step counts
// as watched there if they outlasted half its events, so that the errors of rounding cancel.
func (g grid) place(time float64, hadEvent bool) (watched int, how ending) {
	if hadEvent && time < g.horizon() {
		return sort.SearchFloat64s(g.Ends, time) + 1, ended
	}
	watched = sort.Search(len(g.Medians), func(k int) bool { return g.Medians[k] > time })
	if watched == len(g.Medians) {
		return watched, outlasted
	}
	return watched, censored
}
