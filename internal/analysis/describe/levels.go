package describe

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/frame"
)

const (
	// mostLevels bounds the labels that are shown one by one, and fewValues the numbers.
	mostLevels, fewValues = 60, 12
	// leastPeople is the least that get a level to themselves. Fewer say little, and their label could point to them.
	leastPeople = 20
	// cutSlack is the share of people by which a quartile may move in order to be a round number.
	cutSlack = 0.002
)

// Levels divides people by one column, so that everyone is in exactly one level.
type Levels struct {
	// Names has the order of Labels, of Values or of the ranges between Cuts, whichever is in use. The level of
	// all other values follows, and last that of the missing.
	Names  []string
	Labels []string
	Values []float64
	Cuts   []float64
}

// NewLevels chooses a column's levels from a sample: its commonest labels, each of a few numbers, or else its
// quartiles. mass holds each row's weight in the population, and people its count, or is nil.
func NewLevels(column *frame.Column, date bool, mass, people []float64) (l Levels) {
	word, under, atLeast := NumberWords(date)
	if column.Categorical {
		label := func(row int) string { return column.Levels[column.Codes[row]] }
		l.Labels = common(sumByValue(column, label, people))
		slices.SortFunc(l.Labels, byNumberThenText)
		l.Names = slices.Clone(l.Labels)
	} else {
		number := func(row int) float64 { return column.Numbers[row] }
		if counts := sumByValue(column, number, people); len(counts) <= fewValues {
			l.Values = slices.Sorted(slices.Values(common(counts)))
			l.Names = dense.Map(l.Values, word)
		} else {
			l.Cuts = quartiles(sumByValue(column, number, mass))
			l.Names = []string{under + word(l.Cuts[0])}
			for i, cut := range l.Cuts[1:] {
				l.Names = append(l.Names, atLeast+word(l.Cuts[i])+" but "+under+word(cut))
			}
			l.Names = append(l.Names, atLeast+word(l.Cuts[len(l.Cuts)-1]))
		}
	}
	for _, name := range []string{"(other)", "(missing)"} {
		for slices.Contains(l.Names, name) {
			name = "(" + name + ")"
		}
		l.Names = append(l.Names, name)
	}
	return l
}

func sumByValue[V comparable](column *frame.Column, value func(row int) V, weights []float64) map[V]float64 {
	sums := map[V]float64{}
	for row := range column.Len() {
		if !column.Missing(row) {
			sums[value(row)] += dense.WeightAt(weights, row)
		}
	}
	return sums
}

// common returns the values that get a level each.
func common[V cmp.Ordered](people map[V]float64) []V {
	values := slices.DeleteFunc(slices.Collect(maps.Keys(people)), func(v V) bool { return people[v] < leastPeople })
	slices.SortFunc(values, func(a, b V) int { return cmp.Or(cmp.Compare(people[b], people[a]), cmp.Compare(a, b)) })
	return values[:min(len(values), mostLevels)]
}

// byNumberThenText puts "9" before "10".
func byNumberThenText(a, b string) int {
	x, _ := strconv.ParseFloat(a, 64)
	y, _ := strconv.ParseFloat(b, 64)
	return cmp.Or(cmp.Compare(x, y), cmp.Compare(a, b))
}

// quartiles returns round cuts that leave as nearly a quarter of the mass in each range as ties allow.
// It takes two values or more, and gives one cut or more.
func quartiles(mass map[float64]float64) (cuts []float64) {
	values := slices.Sorted(maps.Keys(mass))
	upTo := floats.CumSum(make([]float64, len(values)), dense.Map(values, func(v float64) float64 { return mass[v] }))
	total, gaps := upTo[len(upTo)-1], upTo[:len(upTo)-1] // Gap i lies between the values i and i+1.
	for _, share := range []float64{0.25, 0.5, 0.75} {
		nearest := gaps[floats.NearestIdx(gaps, share*total)]
		first, _ := slices.BinarySearch(gaps, nearest-cutSlack*total)
		end, _ := slices.BinarySearch(gaps, math.Nextafter(nearest+cutSlack*total, math.Inf(1)))
		cuts = append(cuts, roundest(values[first], values[end]))
	}
	slices.Sort(cuts)
	return slices.Compact(cuts)
}

// Of returns each row's level, as its place in Names.
func (l *Levels) Of(column *frame.Column) []float64 {
	other, missing := len(l.Names)-2, len(l.Names)-1
	byCode := dense.Map(column.Levels, func(label string) int { return slices.Index(l.Labels, label) })
	places := make([]float64, column.Len())
	for row := range places {
		var place int
		switch {
		case column.Missing(row):
			place = missing
		case column.Categorical:
			place = byCode[column.Codes[row]]
		case l.Cuts == nil:
			place = slices.Index(l.Values, column.Numbers[row])
		default:
			for place < len(l.Cuts) && column.Numbers[row] >= l.Cuts[place] {
				place++
			}
		}
		if place < 0 {
			place = other
		}
		places[row] = float64(place)
	}
	return places
}
