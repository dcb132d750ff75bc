package keyed_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/kernels/keyed"
)

func uniforms(key keyed.Key, n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = key.With(uint64(i)).Uniform()
	}
	return values
}

func TestConsecutiveKeysAreUniform(t *testing.T) {
	const n = 100_000
	values := uniforms(keyed.New(1, "test"), n)
	slices.Sort(values)
	// By the Dvoretzky–Kiefer–Wolfowitz inequality, uniform values pass with probability 1 − 1e-6.
	bound := math.Sqrt(math.Log(2e6)/(2*n)) + 1.0/n
	for i, value := range values {
		if math.Abs(value-float64(i)/n) > bound {
			t.Fatalf("order statistic %d is %v", i, value)
		}
	}
}

func TestSeedsPurposesAndNeighboursAreUncorrelated(t *testing.T) {
	const n = 50_000
	base := uniforms(keyed.New(1, "a"), n+1)
	for name, other := range map[string][]float64{
		"seed": uniforms(keyed.New(2, "a"), n), "purpose": uniforms(keyed.New(1, "b"), n), "neighbour": base[1:],
	} {
		if r := stat.Correlation(base[:n], other, nil); math.Abs(r) > 5/math.Sqrt(n) {
			t.Errorf("%s: correlation %v", name, r)
		}
	}
}
