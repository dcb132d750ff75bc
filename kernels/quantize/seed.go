package quantize

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/kstar/kstar/kernels/tile"
)

// seedTiles is the number of coarse tiles among whose centers the starts are drawn. Tiles follow
// the sum of squares, so a small far cluster has one of its own.
const seedTiles = 128

// seeds holds the coarse tiles. A tile's odds against a center are its mass times their squared
// distance, and against[i] holds every tile's odds against the center of tile i.
type seeds struct {
	*tile.Tree
	against [][]float64
	odds    []float64
}

func newSeeds(tiles *tile.Tree) seeds {
	s := seeds{Tree: tile.Build(tiles.Centers, tiles.Mass, tiles.Dims, seedTiles, 0)}
	s.odds = make([]float64, s.Len())
	for i := range s.Len() {
		s.against = append(s.against, s.oddsAgainst(s.Center(i)))
	}
	return s
}

func (s seeds) oddsAgainst(center []float64) []float64 {
	odds := make([]float64, s.Len())
	for i, mass := range s.Mass {
		for j, x := range s.Center(i) {
			odds[i] += mass * (x - center[j]) * (x - center[j])
		}
	}
	return odds
}

// Seed returns k starting centers by k-means++: the given centers, then points drawn with odds
// proportional to their mass times their squared distance from the nearest center so far.
func (s *Solver) Seed(given []float64, k int, rng *rand.Rand) []float64 {
	centers, odds := append(make([]float64, 0, k*s.dims), given...), s.seeds.odds
	for i := range odds {
		odds[i] = math.Inf(1)
	}
	next := s.seeds.Mass
	for center := range slices.Chunk(given, s.dims) {
		next = lessen(odds, s.seeds.oddsAgainst(center))
	}
	for len(centers) < k*s.dims {
		pick := choose(next, rng.Float64())
		centers = append(centers, s.seeds.Center(pick)...)
		next = lessen(odds, s.seeds.against[pick])
	}
	return centers
}

// lessen sets each of the odds to the lesser of itself and the other, and returns them.
func lessen(odds, other []float64) []float64 {
	for i, x := range other[:len(odds)] {
		// Numbers that are not negative order as their bits do, and this form does not branch.
		odds[i] = math.Float64frombits(min(math.Float64bits(odds[i]), math.Float64bits(x)))
	}
	return odds
}

// choose returns the index at which the running sum of the odds passes a share of their total.
func choose(odds []float64, share float64) int {
	var left float64
	for _, x := range odds {
		left += x
	}
	left *= share
	for i, x := range odds {
		if left -= x; left < 0 {
			return i
		}
	}
	return len(odds) - 1
}
