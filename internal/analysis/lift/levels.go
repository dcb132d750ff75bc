// Package lift holds what an analysis needs to speak of relative lift: the levels that define
// [score.Lift] on a table, and the test of one lift for everyone.
package lift

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/analysis/sketch"
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/score"
	"github.com/kstar/kstar/schemas"
)

const (
	// steps is the number of equal bins of the predicted control mean, from zero to the observed one.
	steps = 200
	// clearMean is by how many standard errors the control's mean must exceed zero.
	clearMean = 4
	// manyFloored is the share of people under the floor that earns a warning.
	manyFloored = 0.01
)

// Levels sums the corrected outcomes Γ = μ̂ + R: over everyone, and by the predicted control mean.
type Levels struct {
	// Sums holds the mass, and then Γ by arm.
	Sums sketch.Sketch
	// Step is the width of a bin. Mass and Control hold each bin's mass and its sum of the control's Γ. The
	// first bin has all lower predictions too.
	Step          float64
	Mass, Control [steps]float64
	// Negative counts the rows with weight whose outcome is negative.
	Negative int64
}

// SumLevels returns the sums of a block. observed is the control's observed mean, and predicted holds
// its predictions. corrected is indexed [arm][row].
func SumLevels(
	seed uint64, units sketch.Units, observed float64, outcome, predicted []float64, corrected [][]float64,
) *Levels {
	l := &Levels{Sums: sketch.New(seed, 1+len(corrected)), Step: observed / steps}
	values := make([]float64, 1+len(corrected))
	values[0] = 1
	for i, y := range outcome {
		for arm, column := range corrected {
			values[1+arm] = column[i]
		}
		l.Sums.Entry(units, i).Add(0, values)
		mass := units.MassOf(i)
		if y < 0 && mass > 0 {
			l.Negative++
		}
		if bin := max(predicted[i]/l.Step, 0); l.Step > 0 && bin < steps {
			l.Mass[int(bin)] += mass
			l.Control[int(bin)] += mass * corrected[0][i]
		}
	}
	return l
}

// Merge returns the sums of both sets of rows. The receiver may be nil.
func (l *Levels) Merge(other *Levels) *Levels {
	if l == nil {
		return other
	}
	l.Sums.Merge(&other.Sums)
	floats.Add(l.Mass[:], other.Mass[:])
	floats.Add(l.Control[:], other.Control[:])
	l.Negative += other.Negative
	return l
}

// Means returns each arm's mean of Γ.
func (l *Levels) Means() []float64 {
	total := l.Sums.Total
	return floats.ScaleTo(make([]float64, len(total)-1), 1/total[0], total[1:])
}

// Check refuses a control whose mean cannot be told from zero, since every lift is a multiple of its inverse.
func (l *Levels) Check() error {
	mean := l.Means()[0]
	variance := l.Sums.Covariance(1, func(out, bucket []float64) { out[0] = bucket[1] - mean*bucket[0] }).At(0, 0)
	standardError := math.Sqrt(variance) / l.Sums.Total[0]
	if mean > clearMean*standardError && l.Step > 0 {
		return nil
	}
	return fault.Invalid("--feature lift needs a control mean that is clearly above zero, "+
		"and it is %.3g with a standard error of %.2g: use --feature contrasts, "+
		"or an outcome that is never negative and has more events", mean, standardError)
}

// LeastControl returns the greatest c such that the people whose predicted control mean is below c have
// a mean of c or more. A prediction below it is too low, and dividing by it would magnify the noise.
func (l *Levels) LeastControl() (least float64) {
	var mass, total float64
	for bin := range steps {
		mass += l.Mass[bin]
		total += l.Control[bin]
		if edge := float64(bin+1) * l.Step; mass > 0 && total >= edge*mass {
			least = edge
		}
	}
	return least
}

// Warnings reports what makes a lift something other than a plain ratio.
func (l *Levels) Warnings() (warnings []schemas.Warning) {
	if l.Negative > 0 {
		warnings = warning.LiftOfNegatives(l.Negative)
	}
	floor := score.LiftFloor * l.Means()[0]
	if l.LeastControl() >= floor {
		return warnings
	}
	below := l.Mass[:int(min(math.Round(floor/l.Step), steps))]
	if share := floats.Sum(below) / l.Sums.Total[0]; share > manyFloored {
		warnings = append(warnings, warning.BaseRatesNearZero(share, floor)...)
	}
	return warnings
}
