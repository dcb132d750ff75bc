// Package survival turns times that may have been cut off into outcomes that can be averaged.
//
// A person's time T is wanted up to a horizon τ, but is seen only until they are censored. Time is cut into
// steps. With G_k the chance of being uncensored at step k, and m_k the mean of min(T, τ) among those who
// reach that step, the corrected time is
//
//	Y* = L + Σ_k (1/G_k − 1/G_{k−1}) (L − m_k),   over the steps k at which the person was watched,
//
// where L is min(T, τ) if that was seen, and otherwise m at the step of censoring. Given the arm and the columns,
// Y* has the mean of min(T, τ) if either G or m is right. Without censoring it is min(T, τ) itself, and without
// columns its mean in an arm is the area under the Kaplan-Meier curve.
package survival

import (
	"slices"

	"github.com/kstar/kstar/internal/analysis/describe"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/frame"
)

// The hazards see a number in about so many ranges, and a category in so many levels.
const modelRanges, modelLevels = 50, 100

// Rows holds people's times, with what is known of them beforehand.
type Rows struct {
	Arm  []int32
	Time []float64
	// Ended tells that the time ended in the event. A person who was cut off outlasted their time.
	Ended   []bool
	Columns []frame.Column
}

// Sample is the rows from which the hazards are learned.
type Sample struct {
	Rows
	Arms int
	// Mass is each row's positive weight in the population, and People the independent people whom it holds.
	Mass, People []float64
}

// weights returns the masses, scaled in each arm to sum to its effective number of people.
func (s Sample) weights() []float64 {
	sums, squares := make([]float64, s.Arms), make([]float64, s.Arms)
	for i, arm := range s.Arm {
		sums[arm] += s.Mass[i]
		squares[arm] += s.Mass[i] * s.Mass[i] / s.People[i]
	}
	weights := make([]float64, len(s.Arm))
	for i, arm := range s.Arm {
		weights[i] = s.Mass[i] * sums[arm] / squares[arm]
	}
	return weights
}

// Model holds the hazards of the event and of censoring.
type Model struct {
	Grid             grid
	Scales           []describe.Scale
	Event, Censoring hazard
}

// Fit learns both hazards up to a horizon.
func Fit(s Sample, horizon float64) *Model {
	weights := s.weights()
	m := &Model{Grid: newGrid(s.Rows, weights, horizon)}
	for c := range s.Columns {
		m.Scales = append(m.Scales, describe.NewScale(&s.Columns[c], modelRanges, modelLevels))
	}
	events := exposures{arms: s.Arms, steps: len(m.Grid.Ends), arm: s.Arm, weight: weights, bins: m.bins(s.Rows)}
	censorings := events
	for i, time := range s.Time {
		watched, how := m.Grid.place(time, s.Ended[i])
		events.add(watched, how == ended)
		if how == censored { // At the start of the next step.
			watched++
		}
		censorings.add(watched, how == censored)
	}
	var shapes [][]shape
	for c := range m.Scales {
		shapes = append(shapes, shapesOf(&m.Scales[c], events.bins[c], weights))
	}
	m.Event, m.Censoring = fitHazard(events, shapes), fitHazard(censorings, shapes)
	return m
}

func (m *Model) bins(rows Rows) (bins [][]uint16) {
	for c := range m.Scales {
		bins = append(bins, m.Scales[c].Bins(&rows.Columns[c]))
	}
	return bins
}

// Corrected returns each row's Y*. It may lie outside the range from zero to the horizon.
func (m *Model) Corrected(rows Rows) []float64 {
	bins, steps := m.bins(rows), len(m.Grid.Ends)
	chances, expected := make([]float64, steps), make([]float64, steps+1)
	expected[steps] = m.Grid.horizon()
	corrected := make([]float64, len(rows.Time))
	for i, time := range rows.Time {
		m.Event.chances(chances, rows.Arm[i], bins, i)
		for k, chance := range slices.Backward(chances) {
			expected[k] = chance*m.Grid.Means[k] + (1-chance)*expected[k+1]
		}
		last := time
		watched, how := m.Grid.place(time, rows.Ended[i])
		if how != ended { // Whoever outlasts every step is expected to reach the horizon.
			last = expected[watched]
		}
		m.Censoring.chances(chances, rows.Arm[i], bins, i)
		corrected[i] = last
		weight := 1.0
		for k, chance := range chances[:watched] {
			next := min(weight/(1-chance), 1/leastGroupReach)
			corrected[i] += (next - weight) * (last - expected[k])
			weight = next
		}
	}
	return corrected
}

// censoringColumns lists the columns on which censoring was found to depend.
func (m *Model) censoringColumns() (columns []int) {
	for _, t := range m.Censoring.Terms {
		columns = append(columns, dense.Map(t.Factors, func(f factor) int { return f.Column })...)
	}
	slices.Sort(columns)
	return slices.Compact(columns)
}
