package model

import (
	"math"
	"slices"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/input/table/cell"
)

// Reading is the version of the rules by which a new model reads rows. A model keeps the rules that
// it was fitted under, so that its predictions never change.
//
// Version 0 reads a duration as the count that the file stores, puts years of two digits in a fixed
// century, and matches levels exactly. Version 1 reads a duration as seconds, assumes no century that is
// in doubt, and matches other spellings of a level. Version 2 also follows each column's [table.Notation].
const Reading = 2

// Options completes the options under which new rows are read.
func (m *Model) Options(o table.Options) table.Options {
	if len(o.MissingValues) == 0 {
		o.MissingValues = m.Learners.MissingValues
	}
	switch m.Learners.Reading {
	case 0:
		o.Rules, o.Ticks = table.Release1, true
	case 1:
		o.Rules = table.Release2
	default:
		o.Rules = table.AsRecorded
	}
	o.Earlier = nil
	for i := range m.Learners.Covariates {
		o.Earlier = append(o.Earlier, m.earlier(i))
	}
	for _, covariate := range slices.Concat(m.ruleCovariates(), m.Learners.Others) {
		o.Earlier = append(o.Earlier, covariate.column())
	}
	return o
}

// earlier returns how the analysis read a covariate, with what the learners show about that.
func (m *Model) earlier(index int) table.Column {
	column := m.Learners.Covariates[index].column()
	if m.Learners.Reading == 0 && !m.predatesFixedCentury(index) {
		column.Notation.LatestYear = cell.FixedLatestYear
	}
	// A level such as NA came in quotes or in a typed file, and may now come bare.
	if m.Learners.Reading >= 2 && column.Categorical && column.Notation.NA == "" {
		for level := range m.vocabulary(index).exact {
			if cell.Absent([]byte(level)) == cell.Missing {
				column.Known = append(column.Known, level)
			}
		}
		slices.Sort(column.Known)
	}
	return column
}

// column returns how the analysis read the covariate, whichever release stored that.
func (c Covariate) column() table.Column {
	column := table.Column{Name: c.Name, Categorical: c.Categorical, Notation: c.Notation}
	if c.Notation.NA == table.NAIsCode {
		column.Known = []string{"NA"}
	}
	if c.DecimalComma {
		column.Notation.Decimal = ","
	}
	if c.Minutes {
		column.Notation.Clock = "mm:ss"
	}
	if c.LatestYear != 0 {
		column.Notation.LatestYear = c.LatestYear
	}
	return column
}

// predatesFixedCentury reports whether a covariate had dates before 1969, which under version 0 shows that
// its years were written in full.
func (m *Model) predatesFixedCentury(index int) bool {
	if m.Learners.Baseline == nil {
		return false
	}
	const startOf1969 = -365
	cuts := m.Learners.Baseline.Columns[index].Cuts
	return len(cuts) > 0 && cuts[0] < startOf1969
}

// CheckUnits refuses a block of new rows in which a covariate is not of the kind that the analysis had.
// A spreadsheet's serial dates would be read 70 years off, and a duration's nanoseconds as seconds. A
// column with no values can be of any kind.
func (m *Model) CheckUnits(layout *table.Layout, block *table.Block) error {
	places := m.locateIn(block)
	for i, now := range layout.Columns {
		was, isCovariate := m.covariateAt(i, places)
		if !isCovariate || !slices.ContainsFunc(block.Columns[i].Numbers, func(v float64) bool { return !math.IsNaN(v) }) {
			continue
		}
		switch {
		case now.Date != was.Date:
			return fault.Invalid("column %q holds dates in only one of the analysis and the new rows: "+
				"export it in the same way in both", was.Name)
		case was.Duration && !now.Seconds:
			return fault.Invalid("column %q was a duration in the analysis, and the new rows have numbers of no stated unit: "+
				"store it as a duration, or write it as hh:mm:ss", was.Name)
		case now.Duration && !was.Seconds:
			return fault.Invalid("column %q is a duration in the new rows, and the analysis had numbers of no stated unit: "+
				"convert it to numbers in the unit of the analysis", was.Name)
		}
	}
	return nil
}
