package experiment

import (
	"math"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/schemas"
)

// Labels counts rows by arm and stratum before the arms are known. Merged in order, it
// does not depend on how the input is cut, but for the rounding of the footers' sums.
type Labels struct {
	Arms map[string]*ArmCount
	// NoArm counts the rows with no arm.
	NoArm int64
	// Strata counts the rows that have an outcome, as [stratum][arm label].
	Strata map[string]map[string]Headcount
	// ByDay tells that the strata column holds timestamps, and that Strata has their days.
	ByDay bool
	// Codes has an entry for the outcome, and one for each further outcome.
	Codes []Codes
}

// Headcount counts some rows, and the people that they stand for.
type Headcount struct{ Rows, People int64 }

func (h Headcount) plus(other Headcount) Headcount {
	return Headcount{h.Rows + other.Rows, h.People + other.People}
}

// ArmCount counts the rows of one arm label.
type ArmCount struct {
	All, NoOutcome Headcount
	// First is the ordinal of the first such row.
	First  int64
	Footer Footer
}

// CountLabels counts a block whose first row has the given ordinal.
func (r *Roles) CountLabels(first int64, columns []frame.Column) (*Labels, error) {
	arm, outcome := &columns[r.Arm], columns[r.Outcome].Numbers
	labels := &Labels{Arms: map[string]*ArmCount{}}
	for _, column := range r.outcomes() {
		labels.Codes = append(labels.Codes, countCodes(columns[column].Numbers))
	}
	counts := make([]*ArmCount, len(arm.Levels))
	cells := map[[2]int32]Headcount{}
	for i, code := range arm.Codes {
		if code < 0 {
			labels.NoArm++
			continue
		}
		if counts[code] == nil {
			counts[code] = &ArmCount{First: first + int64(i)}
			labels.Arms[arm.Levels[code]] = counts[code]
		}
		people, err := r.peopleIn(columns, i, first)
		if err != nil {
			return nil, err
		}
		row := Headcount{1, people}
		counts[code].All = counts[code].All.plus(row)
		if !math.IsNaN(outcome[i]) {
			counts[code].Footer.add(lastOutcome{first + int64(i), outcome[i]})
		}
		switch {
		case math.IsNaN(outcome[i]):
			counts[code].NoOutcome = counts[code].NoOutcome.plus(row)
		case r.Strata == None:
		case columns[r.Strata].Missing(i):
			return nil, nullError(&columns[r.Strata], "strata", first+int64(i))
		default:
			cell := [2]int32{columns[r.Strata].Codes[i], code}
			cells[cell] = cells[cell].plus(row)
		}
	}
	for cell, rows := range cells {
		labels.addCell(columns[r.Strata].Levels[cell[0]], arm.Levels[cell[1]], rows)
	}
	return labels, r.checkLabelLimits(labels)
}

// MergeLabels adds other to total, and refuses more arms or strata than the limits allow.
func (r *Roles) MergeLabels(total, other *Labels) error {
	if total.Arms == nil {
		total.Arms = map[string]*ArmCount{}
	}
	if total.Codes == nil {
		total.Codes = make([]Codes, len(r.outcomes()))
	}
	for i, codes := range other.Codes {
		total.Codes[i].merge(codes)
	}
	total.NoArm += other.NoArm
	for label, count := range other.Arms {
		sum := total.Arms[label]
		if sum == nil {
			sum = &ArmCount{First: count.First}
			total.Arms[label] = sum
		}
		sum.All = sum.All.plus(count.All)
		sum.NoOutcome = sum.NoOutcome.plus(count.NoOutcome)
		sum.First = min(sum.First, count.First)
		sum.Footer.merge(count.Footer)
	}
	if other.ByDay && !total.ByDay {
		total.takeDays(r.Name(r.Strata))
	}
	for stratum, arms := range other.Strata {
		for label, rows := range arms {
			total.addCell(stratum, label, rows)
		}
	}
	return r.checkLabelLimits(total)
}

func (l *Labels) addCell(stratum, label string, rows Headcount) {
	if l.ByDay {
		stratum = dayOf(stratum)
	}
	if l.Strata == nil {
		l.Strata = map[string]map[string]Headcount{}
	}
	if l.Strata[stratum] == nil {
		l.Strata[stratum] = map[string]Headcount{}
	}
	l.Strata[stratum][label] = l.Strata[stratum][label].plus(rows)
}

func (r *Roles) checkLabelLimits(l *Labels) error {
	if len(l.Arms) > schemas.MaxArms {
		return fault.Invalid("treatment column %q has too many values to be arms (at least %d; the limit is %d): "+
			"name the column that holds each row's arm, or group a dose into a few levels first",
			r.Name(r.Arm), len(l.Arms), schemas.MaxArms)
	}
	if len(l.Strata) > schemas.MaxStrata {
		l.takeDays(r.Name(r.Strata))
	}
	if len(l.Strata) > schemas.MaxStrata {
		return fault.Invalid("strata column %q has more than %d levels: give each row's probabilities with --propensity LABEL=COLUMN,... instead, "+
			"and pass small strata, such as pairs, as --cluster to gain what they give",
			r.Name(r.Strata), schemas.MaxStrata)
	}
	return nil
}

// nullError reports a null where every row needs a value. Messages count rows from 1.
func nullError(column *frame.Column, role string, ordinal int64) error {
	return fault.Invalid("%s column %q has no value in data row %d: every row needs one, so fill it in or remove the row",
		role, column.Name, ordinal+1)
}
