package results

import (
	"math"
	"slices"
	"strconv"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/columnar"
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

// AddMemberships appends k, the most likely subgroup, and `width` membership columns that are null
// past k. The width is fixed so that a scheduled job's schema does not change with its findings.
func (c *Columns) AddMemberships(memberships [][]float64, rows, width int) {
	null := slices.Repeat([]bool{len(memberships) == 0}, rows)
	c.Add("k", arrow.INT32, columnar.Nullable{Values: slices.Repeat([]int32{int32(len(memberships))}, rows), Null: null})
	c.Add("subgroup", arrow.INT32, columnar.Nullable{Values: MostLikely(memberships, rows), Null: null})
	absent := slices.Repeat([]float64{math.NaN()}, rows)
	for h := range width {
		values := absent
		if h < len(memberships) {
			values = memberships[h]
		}
		c.Add("membership_"+strconv.Itoa(h+1), arrow.FLOAT64, values)
	}
}
