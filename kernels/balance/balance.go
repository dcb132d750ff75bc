// Package balance tests whether the arms of an experiment differ in something that was measured
// before treatment.
//
// A row counts in its arm with weight u ∝ w/π, its sample weight over its probability of that arm,
// scaled to sum to one within the arm. Each arm is compared with the others:
//
//	d = Σ c_i (f_i − f̄),   c_i = u_i in the arm, and −λ_b u_i in another arm b,
//
// where the λ sum to one and follow the arms' effective sizes. Two estimates of the variance of d
// are formed over clusters g, and the larger is used:
//
//	observed   Σ_g (Σ_{i∈g} c_i (f_i − f̄))²
//	pooled     Σ_g (Σ_{i∈g} c_i)² · s²,   s² the variance of cluster means in all arms together
//
// Either alone raises false alarms. The first is too small when a small arm happens to lack a rare
// value, and the second when it happens to have several.
package balance

import (
	"cmp"
	"math"
	"slices"
)

// Design holds the arms, weights and clusters of a sample, ready for many tests.
type Design struct {
	arms int
	// rows lists the rows by cluster, then arm, and weight holds their u in that order.
	rows   []int32
	weight []float64
	cells  []cell
	// size is each arm's effective number of rows, 1/Σu², or zero where it has no weight.
	size []float64
	// mass is Σ_g U_ga U_gb for the clusters' total weights U by arm, as an arms × arms matrix.
	mass []float64
}

// cell is the rows of one arm in one cluster.
type cell struct {
	end, arm int32
	// last marks the end of a cluster.
	last bool
	// weight is Σu, and sampleWeight is Σw.
	weight, sampleWeight float64
}

// NewDesign prepares the tests for rows in arms numbered from zero. probability holds each row's
// positive probability of its own arm, weight its sample weight and cluster its cluster's key.
// Nil stands for equal probabilities within an arm, equal weights and independent rows. The sample
// may take the arms at different rates.
func NewDesign(arm []int32, probability, weight []float64, cluster []uint64) *Design {
	d := &Design{}
	for i, a := range arm {
		d.arms = max(d.arms, int(a)+1)
		if at(weight, int32(i)) > 0 {
			d.rows = append(d.rows, int32(i))
		}
	}
	if cluster != nil {
		slices.SortFunc(d.rows, func(i, j int32) int {
			return cmp.Or(cmp.Compare(cluster[i], cluster[j]), cmp.Compare(arm[i], arm[j]), cmp.Compare(i, j))
		})
	}
	total := make([]float64, d.arms)
	for _, i := range d.rows {
		total[arm[i]] += at(weight, i) / at(probability, i)
	}
	d.size, d.weight = make([]float64, d.arms), make([]float64, len(d.rows))
	var open cell
	for n, i := range d.rows {
		u := at(weight, i) / at(probability, i) / total[arm[i]]
		d.weight[n] = u
		d.size[arm[i]] += u * u
		open.weight += u
		open.sampleWeight += at(weight, i)
		open.last = cluster == nil || n+1 == len(d.rows) || cluster[d.rows[n+1]] != cluster[i]
		if open.last || arm[d.rows[n+1]] != arm[i] {
			open.end, open.arm = int32(n+1), arm[i]
			d.cells, open = append(d.cells, open), cell{}
		}
	}
	for a, squares := range d.size {
		if squares > 0 {
			d.size[a] = 1 / squares
		}
	}
	d.mass = d.products(func(c int) float64 { return d.cells[c].weight })
	return d
}

func at(values []float64, i int32) float64 {
	if values == nil {
		return 1
	}
	return values[i]
}

// products returns Σ_g t_ga t_gb for a value t of every cell, as an arms × arms matrix.
func (d *Design) products(value func(cell int) float64) []float64 {
	sums, first := make([]float64, d.arms*d.arms), 0
	for c := range d.cells {
		a, t := int(d.cells[c].arm), value(c)
		sums[a*d.arms+a] += t * t
		for earlier := first; earlier < c; earlier++ {
			b, product := int(d.cells[earlier].arm), t*value(earlier)
			sums[a*d.arms+b] += product
			sums[b*d.arms+a] += product
		}
		if d.cells[c].last {
			first = c + 1
		}
	}
	return sums
}

// Result describes the arm that stands out most.
type Result struct {
	Arm int
	// Mean and Others are the weighted means in that arm and in the others.
	Mean, Others float64
	// P is the two-sided p-value, with Bonferroni's correction for the choice of arm.
	P float64
}

// Test compares the arms on one finite value per row. Give it bounded values, such as ranks or
// indicators: the normal approximation needs no more than that.
func (d *Design) Test(values []float64) Result {
	means, sums := make([]float64, d.arms), make([]float64, len(d.cells))
	start, varies := int32(0), false
	for c, cell := range d.cells {
		for n := start; n < cell.end; n++ {
			value := values[d.rows[n]]
			sums[c] += d.weight[n] * value
			varies = varies || value != values[d.rows[0]]
		}
		means[cell.arm] += sums[c]
		start = cell.end
	}
	var grand, size float64
	arms := 0
	for a, mean := range means {
		grand, size = grand+d.size[a]*mean, size+d.size[a]
		if d.size[a] > 0 {
			arms++
		}
	}
	best := Result{P: 1}
	if !varies || arms < 2 {
		return best
	}
	grand /= size
	var spread, scale float64
	for c, cell := range d.cells {
		sums[c] -= cell.weight * grand
		deviation := cell.sampleWeight * sums[c] / cell.weight
		spread, scale = spread+deviation*deviation, scale+cell.sampleWeight*cell.sampleWeight
	}
	observed := d.products(func(c int) float64 { return sums[c] })
	largest := -1.0
	for a := range means {
		if d.size[a] == 0 {
			continue
		}
		contrast, gap := make([]float64, d.arms), 0.0
		for b, mean := range means {
			if contrast[b] = -d.size[b] / (size - d.size[a]); b == a {
				contrast[b] = 1
			}
			gap += contrast[b] * (mean - grand)
		}
		// The last term keeps rounding error from counting where clusters balance the arms exactly.
		variance := max(quadratic(observed, contrast), quadratic(d.mass, contrast)*spread/scale, 1e-9*spread/scale/size)
		if z := math.Abs(gap) / math.Sqrt(variance); z > largest && variance > 0 {
			largest, best = z, Result{Arm: a, Mean: means[a], Others: means[a] - gap, P: math.Erfc(z / math.Sqrt2)}
		}
		if arms == 2 {
			return best // The other arm's contrast is the same one.
		}
	}
	best.P = min(1, best.P*float64(arms))
	return best
}

func quadratic(matrix, x []float64) (sum float64) {
	for a := range x {
		for b := range x {
			sum += x[a] * matrix[a*len(x)+b] * x[b]
		}
	}
	return sum
}
