package describe

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"

	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

// A change must be too large for chance, which keeps small tables quiet, and large enough to
// matter, which keeps large ones quiet.
const (
	// driftLevel bounds the chance of each warning on fresh rows of the same population.
	driftLevel = 0.005
	// minDrift is the share of the rows that must have moved.
	minDrift = 0.1
	// driftLevels is how many levels are compared one by one.
	driftLevels = 20
	// minMoreNulls and minMoreUnseen are the least rises in the share of such rows.
	minMoreNulls, minMoreUnseen = 0.02, 0.001
)

// comparison sets one covariate's new shares beside its baseline.
type comparison struct {
	*ColumnBaseline
	now []float64
	// oldUnits and newUnits are the effective sizes, and level is this column's share of driftLevel.
	oldUnits, newUnits, level float64
}

// Warnings says how the tallied rows differ from the baseline's, if they do.
func (b *Baseline) Warnings(t *Tally) []schemas.Warning {
	if t.Rows == 0 || b.Rows == 0 || b.Units == 0 {
		return nil
	}
	// New rows come without clusters, so they are taken to be as clustered as the experiment's.
	units := max(1, float64(t.Rows)*b.Units/float64(b.Rows))
	var drifted, unseen, nulls []string
	for i := range b.Columns {
		c := comparison{&b.Columns[i], nil, b.Units, units, driftLevel / float64(len(b.Columns))}
		for _, count := range t.Columns[i].Counts {
			c.now = append(c.now, float64(count)/float64(t.Rows))
		}
		drifted = append(drifted, c.drift()...)
		unseen = append(unseen, c.unseen(t.Columns[i].Examples)...)
		if was, now := c.Shares[c.Missing()], c.now[c.Missing()]; now >= was+minMoreNulls && c.rose(was, now) {
			nulls = append(nulls, c.change("missing", was, now))
		}
	}
	return slices.Concat(warning.RowsDrifted(drifted), warning.RowsHaveNewLevels(unseen), warning.RowsHaveMoreNulls(nulls))
}

func (c comparison) change(what string, was, now float64) string {
	return fmt.Sprintf("%q is %s in %s of rows, against %s in the experiment", c.Name, what, numeral.Percent(now), numeral.Percent(was))
}

// rose tests whether a share grew. Given a cases among the old units and b among the new, b is
// binomial under no change, and its upper tail is the incomplete beta function I_p(b, a+1).
func (c comparison) rose(was, now float64) bool {
	return mathext.RegIncBeta(now*c.newUnits, was*c.oldUnits+1, c.newUnits/(c.oldUnits+c.newUnits)) < c.level
}

func (c comparison) unseen(examples []string) []string {
	now := c.now[c.Missing()-1]
	if !c.Categorical || now < c.Unlisted+min(c.Unlisted, minDrift)+minMoreUnseen {
		return nil
	}
	// Where the experiment had a few levels and no rare one, any other level is news.
	if closed := c.Unlisted == 0 && slices.Min(append(slices.Clone(c.Shares[:len(c.Levels)]), 1))*c.oldUnits >= 100; !closed && !c.rose(c.Unlisted, now) {
		return nil
	}
	quoted := make([]string, len(examples))
	for i, level := range examples {
		quoted[i] = strconv.Quote(level)
	}
	return []string{fmt.Sprintf("%q in %s of rows, such as %s", c.Name, numeral.Percent(now), numeral.List(quoted, "and"))}
}

// drift compares the values that are present, and for levels only the listed ones: by the largest
// gap between the distribution functions of a number, or the total variation between levels.
func (c comparison) drift() []string {
	bins := c.Missing() - one(c.Categorical)
	was, now := slices.Clone(c.Shares[:bins]), slices.Clone(c.now[:bins])
	wasSum, nowSum := floats.SumCompensated(was), floats.SumCompensated(now)
	if bins < 2 || wasSum == 0 || nowSum == 0 || c.Unlisted > minDrift {
		return nil
	}
	floats.Scale(1/wasSum, was)
	floats.Scale(1/nowSum, now)
	if c.Categorical {
		bins = min(bins, driftLevels)
		was, now = was[:bins], now[:bins]
	} else {
		floats.CumSum(was, was)
		floats.CumSum(now, now)
	}
	gaps := floats.SubTo(make([]float64, bins), now, was)
	top := floats.MaxIdx(gaps)
	if bottom := floats.MinIdx(gaps); -gaps[bottom] > gaps[top]+1e-12 {
		top = bottom
	}
	// Hoeffding's bound, over the sets of bins that the distance looks at.
	distance, logSets := math.Abs(gaps[top]), math.Log(2*float64(bins))
	if c.Categorical {
		distance, logSets = (floats.Norm(gaps, 1)+math.Abs(floats.SumCompensated(gaps)))/2, float64(bins+1)*math.Ln2
	}
	chance := math.Sqrt((logSets - math.Log(c.level)) / 2 * (1/(c.oldUnits*wasSum) + 1/(c.newUnits*nowSum)))
	if distance < max(minDrift, chance) {
		return nil
	}
	if c.Categorical {
		return []string{c.change(strconv.Quote(c.Levels[top]), was[top], now[top])}
	}
	value, under, _ := NumberWords(c.Date)
	return []string{c.change(under+value(c.Cuts[top]), was[top], now[top])}
}
