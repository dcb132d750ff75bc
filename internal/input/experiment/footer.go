package experiment

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/text/numeral"
)

// A row with each arm's mean or sum may have no word and no gap that sets it apart from the people above it.
// Then only its arithmetic does.

// footerRows is how many of an arm's last rows are tried, since a mean may be followed by a count or the like.
const footerRows = 4

// Footer holds an arm's last outcomes, and sums those before them.
type Footer struct {
	Last []lastOutcome
	// Rows counts the earlier outcomes, and Fractions those that are not whole.
	Rows, Fractions int64
	Sum, Squares    float64
}

type lastOutcome struct {
	Ordinal int64
	Value   float64
}

func (f *Footer) add(row lastOutcome) {
	if len(f.Last) == footerRows {
		f.absorb(f.Last[0].Value)
		f.Last = slices.Delete(f.Last, 0, 1)
	}
	f.Last = append(f.Last, row)
}

func (f *Footer) absorb(y float64) {
	f.Rows++
	f.Sum += y
	f.Squares += y * y
	if y != math.Trunc(y) {
		f.Fractions++
	}
}

// merge adds later rows.
func (f *Footer) merge(later Footer) {
	f.Rows += later.Rows
	f.Fractions += later.Fractions
	f.Sum += later.Sum
	f.Squares += later.Squares
	for _, row := range later.Last {
		f.add(row)
	}
}

// find returns the last row that is least likely to be, by chance, the mean or the sum of those before it.
// The chance is 1 if none is either.
func (f Footer) find() (found lastOutcome, chance float64) {
	chance = 1
	for _, row := range f.Last {
		if own := f.chance(row.Value); own < chance {
			found, chance = row, own
		}
		f.absorb(row.Value)
	}
	return found, chance
}

// chance returns about how likely a person's outcome is to agree with the mean or the sum as well as y does,
// to the decimals that y has.
func (f Footer) chance(y float64) float64 {
	const (
		leastRows = 10
		// remote is the chance of an outcome unlike all the others: the only fraction, or one farOut deviations away.
		remote, farOut = 1e-3, 5
	)
	if f.Rows < leastRows {
		return 1
	}
	mean := f.Sum / float64(f.Rows)
	deviation := math.Sqrt(max(f.Squares/float64(f.Rows)-mean*mean, 0))
	_, decimals, _ := strings.Cut(strconv.FormatFloat(y, 'f', -1, 64), ".")
	step := max(math.Pow10(-len(decimals)), 1e-9*math.Abs(y))
	isMean, isSum := math.Abs(y-mean) <= step/2, math.Abs(y-f.Sum) <= step/2
	switch {
	case isSum && deviation > 0 && math.Abs(y-mean) > farOut*deviation && math.Abs(y) > 2:
		return min(remote, step/deviation)
	case !isMean || decimals == "": // Where most outcomes are 0, so is their mean in whole numbers.
		return 1
	case f.Fractions == 0:
		return min(remote, step/deviation)
	default:
		return min(1, step/deviation)
	}
}

// checkFooters refuses an input in which every arm ends in a row of its own mean or sum.
func (a *Arms) checkFooters(labels *Labels) error {
	// A clean input is refused less often than this, for each of the rows that are tried.
	const level = 1e-5
	var rows []string
	joint := 1.0
	for _, label := range a.Labels {
		row, chance := labels.Arms[label].Footer.find()
		if chance == 1 {
			return nil
		}
		joint *= chance
		rows = append(rows, fmt.Sprintf("%v for %q in data row %d", row.Value, label, row.Ordinal+1))
	}
	if joint > level {
		return nil
	}
	return fault.Invalid("outcome column %q ends each arm with the mean or the sum of its rows above (%s): "+
		"remove such rows, which would be read as people", a.Roles.Name(a.Roles.Outcome), numeral.List(rows, "and"))
}
