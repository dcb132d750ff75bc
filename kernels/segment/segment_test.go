package segment_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/kstar/kstar/kernels/segment"
)

func ExampleFit() {
	column := segment.Column{Bins: 4, Ordered: true}
	var group, rows []int32
	for row := range int32(100) {
		column.Bin = append(column.Bin, uint16(row%4))
		group, rows = append(group, row%4/3), append(rows, row)
	}
	for _, rule := range segment.Fit([]segment.Column{column}, group, nil, rows) {
		fmt.Println(rule.Group, rule.Conditions[0].Allowed[:column.Bins])
	}
	// Output:
	// 0 [true true true false]
	// 1 [false false false true]
}

// random returns three ordered columns and one of levels, with missing values in each.
func random(rng *rand.Rand, n int) (columns []segment.Column, rows []int32) {
	for c := range 4 {
		column := segment.Column{Bins: 9, Ordered: c < 3}
		for range n {
			column.Bin = append(column.Bin, uint16(rng.IntN(10)))
		}
		columns = append(columns, column)
	}
	for row := range int32(n) {
		rows = append(rows, row)
	}
	return columns, rows
}

func TestEveryRowMeetsOneShortRule(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 100 {
		columns, rows := random(rng, 1+rng.IntN(1500))
		group, weight, mix := make([]int32, len(rows)), make([]float64, len(rows)), rng.Perm(4)
		for row := range rows {
			for c, column := range columns {
				group[row] += int32(mix[c]) * int32(column.Bin[row])
			}
			group[row], weight[row] = group[row]/12, rng.ExpFloat64()
		}
		rules := segment.Fit(columns, group, weight, rows[:len(rows)/2])
		for _, row := range rows {
			met := 0
			for _, rule := range rules {
				if len(rule.Conditions) > 3 {
					t.Fatalf("a rule has %d conditions", len(rule.Conditions))
				}
				if rule.Holds(columns, row) {
					met++
				}
			}
			if met != 1 {
				t.Fatalf("row %d meets %d rules", row, met)
			}
		}
	}
}

func TestNoiseIsPruned(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	columns, rows := random(rng, 20_000)
	group := make([]int32, len(rows))
	for row := range group {
		group[row] = rng.Int32N(2)
	}
	if rules := segment.Fit(columns, group, nil, rows); len(rules) != 1 {
		t.Errorf("%d rules for random groups, want 1", len(rules))
	}
}

func TestASubgroupOfOnePercentGetsItsRule(t *testing.T) {
	columns, rows := random(rand.New(rand.NewPCG(7, 8)), 20_000)
	group := make([]int32, len(rows))
	for row := range group {
		if columns[0].Bin[row] == 0 && columns[3].Bin[row] == 5 {
			group[row] = 1
		}
	}
	rules := segment.Fit(columns, group, nil, rows)
	if len(rules) != 3 {
		t.Errorf("%d rules, want 3", len(rules))
	}
	for _, rule := range rules {
		for _, row := range rows {
			if rule.Holds(columns, row) && rule.Group != int(group[row]) {
				t.Fatalf("row %d is put in subgroup %d", row, rule.Group)
			}
		}
	}
}
