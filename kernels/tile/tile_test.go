package tile

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

var nearly = cmpopts.EquateApprox(1e-9, 1e-12)

func cloud(n int) []float64 {
	rng, points := rand.New(rand.NewPCG(1, 0)), make([]float64, n)
	for i := range points {
		points[i] = rng.NormFloat64()
	}
	return points
}

func TestCentersAreTheMeansOfTheirPoints(t *testing.T) {
	const dims = 3
	points := cloud(dims * 1001)
	tree := Build(points, nil, dims, 70, 0)
	mass, centers := make([]float64, 70), make([]float64, 70*dims)
	for i, tile := range tree.Locate(points) {
		mass[tile]++
		for j := range dims {
			centers[int(tile)*dims+j] += points[i*dims+j] / tree.Mass[tile]
		}
	}
	if tree.Complete || !slices.Equal(mass, tree.Mass) || !cmp.Equal(centers, tree.Centers, nearly) {
		t.Errorf("the tree has masses %v, and the located points %v", tree.Mass, mass)
	}
}

func TestDistinctPointsGetATileEachInOrder(t *testing.T) {
	tree := Build([]float64{3, 1, 2, 1 + 1e-12, 3, 99}, []float64{1, 1, 1, 1, 2, 0}, 1, 100, 1e-9)
	if !tree.Complete || !cmp.Equal(tree.Centers, []float64{1, 2, 3}, nearly) || !slices.Equal(tree.Mass, []float64{2, 1, 3}) {
		t.Errorf("got %+v", tree)
	}
	if got := tree.Locate([]float64{-50, 2, 99}); !slices.Equal(got, []int32{0, 1, 2}) {
		t.Errorf("located %v", got)
	}
	if one := Build([]float64{4, 4}, nil, 1, 100, 0); one.Len() != 1 || one.Locate([]float64{7})[0] != 0 {
		t.Errorf("equal points give %+v", one)
	}
}

func TestTilesDependOnlyOnTheWeightedLaw(t *testing.T) {
	// A lattice is the hard case: its boxes tie, and points lie on their means.
	var lattice []float64
	for i := range 15 * 15 {
		lattice = append(lattice, 0.1*float64(i/15), 0.1*float64(i%15))
	}
	for _, points := range [][]float64{cloud(1000), lattice} {
		var weight, copies []float64
		for i := range len(points) / 2 {
			weight = append(weight, float64(1+i%2))
			copies = append(slices.Repeat(points[2*i:][:2], 1+i%2), copies...)
		}
		if diff := cmp.Diff(Build(points, weight, 2, 50, 1e-9), Build(copies, nil, 2, 50, 1e-9), nearly); diff != "" {
			t.Error(diff)
		}
	}
}
