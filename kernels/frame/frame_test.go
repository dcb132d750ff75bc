package frame_test

import (
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/kstar/kstar/kernels/frame"
)

func TestConcatDoesNotDependOnTheCuts(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	column := frame.Column{Name: "c", Categorical: true, Levels: []string{"unused", "a", "b", "c", ""}}
	var rows []int32
	for i := range int32(40) {
		column.Codes, rows = append(column.Codes, []int32{-1, 1, 2, 3, 4}[rng.IntN(5)]), append(rows, i)
	}
	whole := frame.Concat(column)
	for i, code := range column.Codes {
		if whole.Missing(i) != (code < 0) || code >= 0 && whole.Levels[whole.Codes[i]] != column.Levels[code] {
			t.Fatalf("row %d changed its value", i)
		}
	}
	for cut := range rows {
		if got := frame.Concat(column.Take(rows[:cut]), column.Take(rows[cut:])); !reflect.DeepEqual(got, whole) {
			t.Fatalf("cut at %d: got %v, want %v", cut, got, whole)
		}
	}
}
