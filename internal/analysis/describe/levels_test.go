package describe

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/kernels/frame"
)

func TestQuartilesHoldAQuarterOfTheWeightEach(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 5))
	for range 30 {
		column, scale := frame.Column{}, math.Pow10(rng.IntN(20)-10)
		var mass []float64
		for range 2000 {
			x := rng.NormFloat64()
			column.Numbers, mass = append(column.Numbers, scale*x), append(mass, 2+math.Tanh(x))
		}
		levels := NewLevels(&column, false, mass, nil)
		shares := make([]float64, len(levels.Names))
		for row, level := range levels.Of(&column) {
			shares[int(level)] += mass[row] / floats.Sum(mass)
		}
		if !floats.EqualApprox(shares, []float64{0.25, 0.25, 0.25, 0.25, 0, 0}, 0.006) {
			t.Errorf("the levels %q have the shares %v", levels.Names, shares)
		}
	}
}

func TestOfVeryManyLabelsTheCommonestAreKeptInOrder(t *testing.T) {
	column := frame.Column{Categorical: true}
	var people []float64
	for code := range int32(500) {
		column.Codes, column.Levels = append(column.Codes, code), append(column.Levels, fmt.Sprint(code))
		people = append(people, float64(1000-code))
	}
	levels := NewLevels(&column, false, people, people)
	if !slices.Equal(levels.Names[:mostLevels], column.Levels[:mostLevels]) || levels.Of(&column)[499] != mostLevels {
		t.Errorf("got %q", levels.Names)
	}
}
