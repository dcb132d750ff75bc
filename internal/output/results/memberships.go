package results

import (
	"math"
	"slices"
	"strconv"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/schemas"
)

// MostLikely returns, from memberships as [subgroup][row], each row's subgroup numbered from 1.
// It is 0 throughout where there are no subgroups.
func MostLikely(memberships [][]float64, rows int) []int32 {
	subgroups := make([]int32, rows)
	if len(memberships) == 0 {
		return subgroups
	}
	for i := range subgroups {
		// The bits of numbers that are not negative rise with them, and integers compare with no branch.
		likeliest, greatest := 0, uint64(0)
		for h, column := range memberships {
			if own := math.Float64bits(column[i]); own > greatest {
				likeliest, greatest = h, own
			}
		}
		subgroups[i] = int32(likeliest + 1)
	}
	return subgroups
}

// numbered holds the forms of H in the names of the membership columns.
var numbered = dense.Map(dense.Every[int](schemas.MaxGroups), func(h int) string { return strconv.Itoa(h + 1) })

// Memberships returns k, the most likely subgroup, and `width` membership columns that are null past k.
// The width is fixed so that a scheduled job's schema does not change with its findings.
func Memberships(memberships [][]float64, rows, width int) Values {
	k := len(memberships)
	null, absent := slices.Repeat([]bool{k == 0}, rows), slices.Repeat([]float64{math.NaN()}, rows)
	return Values{
		"k":            columnar.Nullable{Values: slices.Repeat([]int32{int32(k)}, rows), Null: null},
		"subgroup":     columnar.Nullable{Values: MostLikely(memberships, rows), Null: null},
		"membership_H": slices.Concat(memberships, slices.Repeat([][]float64{absent}, width))[:width],
	}
}
