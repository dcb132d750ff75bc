// Package describe puts a sample of covariates into the user's own words: whether the arms are
// alike, who is in each subgroup, and whether new rows resemble the experiment's.
package describe

import "github.com/kstar/kstar/kernels/frame"

// Sample is some rows of the covariates, in memory.
type Sample struct {
	Columns []frame.Column
	// Weight is nil for equal weights.
	Weight []float64
	// Key holds each row's ordinal or its cluster's key. It may be nil for independent rows.
	Key []uint64
	// Dates marks the columns whose numbers are days since 1970. It may be nil.
	Dates []bool
}

func (s Sample) isDate(column int) bool { return s.Dates != nil && s.Dates[column] }

func (s Sample) rows() int {
	if len(s.Columns) == 0 {
		return 0
	}
	return s.Columns[0].Len()
}

func (s Sample) key(row int) uint64 {
	if s.Key == nil {
		return uint64(row)
	}
	return s.Key[row]
}
