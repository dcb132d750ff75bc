// Package mixture fits soft subgroups: a Gaussian mixture with one spherical scale, under the
// corrected loss.
//
// With memberships r_h at Û, a_h = (m_h − Û)·HR/σ² and ā = Σ r_h a_h, a row's loss is
// −log Σ ω_h N(Û; m_h, σ²I) − ā. Write L(u) = log Σ ω_h exp((m_h·u − ‖m_h‖²/2)/σ²). Then the
// weighted loss is
//
//	(q/2) log 2πσ² + level/(2σ²) − Σ_t (M_t L(t) + D_t·∇L(t)),
//
// where t runs over the tiles' centers, M_t and D_t sum w and w(Ũ − t) over a tile, and
// level = Σ w (‖Ũ‖² − ‖HR‖²). This is exact where each tile is one point, and otherwise expands
// L to first order within a tile.
package mixture

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/kernels/internal/lanes"
	"github.com/kstar/kstar/kernels/tile"
)

// MinWeight is the least weight of a component.
const MinWeight = 0.01

// Model is a mixture. Means holds the components' means one after another.
type Model struct {
	Weights, Means []float64
	Sigma          float64
}

// Memberships sets out to the probability of each component at a point.
func (m Model) Memberships(out, point []float64) {
	for h, weight := range m.Weights {
		var distance float64
		for j, x := range point {
			d := (x - m.Means[h*len(point)+j]) / m.Sigma
			distance += d * d
		}
		out[h] = math.Log(weight) - min(distance, math.MaxFloat64)/2
	}
	top, sum := slices.Max(out), 0.0
	for h := range out {
		out[h] = math.Exp(out[h] - top)
		sum += out[h]
	}
	floats.Scale(1/sum, out)
}

// Reorder returns the model whose component h is component order[h] of m.
func (m Model) Reorder(order []int) Model {
	out, q := Model{Sigma: m.Sigma}, len(m.Means)/len(m.Weights)
	for _, h := range order {
		out.Weights, out.Means = append(out.Weights, m.Weights[h]), append(out.Means, m.Means[h*q:][:q]...)
	}
	return out
}

// Split returns the same law with one more component: a copy of the heaviest, with a tenth of
// its weight.
func (m Model) Split() Model {
	h, q := floats.MaxIdx(m.Weights), len(m.Means)/len(m.Weights)
	part := max(m.Weights[h]/10, MinWeight)
	out := Model{slices.Concat(m.Weights, []float64{part}), slices.Concat(m.Means, m.Means[h*q:][:q]), m.Sigma}
	out.Weights[h] -= part
	return out
}

// Load holds a number M and a vector D for each tile.
type Load struct {
	dims   int
	values []float64
}

// Set sets entry j of a tile: M for j = 0, and coordinate j−1 of D after it.
func (l Load) Set(tile, j int, value float64) {
	const block = lanes.MixtureBlock
	l.values[(tile/block*(1+l.dims)+j)*block+tile%block] = value
}

// Problem evaluates and minimizes the loss over fixed tiles, under one set of sums after another.
// It is not safe for concurrent use.
type Problem struct {
	tiles  *tile.Tree
	points []float64
	// corrected holds (M, D), and plain holds (M, 0), for which the level is spread.
	corrected, plain Load
	level, spread    float64

	planes, slopes, scratch []float64
}

// NewProblem prepares to fit mixtures over a tree's tiles.
func NewProblem(tiles *tile.Tree) *Problem {
	const block = lanes.MixtureBlock
	q := tiles.Dims
	p := &Problem{tiles: tiles, points: make([]float64, (tiles.Len()+block-1)/block*block*q)}
	for i := range tiles.Len() {
		for j, x := range tiles.Center(i) {
			p.points[(i/block*q+j)*block+i%block] = x
		}
	}
	p.corrected, p.plain = p.NewLoad(), p.NewLoad()
	return p
}

// NewLoad returns a load of zeros.
func (p *Problem) NewLoad() Load {
	q := p.tiles.Dims
	return Load{q, make([]float64, len(p.points)/q*(1+q))}
}

// Load sets the objective. Row i of sums starts at i·stride and holds tile i's sums of w and wŨ.
// The weights must sum to one.
func (p *Problem) Load(level float64, sums []float64, stride int) {
	p.level, p.spread = level, 0
	for i := range p.tiles.Len() {
		mass := sums[i*stride]
		p.corrected.Set(i, 0, mass)
		p.plain.Set(i, 0, mass)
		for j, x := range p.tiles.Center(i) {
			p.corrected.Set(i, 1+j, sums[i*stride+1+j]-mass*x)
			p.spread += mass * x * x
		}
	}
}

// sum returns Σ M L(t) + D·∇L(t). L is the log of a sum of exponentials of planes b_h + a_h·t,
// and p.slopes is left with the gradient in those planes.
func (p *Problem) sum(m Model, load Load) float64 {
	q, k := p.tiles.Dims, len(m.Weights)
	if len(p.slopes) != k*(1+q) {
		p.planes, p.slopes = make([]float64, k*(1+q)), make([]float64, k*(1+q))
		p.scratch = make([]float64, lanes.MixtureScratch(k, q))
	}
	for h, weight := range m.Weights {
		mean, plane := m.Means[h*q:][:q], p.planes[h*(1+q):][:1+q]
		floats.ScaleTo(plane[1:], 1/(m.Sigma*m.Sigma), mean)
		plane[0] = math.Log(weight) - floats.Dot(mean, plane[1:])/2
	}
	return lanes.Mixture(p.slopes, p.scratch, p.points, load.values, p.planes, q)
}

// Totals returns Σ M r_h(t) + D·∇r_h(t) for each component. With M and D the sums of w(μ̂_a + R_a)
// and w(Ũ − t)μ̂_a, these are the numerators of arm a's means in the subgroups.
func (p *Problem) Totals(m Model, load Load) []float64 {
	p.sum(m, load)
	totals := make([]float64, len(m.Weights))
	for h := range totals {
		totals[h] = p.slopes[h*(1+p.tiles.Dims)]
	}
	return totals
}

// Shares returns each subgroup's corrected share, Σ w r_h (1 + a_h − ā).
func (p *Problem) Shares(m Model) []float64 { return p.Totals(m, p.corrected) }
