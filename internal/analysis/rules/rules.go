// Package rules learns a few short rules that divide people by how they respond, and applies them.
//
// The rules are the leaves of a tree of depth three at most. It is grown on the outcomes of the rows
// that it is given, and sees no prediction, since predictions carry the outcomes of other rows. So
// the rows that it was not given can value its segments as if they had been named in advance.
package rules

import (
	"errors"
	"slices"

	"github.com/kstar/kstar/kernels/frame"
)

// Rules puts every possible row in exactly one segment. Its JSON form is stored in scores and models.
type Rules struct {
	// Columns lists the covariates that the tests read.
	Columns []Column `json:"columns"`
	// Cases are tried in order, and the first whose tests all pass gives the segment. The last has none.
	Cases []Case `json:"cases"`
	// Segments holds each segment's conditions in words, in order of falling effect.
	Segments [][]string `json:"segments"`
	// NamesTaken tells that the experiment's table has a column of a name that the SQL adds.
	NamesTaken bool `json:"names_taken,omitempty"`
}

// Column is a covariate that a test reads.
type Column struct {
	Name        string `json:"name"`
	Categorical bool   `json:"categorical,omitempty"`
	// Date tells that the numbers are days since 1970.
	Date bool `json:"date,omitempty"`
	// Missing lists the numbers that stand for no value in the user's table.
	Missing []float64 `json:"missing,omitempty"`
}

// Case is one branch of the rules. Segment counts from 1.
type Case struct {
	Tests   []Test `json:"tests"`
	Segment int    `json:"segment"`
}

// Test asks whether a label is among Levels, or on which side of Cut a number lies. A missing value
// passes no test, as in SQL.
type Test struct {
	Column int      `json:"column"`
	Levels []string `json:"levels,omitempty"`
	Cut    float64  `json:"cut"`
	// Under asks for a number below Cut, and not for one at or above it.
	Under bool `json:"under,omitempty"`
	// Present asks for any number at all.
	Present bool `json:"present,omitempty"`
}

// Validate checks rules that were read from a file.
func (r *Rules) Validate() error {
	malformed := errors.New("the segments' rules are malformed")
	if len(r.Cases) == 0 || len(r.Cases) != len(r.Segments) || len(r.Cases[len(r.Cases)-1].Tests) > 0 {
		return malformed
	}
	for _, c := range r.Cases {
		if c.Segment < 1 || c.Segment > len(r.Segments) {
			return malformed
		}
		for _, t := range c.Tests {
			if t.Column < 0 || t.Column >= len(r.Columns) || r.Columns[t.Column].Categorical != (len(t.Levels) > 0) {
				return malformed
			}
		}
	}
	return nil
}

// Apply returns the segment of each row. columns has the order of r.Columns.
func (r *Rules) Apply(columns []frame.Column, rows int) []int32 {
	segments := make([]int32, rows)
	for _, c := range r.Cases {
		var tests []func(int) bool
		for _, t := range c.Tests {
			tests = append(tests, t.on(&columns[t.Column]))
		}
		for row, segment := range segments {
			if segment == 0 && !slices.ContainsFunc(tests, func(passes func(int) bool) bool { return !passes(row) }) {
				segments[row] = int32(c.Segment)
			}
		}
	}
	return segments
}

// on returns the test as a function of a column's row.
func (t Test) on(column *frame.Column) func(row int) bool {
	switch {
	case column.Categorical:
		listed := make(map[string]bool, len(t.Levels))
		for _, level := range t.Levels {
			listed[level] = true
		}
		byCode := make([]bool, 1+len(column.Levels))
		for code, level := range column.Levels {
			byCode[1+code] = listed[level]
		}
		return func(row int) bool { return byCode[1+column.Codes[row]] }
	case t.Present:
		return func(row int) bool { return !column.Missing(row) }
	case t.Under:
		return func(row int) bool { return column.Numbers[row] < t.Cut }
	}
	return func(row int) bool { return column.Numbers[row] >= t.Cut }
}
