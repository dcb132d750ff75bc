// Package frame holds the plain column that readers produce and kernels consume.
package frame

import "math"

// Column is a numeric or a categorical column of a table.
type Column struct {
	Name string
	// Categorical tells which of the two forms below is in use.
	Categorical bool
	// Numbers holds a numeric column. NaN is a missing value.
	Numbers []float64
	// Codes holds a categorical column as indices into Levels. -1 is a missing value.
	Codes []int32
	// Levels holds distinct labels, in no stated order. Some may be unused.
	Levels []string
}

// Len returns the number of rows.
func (c *Column) Len() int {
	if c.Categorical {
		return len(c.Codes)
	}
	return len(c.Numbers)
}

// Missing reports whether row i has no value.
func (c *Column) Missing(i int) bool {
	if c.Categorical {
		return c.Codes[i] < 0
	}
	return math.IsNaN(c.Numbers[i])
}

// Take returns the given rows as a new column that keeps only the levels in use.
func (c *Column) Take(rows []int32) Column {
	out := Column{Name: c.Name, Categorical: c.Categorical}
	if !c.Categorical {
		out.Numbers = make([]float64, len(rows))
		for i, row := range rows {
			out.Numbers[i] = c.Numbers[row]
		}
		return out
	}
	out.Codes = make([]int32, len(rows))
	next := make([]int32, len(c.Levels)) // the new code plus one; zero until the level is seen
	for i, row := range rows {
		code := c.Codes[row]
		if code < 0 {
			out.Codes[i] = -1
			continue
		}
		if next[code] == 0 {
			out.Levels = append(out.Levels, c.Levels[code])
			next[code] = int32(len(out.Levels))
		}
		out.Codes[i] = next[code] - 1
	}
	return out
}

// Concat joins pieces of one column in order. The levels of the result stand in order of first
// use, so it does not depend on where the pieces were cut.
func Concat(pieces ...Column) Column {
	if len(pieces) == 0 {
		return Column{}
	}
	out := Column{Name: pieces[0].Name, Categorical: pieces[0].Categorical}
	rows := 0
	for i := range pieces {
		rows += pieces[i].Len()
	}
	if !out.Categorical {
		out.Numbers = make([]float64, 0, rows)
		for i := range pieces {
			out.Numbers = append(out.Numbers, pieces[i].Numbers...)
		}
		return out
	}
	out.Codes = make([]int32, 0, rows)
	index := map[string]int32{}
	for _, piece := range pieces {
		next := make([]int32, len(piece.Levels))
		for _, code := range piece.Codes {
			if code < 0 {
				out.Codes = append(out.Codes, -1)
				continue
			}
			if next[code] == 0 {
				level := piece.Levels[code]
				if index[level] == 0 {
					out.Levels = append(out.Levels, level)
					index[level] = int32(len(out.Levels))
				}
				next[code] = index[level]
			}
			out.Codes = append(out.Codes, next[code]-1)
		}
	}
	return out
}
