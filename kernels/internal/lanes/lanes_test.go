package lanes

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func normals[T float32 | float64](rng *rand.Rand, n int, scale float64) []T {
	values := make([]T, n)
	for i := range values {
		values[i] = T(scale * rng.NormFloat64())
	}
	return values
}

func randomKeys(rng *rand.Rand, n int) (keys []uint64, salts *[Draws]uint32) {
	salts = new([Draws]uint32)
	for d := range salts {
		salts[d] = rng.Uint32()
	}
	for range n {
		keys = append(keys, rng.Uint64())
	}
	return keys, salts
}

// twins runs a comparison of the two forms on many random shapes.
func twins(t *testing.T, compare func(t *testing.T, rng *rand.Rand)) {
	if !vector {
		t.Skip("this build or processor does not run the assembly")
	}
	for seed := range uint64(200) {
		if compare(t, rand.New(rand.NewPCG(seed, 0))); t.Failed() {
			t.Fatalf("with seed %d", seed)
		}
	}
}

func TestNegativeLogIsPositiveAndAccurateEverywhere(t *testing.T) {
	for n := uint32(1); n < 1<<24; n += 2 {
		got, want := float64(negativeLog(n)), -math.Log(float64(n)/(1<<24))
		if math.Abs(got-want) > 1e-5*want {
			t.Fatalf("negativeLog(%d) = %g, want %g", n, got, want)
		}
	}
}

func TestExponentialsTwins(t *testing.T) {
	twins(t, func(t *testing.T, rng *rand.Rand) {
		keys, salts := randomKeys(rng, rng.IntN(3000))
		got, want := make([]float64, Draws*len(keys)), make([]float64, Draws*len(keys))
		Exponentials(got, keys, salts)
		exponentialsGo(want, keys, salts)
		if !slices.Equal(got, want) {
			t.Error("the variates differ")
		}
	})
}

func TestShortenedProductsAreExact(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for _, x := range normals[float64](rng, 10000, 1e6) {
		short, w := Shorten(x), float64(rng.Float32())
		if math.FMA(short, w, -float64(short*w)) != 0 || math.Abs(short-x) > math.Abs(x)/(1<<29) {
			t.Fatalf("Shorten(%v) = %v, times %v", x, short, w)
		}
	}
}

type accumulation struct {
	weights, values []float64
	cell            []int32
}

func newAccumulation(rng *rand.Rand, rows, cells, width int) accumulation {
	a := accumulation{make([]float64, Draws*rows), normals[float64](rng, rows*width, 1), make([]int32, rows)}
	keys, salts := randomKeys(rng, rows)
	Exponentials(a.weights, keys, salts)
	for i, x := range a.values {
		a.values[i], a.cell[i/width] = Shorten(x), int32(rng.IntN(cells))
	}
	slices.Sort(a.cell)
	return a
}

func TestAccumulateTwins(t *testing.T) {
	twins(t, func(t *testing.T, rng *rand.Rand) {
		cells, columns, shared := 1+rng.IntN(20), 1+rng.IntN(9), 1+rng.IntN(4)
		a, split := newAccumulation(rng, rng.IntN(200), cells, columns+shared), Draws*cells*columns
		got := normals[float64](rng, split+Draws*shared, 1)
		want := slices.Clone(got)
		Accumulate(got[:split], got[split:], a.weights, a.values, a.cell, columns)
		accumulateGo(want[:split], want[split:], a.weights, a.values, a.cell, columns)
		if !slices.Equal(got, want) {
			t.Error("the sums differ")
		}
	})
}

func TestNearestTwins(t *testing.T) {
	twins(t, func(t *testing.T, rng *rand.Rand) {
		blocks, dims, k := 1+rng.IntN(9), 1+rng.IntN(6), 1+rng.IntN(15)
		points, planes := normals[float32](rng, blocks*NearestBlock*dims, 1), normals[float32](rng, k*(1+dims), 1)
		planes = append(planes, planes[:1+dims]...) // The last plane ties with the first.
		got, want := make([]uint8, blocks*NearestBlock+1), make([]uint8, blocks*NearestBlock+1)
		gotChanges, wantChanges := make([]uint32, blocks), make([]uint32, blocks)
		Nearest(got, gotChanges, points, planes, dims)
		want[0] = got[0]
		nearestGo(want, wantChanges, points, planes, dims)
		if !slices.Equal(got, want) || !slices.Equal(gotChanges, wantChanges) || slices.Contains(got, uint8(k)) {
			t.Errorf("got labels %v, want %v", got, want)
		}
	})
}

func TestMixtureTwins(t *testing.T) {
	twins(t, func(t *testing.T, rng *rand.Rand) {
		n, dims, k, scale := MixtureBlock*(1+rng.IntN(5)), 1+rng.IntN(5), 1+rng.IntN(16), math.Pow(10, 4*rng.Float64()-1)
		points, loads := normals[float64](rng, n*dims, 1), normals[float64](rng, n*(1+dims), 1/float64(n))
		planes, scratch := normals[float64](rng, k*(1+dims), scale), normals[float64](rng, MixtureScratch(k, dims), 1)
		got, want := make([]float64, 1+len(planes)), make([]float64, 1+len(planes))
		got[0] = Mixture(got[1:], scratch, points, loads, planes, dims)
		want[0] = mixtureGo(want[1:], scratch, points, loads, planes, dims)
		for i := range got {
			if !(math.Abs(got[i]-want[i]) <= 1e-13*(1+scale)*(1+scale)) {
				t.Errorf("result %d is %v, want %v", i, got[i], want[i])
			}
		}
	})
}

// BenchmarkTwins times each loop beside its plain form, on 4,096 items.
func BenchmarkTwins(b *testing.B) {
	const n, dims, k = 4096, 2, 4
	rng := rand.New(rand.NewPCG(1, 0))
	keys, salts := randomKeys(rng, n)
	a, cells, totals := newAccumulation(rng, n, 64, 8), make([]float64, 64*6*Draws), make([]float64, 2*Draws)
	labels, changes := make([]uint8, n+1), make([]uint32, n/NearestBlock)
	points32, planes32 := normals[float32](rng, n*dims, 1), normals[float32](rng, k*(1+dims), 1)
	points, loads, planes := normals[float64](rng, n*dims, 1), normals[float64](rng, n*(1+dims), 1), normals[float64](rng, k*(1+dims), 1)
	gradient, scratch := make([]float64, len(planes)), make([]float64, MixtureScratch(k, dims))
	for _, c := range []struct {
		name string
		run  func()
	}{
		{"exponentials/chosen", func() { Exponentials(a.weights, keys, salts) }},
		{"exponentials/plain", func() { exponentialsGo(a.weights, keys, salts) }},
		{"accumulate/chosen", func() { Accumulate(cells, totals, a.weights, a.values, a.cell, 6) }},
		{"accumulate/plain", func() { accumulateGo(cells, totals, a.weights, a.values, a.cell, 6) }},
		{"nearest/chosen", func() { Nearest(labels, changes, points32, planes32, dims) }},
		{"nearest/plain", func() { nearestGo(labels, changes, points32, planes32, dims) }},
		{"mixture/chosen", func() { Mixture(gradient, scratch, points, loads, planes, dims) }},
		{"mixture/plain", func() { mixtureGo(gradient, scratch, points, loads, planes, dims) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				c.run()
			}
		})
	}
}
