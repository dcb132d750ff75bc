package table

import (
	"bytes"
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
		data := must(block.MarshalBinary())
		for at := range data {
			if new(Block).UnmarshalBinary(data[:at]) == nil {
				t.Errorf("a block cut at byte %d was decoded", at)
			}
			data[at] ^= 0x40
			if new(Block).UnmarshalBinary(data) == nil {
				t.Errorf("a block changed at byte %d was decoded", at)
			}
			data[at] ^= 0x40
		}
	}
}

func TestSomeColumnsOfABlockAreReadAlone(t *testing.T) {
	block := &Block{First: 7, Rows: 2, Columns: []frame.Column{
		{Name: "g", Categorical: true, Codes: []int32{0, -1}, Levels: []string{"a"}},
		{Name: "x", Numbers: []float64{1, 2}},
	}}
	data := must(block.MarshalBinary())
	got := must(DecodeBlock(bytes.NewReader(data), int64(len(data)), []int{1}))
	block.Columns[0].Codes, block.Columns[0].Levels = nil, nil
	if diff := cmp.Diff(block, got); diff != "" {
		t.Error(diff)
	}
}
