package rules_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/analysis/rules"
	"github.com/kstar/kstar/kernels/frame"
)

// experiment has two arms, a number x that is missing in a tenth of the rows, and a store out of 100.
// The first three rows are the only ones of their store, "rare".
func experiment(seed uint64, rows int, effect func(x float64, store int) float64) rules.Sample {
	rng := rand.New(rand.NewPCG(seed, 1))
	x, store := frame.Column{Name: "x"}, frame.Column{Name: "store", Categorical: true}
	for i := range 100 {
		store.Levels = append(store.Levels, fmt.Sprint("s", i))
	}
	store.Levels = append(store.Levels, "rare")
	s := rules.Sample{Arms: 2, Columns: []rules.Column{{Name: "x"}, {Name: "store", Categorical: true}}}
	for row := range rows {
		value, code, arm := rng.Float64(), rng.IntN(100), rng.IntN(2)
		baseline := 3 * value
		if rng.IntN(10) == 0 {
			value = math.NaN()
		}
		if row < 3 {
			code = 100
		}
		x.Numbers, store.Codes = append(x.Numbers, value), append(store.Codes, int32(code))
		s.Key, s.Arm = append(s.Key, uint64(row)), append(s.Arm, int32(arm))
		s.Outcome = append(s.Outcome, baseline+float64(arm)*effect(value, code)+rng.NormFloat64())
	}
	s.Values = []frame.Column{x, store}
	return s
}

func spelled(r *rules.Rules) string { return fmt.Sprintf("%#v", *r) }

func TestAStepIsFoundWithTheMissingOnTheirSide(t *testing.T) {
	for want, high := range map[string]func(x float64) bool{
		"x is at least 0.7":              func(x float64) bool { return x >= 0.7 },
		"x is at least 0.7 (or missing)": func(x float64) bool { return !(x < 0.7) },
		"x is missing":                   math.IsNaN,
	} {
		s := experiment(1, 6000, func(x float64, _ int) float64 { return map[bool]float64{true: 3}[high(x)] })
		r := rules.Learn(s)
		if len(r.Segments) != 2 || !slices.Equal(r.Segments[0], []string{want}) || r.Validate() != nil {
			t.Fatalf("got %q, want %q first", r.Segments, want)
		}
		for row, segment := range r.Apply(s.Values, len(s.Arm)) {
			if (segment == 1) != high(s.Values[0].Numbers[row]) {
				t.Fatalf("%s: row %d is in segment %d", want, row, segment)
			}
		}
	}
}

func TestManyLevelsAreListedButNoRareOne(t *testing.T) {
	s := experiment(2, 6000, func(_ float64, store int) float64 { return float64(3 * (1 - store%2)) })
	r := rules.Learn(s)
	right := 0
	for row, segment := range r.Apply(s.Values[1:], len(s.Arm)) {
		if segment == 1+s.Values[1].Codes[row]%2 {
			right++
		}
	}
	if len(r.Segments) != 2 || right < 5900 || strings.Contains(spelled(r), "rare") {
		t.Errorf("%d rows are right under %s", right, spelled(r))
	}
}

// Noise pays for a split in about a tenth of tables, or fewer: 25 of 100 has a chance under 1e-4.
func TestNoiseRarelyGivesRules(t *testing.T) {
	split := 0
	for seed := range uint64(100) {
		if len(rules.Learn(experiment(seed, 1500, func(float64, int) float64 { return 1 })).Segments) > 1 {
			split++
		}
	}
	if split >= 25 {
		t.Errorf("%d of 100 tables with one effect were split", split)
	}
}

func TestRulesDoNotDependOnTheOutcomesUnit(t *testing.T) {
	s := experiment(3, 3000, func(x float64, store int) float64 { return map[bool]float64{true: 2}[x < 0.3] })
	want := spelled(rules.Learn(s))
	for row := range s.Outcome {
		s.Outcome[row] = 5e-6 + 1e-9*s.Outcome[row]
	}
	if got := spelled(rules.Learn(s)); got != want || !strings.Contains(want, `"x"`) {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestNoRowsOrNoVariationGiveOneSegment(t *testing.T) {
	constant := experiment(4, 500, func(float64, int) float64 { return 0 })
	constant.Outcome = slices.Repeat([]float64{0.1}, 500)
	for _, s := range []rules.Sample{constant, experiment(4, 0, nil)} {
		if r := rules.Learn(s); len(r.Segments) != 1 || r.Apply(nil, 1)[0] != 1 {
			t.Errorf("got %+v", r)
		}
	}
}
