package quantize

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/kernels/tile"
)

// sample holds equally weighted rows in the order of their tiles, and a solver loaded with them.
type sample struct {
	*Solver
	features, pseudo [][]float64
}

func newSample(seed uint64, rows, dims int, noise, box float64) sample {
	rng, points := rand.New(rand.NewPCG(seed, 0)), make([]float64, rows*dims)
	for i := range points {
		points[i] = rng.NormFloat64()
	}
	tree := tile.Build(points, nil, dims, rows, 0)
	s := sample{Solver: NewSolver(tree, slices.Repeat([]float64{-box}, dims), slices.Repeat([]float64{box}, dims))}
	var level float64
	var sums []float64
	for u := range slices.Chunk(tree.Centers, dims) {
		pseudo := slices.Clone(u)
		for j := range pseudo {
			pseudo[j] += noise * rng.NormFloat64()
		}
		s.features, s.pseudo = append(s.features, u), append(s.pseudo, pseudo)
		level += (floats.Dot(pseudo, pseudo) - square(pseudo, u)) / float64(rows)
		sums = append(append(sums, 1), pseudo...)
	}
	floats.Scale(1/float64(rows), sums)
	s.Load(level, sums, 1+dims)
	return s
}

func square(a, b []float64) float64 { return math.Pow(floats.Distance(a, b, 2), 2) }

// plainRisk is the definition, row by row.
func (s sample) plainRisk(centers []float64) (risk float64) {
	for i, u := range s.features {
		best := centers[:s.dims]
		for c := range slices.Chunk(centers, s.dims) {
			if square(u, c) < square(u, best) {
				best = c
			}
		}
		risk += (square(s.pseudo[i], best) - square(s.pseudo[i], u)) / float64(s.n)
	}
	return risk
}

func TestRisksMatchTheDefinition(t *testing.T) {
	for dims := 1; dims <= 4; dims++ {
		s := newSample(1, 333, dims, 2, 10)
		fits := s.Path(5, nil, keyed.New(1, "point"))
		for k, redone := range s.Redo(fits, keyed.New(1, "draw")) {
			for _, c := range []Codebook{fits[k].Codebook, redone} {
				if want := s.plainRisk(c.Centers); math.Abs(c.Risk-want) > 1e-12 || math.Abs(floats.Sum(c.Mass)-1) > 1e-12 {
					t.Errorf("%d dimensions, K = %d: risk %v and masses %v, want risk %v", dims, k+1, c.Risk, c.Mass, want)
				}
			}
			if redone.Risk > fits[k].Risk+1e-12 || fits[k].SecondBest < fits[k].Risk {
				t.Errorf("%d dimensions, K = %d: %+v was redone as %+v", dims, k+1, fits[k], redone)
			}
		}
	}
}

func TestBoxAndEmptyCellsAreReported(t *testing.T) {
	c := newSample(1, 200, 2, 0, 0.25).Descend([]float64{-3, 0, 3, 0})
	if !c.OnBox || floats.Norm(c.Centers, math.Inf(1)) != 0.25 {
		t.Errorf("a tight box gives %+v", c)
	}
	if c = newSample(1, 200, 2, 0, 100).Descend([]float64{0, 0, 50, 50}); c.OnBox || c.EmptyCells() != 1 {
		t.Errorf("a far center gives %+v", c)
	}
}

func TestOptimal1DMatchesKnownQuantizers(t *testing.T) {
	const n = 20000
	uniform, normal := make([]float64, n), make([]float64, n)
	for i := range uniform {
		uniform[i] = (float64(i*7919%n) + 0.5) / n
		normal[i] = 1000 + distuv.UnitNormal.Quantile(uniform[i])
	}
	if got, want := Optimal1D(uniform, nil, 3), []float64{1.0 / 12, 1.0 / 48, 1.0 / 108}; !floats.EqualApprox(got, want, 1e-8) {
		t.Errorf("uniform: got %v, want 1/(12K²)", got)
	}
	// The mean squared errors of the Lloyd–Max quantizers of the normal law.
	if got, want := Optimal1D(normal, nil, 4), []float64{1, 1 - 2/math.Pi, 0.1902, 0.1175}; !floats.EqualApprox(got, want, 2e-4) {
		t.Errorf("normal: got %v, want %v", got, want)
	}
	if got, want := Optimal1D([]float64{4, 0, 9}, []float64{1, 3, 0}, 3), []float64{3, 0, 0}; !floats.EqualApprox(got, want, 1e-12) {
		t.Errorf("two atoms: got %v, want %v", got, want)
	}
}

// plainBound tries every last segment.
func (s sample) plainBound(k int) float64 {
	cost := append([]float64{0}, slices.Repeat([]float64{math.Inf(1)}, s.n)...)
	for range k {
		for end := s.n; end > 0; end-- {
			for start := range end {
				mass, sum := s.prefix[2*end]-s.prefix[2*start], s.prefix[2*end+1]-s.prefix[2*start+1]
				c := s.clamp(sum/mass, 0)
				cost[end] = min(cost[end], cost[start]+mass*c*c-2*sum*c)
			}
		}
	}
	return s.level + cost[s.n]
}

func TestLowerBoundMatchesThePlainProgram(t *testing.T) {
	for seed := range uint64(30) {
		noise := []float64{0, 0.1, 5}[seed%3]
		s := newSample(seed, 120, 1, noise, 4.5)
		fits := s.Path(5, nil, keyed.New(seed, "point"))
		for k, got := range s.LowerBound(5) {
			if want := s.plainBound(k + 1); math.Abs(got-want) > 1e-10 || got > fits[k].Risk+1e-10 {
				t.Errorf("seed %d, K = %d: the bound is %v, want %v, below %v", seed, k+1, got, want, fits[k].Risk)
			}
		}
	}
}
