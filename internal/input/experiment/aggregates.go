package experiment

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/keyed"
)

// A row that is a count stands for people who all had its outcome. A dashboard's export has a row for each arm
// and cell too, but with the people's mean or total. Read as counts, it has no noise within a cell, so every
// chance difference looks certain.
const (
	// crowd is the least count of people whose equal outcomes are no coincidence.
	crowd = 5
	// leastRows is the least number of rows that a pattern must hold in.
	leastRows = 10
)

// countedRow is an input row with the number of people that it stands for.
type countedRow struct {
	// cell is a hash of its arm and of all that sets its people apart.
	cell            keyed.Key
	outcome, people float64
}

// aggregated reports whether the outcome looks like the mean or the total of the people that a column counts.
func (e *Experiment) aggregated(s Sample, counts int) bool {
	if e.Binary {
		return false
	}
	apart := slices.Concat(e.Roles.Covariates, e.Roles.AdjustOnly)
	for _, index := range []int{e.Roles.Strata, e.Roles.Cluster} {
		if index != None {
			apart = append(apart, index)
		}
	}
	var rows []countedRow
	for i, hash := range hashRows(s.Columns, apart, s.Units.Index) {
		if people := s.Columns[counts].Numbers[i]; s.Units.startsRow(i) && people > 0 {
			cell := keyed.Key(hash).With(uint64(s.Units.Arm[i]))
			rows = append(rows, countedRow{cell, s.Columns[e.Roles.Outcome].Numbers[i], people})
		}
	}
	return oneOutcomePerCell(rows) || areRates(rows) || areTotalsOfEvents(rows) || crowdsAllDiffer(rows)
}

// oneOutcomePerCell reports whether most people with a nonzero outcome are in crowds that fill a whole cell.
// A cell in which no one bought is no sign of anything.
func oneOutcomePerCell(rows []countedRow) bool {
	inCell := map[keyed.Key]int{}
	for _, row := range rows {
		inCell[row.cell]++
	}
	var alone, all float64
	for _, row := range rows {
		if row.outcome == 0 {
			continue
		}
		all += row.people
		if inCell[row.cell] == 1 && row.people >= crowd {
			alone += row.people
		}
	}
	return alone > all/2
}

// areRates reports whether the outcomes are fractions of the counts, such as 3/7 for 7 people.
func areRates(rows []countedRow) bool {
	var fractions, whole float64
	for _, row := range rows {
		if row.outcome < 0 || row.outcome > 1 {
			return false
		}
		if events := row.outcome * row.people; row.outcome > 0 && row.outcome < 1 {
			fractions++
			if math.Abs(events-math.Round(events)) < 0.02 {
				whole++
			}
		}
	}
	return fractions >= leastRows && whole >= 0.95*fractions && distinctOutcomes(rows) > 3
}

// areTotalsOfEvents reports whether the outcomes count some of each row's people, and so grow with them.
func areTotalsOfEvents(rows []countedRow) bool {
	const longestScale = 11 // A rating from 0 to 10 may be commonest at its top.
	var outcomes, people []float64
	for _, row := range rows {
		if row.outcome < 0 || row.outcome > row.people || row.outcome != math.Trunc(row.outcome) {
			return false
		}
		outcomes, people = append(outcomes, row.outcome), append(people, row.people)
	}
	return distinctOutcomes(rows) > longestScale && stat.Correlation(outcomes, people, nil) > 0.7
}

// crowdsAllDiffer reports whether nearly everyone is in a large crowd with an outcome of its own. An amount that
// many people really share, such as zero or a price, recurs in other cells.
func crowdsAllDiffer(rows []countedRow) bool {
	var crowds []countedRow
	var inCrowds, all float64
	for _, row := range rows {
		all += row.people
		if row.people >= 2*crowd && row.outcome != 0 {
			crowds = append(crowds, row)
			inCrowds += row.people
		}
	}
	return len(crowds) >= leastRows && inCrowds >= 0.9*all && float64(distinctOutcomes(crowds)) >= 0.8*float64(len(crowds))
}

func distinctOutcomes(rows []countedRow) int {
	seen := map[float64]bool{}
	for _, row := range rows {
		seen[row.outcome] = true
	}
	return len(seen)
}

// checkCounts refuses --count on a table of rates, means or totals.
func (e *Experiment) checkCounts(s Sample) error {
	if e.Roles.Count == None || !e.aggregated(s, e.Roles.Count) {
		return nil
	}
	return fault.Invalid("outcome column %q looks like a rate, a mean or a total over the people that %q counts, but "+
		"--count means that each of them had that very outcome, so chance differences would look certain. %s",
		e.Roles.Name(e.Roles.Outcome), e.Roles.Name(e.Roles.Count), warning.HowToReshape)
}
