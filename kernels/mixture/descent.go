package mixture

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// descent minimizes a smooth function over a box, by damped BFGS on the coordinates that no bound
// holds. gonum's optimizers take no bounds, and here the minimum often lies on one.
type descent struct {
	f            func(gradient, x []float64) float64
	lower, upper []float64
	// unit is each coordinate's natural step, and curvature the model of the Hessian, row by row.
	unit, curvature []float64

	x, gradient []float64
	value       float64
}

const (
	maxSteps = 400
	// A descent has converged when the fall that it predicts is below flat, or below the given
	// share of the fall so far. If no step lowers the value, stalled is what rounding can explain.
	flat    = 1e-13
	stalled = 1e-8
)

// run descends from start, and tells whether it converged.
func (d *descent) run(start []float64, share float64) bool {
	d.x, d.gradient = d.project(slices.Clone(start)), make([]float64, len(start))
	d.value = d.f(d.gradient, d.x)
	first, fresh := d.value, d.curvature == nil
	if fresh {
		d.forget()
	}
	for range maxSteps {
		step, ok := d.direction()
		fall := -floats.Dot(step, d.gradient)
		if ok && fall <= max(flat, share*(first-d.value)) {
			return true
		}
		switch {
		case ok && d.advance(step):
			fresh = false
		case ok && fall < stalled:
			return true
		case fresh:
			return false
		default:
			d.forget()
			fresh = true
		}
	}
	return false
}

func (d *descent) project(x []float64) []float64 {
	for i := range x {
		x[i] = min(max(x[i], d.lower[i]), d.upper[i])
	}
	return x
}

// forget resets the curvature to the diagonal that the units imply.
func (d *descent) forget() {
	n := len(d.unit)
	d.curvature = make([]float64, n*n)
	for i, unit := range d.unit {
		d.curvature[i*n+i] = 1 / (unit * unit)
	}
}

// blocked tells whether a bound stops coordinate i from moving in the direction of the sign.
func (d *descent) blocked(i int, sign float64) bool {
	return sign <= 0 && d.x[i] <= d.lower[i] || sign >= 0 && d.x[i] >= d.upper[i]
}

// direction returns the Newton step over the coordinates that are free to take it. It fails if
// rounding has left the curvature indefinite.
func (d *descent) direction() (step []float64, ok bool) {
	n := len(d.x)
	free := make([]int, 0, n)
	for i, slope := range d.gradient {
		if !d.blocked(i, -slope) {
			free = append(free, i)
		}
	}
	step = make([]float64, n)
	for m := len(free); m > 0; m = len(free) {
		system, solution := make([]float64, m*m), make([]float64, m)
		for a, i := range free {
			solution[a] = -d.gradient[i]
			for b, j := range free {
				system[a*m+b] = d.curvature[i*n+j]
			}
		}
		factor, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Upper, N: m, Stride: m, Data: system})
		if !ok {
			return step, false
		}
		lapack64.Potrs(factor, blas64.General{Rows: m, Cols: 1, Stride: 1, Data: solution})
		for a, i := range free {
			step[i] = solution[a]
		}
		if free = slices.DeleteFunc(free, func(i int) bool { return d.blocked(i, step[i]) }); len(free) == m {
			break
		}
		clear(step)
	}
	return step, true
}

// advance moves along the step, no further than the nearest bound or one unit, backing off until
// the value falls enough. It tells whether it moved.
func (d *descent) advance(step []float64) bool {
	length, slope := 1.0, floats.Dot(step, d.gradient)
	for i, s := range step {
		if s != 0 {
			// The slight excess makes sure that the projection lands on the bound.
			room := max((d.lower[i]-d.x[i])/s, (d.upper[i]-d.x[i])/s)
			length = min(length, room+1e-9, d.unit[i]/math.Abs(s))
		}
	}
	x, gradient := make([]float64, len(step)), make([]float64, len(step))
	for range 20 {
		value := d.f(gradient, d.project(floats.AddScaledTo(x, d.x, length, step)))
		if value <= d.value+1e-4*length*slope {
			d.learn(floats.SubTo(d.x, x, d.x), floats.SubTo(d.gradient, gradient, d.gradient))
			d.x, d.gradient, d.value = x, gradient, value
			return true
		}
		// The parabola through the two values and the slope suggests how far to back off.
		if shrink := -slope * length / (2 * (value - d.value - slope*length)); shrink > 0.1 {
			length *= min(shrink, 0.5)
		} else {
			length *= 0.1
		}
	}
	return false
}

// learn updates the curvature for a move s that changed the gradient by y. Powell's damping keeps
// it positive definite where the function is not convex.
func (d *descent) learn(s, y []float64) {
	n := len(s)
	expected := make([]float64, n)
	for i := range expected {
		expected[i] = floats.Dot(d.curvature[i*n:][:n], s)
	}
	modeled, seen := floats.Dot(s, expected), floats.Dot(s, y)
	if !(modeled > 1e-20) {
		return
	}
	if seen < 0.2*modeled {
		mix := 0.8 * modeled / (modeled - seen)
		floats.Scale(mix, y)
		floats.AddScaled(y, 1-mix, expected)
		seen = 0.2 * modeled
	}
	for i := range n {
		row := d.curvature[i*n:][:n]
		floats.AddScaled(row, y[i]/seen, y)
		floats.AddScaled(row, -expected[i]/modeled, expected)
	}
}
