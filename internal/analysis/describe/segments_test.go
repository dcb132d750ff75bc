package describe

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/schemas"
)

// twoGroups describes the rows for which a condition holds, and the rest.
func twoGroups(s Sample, first func(row int) bool) *schemas.SubgroupDescription {
	member := [][]float64{make([]float64, s.rows()), make([]float64, s.rows())}
	for row := range s.rows() {
		member[1-one(first(row))][row] = 1
	}
	return Segments(s, [][][]float64{member}, 1)[0]
}

func TestPlantedRulesComeBackInWords(t *testing.T) {
	s := population(rand.New(rand.NewPCG(7, 7)), 8000, 1)
	years, codes := s.Columns[age].Numbers, s.Columns[channel].Codes
	signup := frame.Column{Name: "signup"}
	for row := range years {
		signup.Numbers = append(signup.Numbers, float64(19750+row%90))
	}
	s.Columns, s.Dates = append(s.Columns, signup), []bool{6: true}
	for _, c := range []struct {
		first func(row int) bool
		want  []string
	}{
		{func(i int) bool { return years[i] >= 40 }, []string{"age is at least 40 (not missing)"}},
		{func(i int) bool { return years[i] < 40 || math.IsNaN(years[i]) }, []string{"age is under 40 (or missing)"}},
		{func(i int) bool { return years[i] >= 30 && years[i] < 50 }, []string{"age is at least 30 but under 50 (not missing)"}},
		{func(i int) bool { return math.IsNaN(years[i]) }, []string{"age is missing"}},
		{func(i int) bool { return s.Columns[rare].Numbers[i] == 1 }, []string{"rare is 1"}},
		{func(i int) bool { return codes[i] != 1 }, []string{`channel is not "app"`}},
		{func(i int) bool { return signup.Numbers[i] < 19783 }, []string{"signup is before 2024-03-01"}},
		{func(i int) bool { return codes[i] == 0 && s.Columns[spend].Numbers[i] == 0 }, []string{`channel is "web"`, "spend is 0"}},
	} {
		got := twoGroups(s, c.first)
		if rules := got.Groups[0].Rules; len(rules) != 1 || !slices.Equal(rules[0].Conditions, c.want) || got.Agreement < 0.999 {
			t.Errorf("got %+v with agreement %v, want %q", rules, got.Agreement, c.want)
		}
	}
}

func TestTraitsAreWeightedMeans(t *testing.T) {
	s := Sample{Columns: []frame.Column{{Name: "x", Numbers: slices.Repeat([]float64{0, 10}, 500)}}, Weight: slices.Repeat([]float64{3, 1}, 500)}
	member := [][]float64{slices.Repeat([]float64{0.1, 0.7}, 500), slices.Repeat([]float64{0.9, 0.3}, 500)}
	got := Segments(s, [][][]float64{member}, 1)[0].Groups[0].Traits
	// Everyone has mean 2.5 and variance 18.75; the subgroup has weights 0.3 and 0.7.
	if len(got) != 1 || math.Abs(got[0].Group-7)+math.Abs(got[0].Everyone-2.5)+math.Abs(got[0].Difference-4.5/math.Sqrt(18.75)) > 1e-9 {
		t.Errorf("got %+v", got)
	}
}

func TestRandomSubgroupsGetNoDescription(t *testing.T) {
	rng := rand.New(rand.NewPCG(8, 8))
	got := twoGroups(population(rng, 10_000, 1), func(int) bool { return rng.Float64() < 0.3 })
	for _, group := range got.Groups {
		if len(group.Traits)+len(group.Rules) > 0 || got.Agreement != got.Baseline {
			t.Errorf("got %+v", got)
		}
	}
}

func TestDegenerateSamplesGiveFiniteResults(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	for _, rows := range []int{1, 2, 50, 400} {
		for _, clusterSize := range []int{1, rows} {
			s := population(rng, rows, clusterSize)
			s.Columns = append(s.Columns,
				frame.Column{Name: "null", Numbers: slices.Repeat([]float64{math.NaN()}, rows)},
				frame.Column{Name: "no level", Categorical: true, Codes: slices.Repeat([]int32{-1}, rows)},
				frame.Column{Name: "constant", Numbers: slices.Repeat([]float64{0.1}, rows)},
				frame.Column{Name: "huge", Numbers: slices.Repeat([]float64{1.7e308, -1.7e308, 5e-324}, rows)[:rows]})
			b := NewBaseline(s)
			results := []any{b, twoGroups(s, func(int) bool { return true }), twoGroups(s, func(row int) bool { return row%3 == 0 })}
			if _, err := json.Marshal(results); err != nil {
				t.Errorf("%d rows: %v", rows, err)
			}
			if warnings := append(b.Warnings(b.Tally(s.Columns)), Balance(s, make([]int32, rows), nil, armLabels, false)...); warnings != nil {
				t.Errorf("%d rows differ from themselves: %v", rows, warnings)
			}
		}
	}
}
