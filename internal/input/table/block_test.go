package table

import (
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/kstar/kstar/kernels/frame"
)

func TestBlocksRoundTrip(t *testing.T) {
	for _, block := range []*Block{
		{First: 1 << 40, Rows: 3, Columns: []frame.Column{
			{Name: "x", Numbers: []float64{1, math.NaN(), -2}},
			{Name: "x", Categorical: true, Codes: []int32{2, -1, 0}, Levels: []string{"é", "unused", ""}},
			{Name: "null", Categorical: true, Codes: []int32{-1, -1, -1}},
			{Name: "g", Categorical: true, Codes: []int32{0, 0, 0}, Levels: []string{"a"}},
		}},
		{Columns: []frame.Column{{Name: "x"}, {Name: "g", Categorical: true}}},
		{Rows: 5},
	} {
		if diff := cmp.Diff(block, shipped(block), cmpopts.EquateNaNs(), cmpopts.EquateEmpty()); diff != "" {
			t.Error(diff)
		}
	}
}
