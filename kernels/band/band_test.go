package band

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// around returns independent normal draws around a path.
func around(w, spread []float64) [][]float64 {
	rng, draws := rand.New(rand.NewPCG(1, 0)), make([][]float64, 40000)
	for s := range draws {
		for k := range w {
			draws[s] = append(draws[s], w[k]+spread[k]*rng.NormFloat64())
		}
	}
	return draws
}

func TestQuantileInterpolatesAsNumPy(t *testing.T) {
	for p, want := range map[float64]float64{0: 1, 0.25: 1.75, 0.5: 3, 1: 8} {
		if got := Quantile([]float64{1, 2, 4, 8}, p); got != want {
			t.Errorf("the %v-quantile is %v, want %v", p, got, want)
		}
	}
}

func TestSimultaneousBandOfIndependentNormals(t *testing.T) {
	// Three coordinates vary, so q is Šidák's 2.388. The fourth must not change it.
	w, spread := []float64{9, 5, 2, 1}, []float64{1, 0.1, 3, 0}
	draws := around(w, spread)
	b := Simultaneous(w, draws, Scales(draws, 1), 0.05)
	for k := range w {
		if half := b.Upper[k] - w[k]; math.Abs(half-2.388*spread[k]) > 0.06*spread[k]+1e-6 || math.Abs(w[k]-b.Lower[k]-half) > 1e-12 {
			t.Errorf("K = %d: the band is %v to %v", k+1, b.Lower[k], b.Upper[k])
		}
	}
}

func TestScaleWhereMostDrawsCoincide(t *testing.T) {
	draws := append(slices.Repeat([][]float64{{0}}, 9), []float64{10})
	if got := Scales(draws, 1)[0]; got != 3 {
		t.Errorf("got %v, want the standard deviation, 3", got)
	}
}

func TestSet(t *testing.T) {
	b := Band{Lower: []float64{0, 0.4, 0.7, 0.6}, Upper: []float64{0, 0.6, 0.9, 0.95}}
	for gamma, want := range map[float64][]int{0.4: {2}, 0.6: {2, 3}, 0.7: {3}, 0.8: {3, 4}, 0.99: {}} {
		if got := b.Set(gamma); !slices.Equal(got, want) {
			t.Errorf("at %v: got %v, want %v", gamma, got, want)
		}
	}
}

func TestFiellerAgreesWithThePaperWhenPrecise(t *testing.T) {
	w := []float64{10, 4, -1}
	draws := around(w, []float64{0.01, 0.01, 0.01})
	paper, fieller, pointwise := Paper(w, draws, 0.05), Fieller(w, draws, 0.05), Pointwise(draws, 0.05)
	if !floats.EqualApprox(paper.Lower, fieller.Lower, 5e-5) || !floats.EqualApprox(paper.Upper, fieller.Upper, 5e-5) || paper.Upper[0] != 0 {
		t.Errorf("the paper's band is %v and Fieller's %v", paper, fieller)
	}
	if want := 1.1 - 1.96*0.001*math.Hypot(1, 0.1); math.Abs(pointwise.Lower[2]-want) > 5e-5 {
		t.Errorf("the pointwise interval starts at %v, want %v", pointwise.Lower[2], want)
	}
}

func TestFiellerEdgesSolveTheContrast(t *testing.T) {
	w := []float64{3, 1}
	draws := around(w, []float64{1, 0.5})
	b := Fieller(w, draws, 0.05)
	for _, r := range []float64{b.Lower[1], b.Upper[1]} {
		var contrast []float64
		for _, draw := range draws {
			contrast = append(contrast, (1-r)*draw[0]-draw[1])
		}
		if z := math.Abs((1-r)*w[0]-w[1]) / stat.StdDev(contrast, nil); math.Abs(z-1.96) > 0.04 {
			t.Errorf("at the edge %v the contrast is %v standard deviations from zero", r, z)
		}
	}
	if b = Fieller(w, around(w, []float64{2, 0.5}), 0.05); !slices.Equal(b.Set(0.99), []int{2}) || b.Lower[1] != -math.MaxFloat64 {
		t.Errorf("a total near zero gives %v, want an unbounded band", b)
	}
}

func TestPosterior(t *testing.T) {
	shares, unreached := Posterior([][]float64{{1, 0.1, 0}, {1, 0.5, 0.1}, {1, 0.5, 0.4}, {-1, -2, -3}}, 0.8)
	if !slices.Equal(shares, []float64{0, 0.25, 0.25}) || unreached != 0.5 {
		t.Errorf("got %v and %v", shares, unreached)
	}
}
