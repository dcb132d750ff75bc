package describe

import (
	"fmt"
	"slices"

	"github.com/kstar/kstar/internal/input/table/cell"
	"github.com/kstar/kstar/internal/numeric/cores"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/kernels/learner"
)

const (
	baselineRanges, baselineLevels = 20, 1000
	maxExamples                    = 3
)

// Baseline records how an experiment's covariates were distributed. It is stored with the model.
type Baseline struct {
	Rows int `json:"rows"`
	// Units is the effective number of independent rows or clusters behind the shares.
	Units   float64          `json:"units"`
	Columns []ColumnBaseline `json:"columns"`
}

// ColumnBaseline is the distribution of one covariate.
type ColumnBaseline struct {
	Scale
	Date bool `json:"date,omitempty"`
	// Shares has an entry per bin of the scale.
	Shares []float64 `json:"shares"`
	// Unlisted is the share of fresh rows expected to have a level outside Levels: those that the
	// sample had, plus Good and Turing's estimate, the share of rows whose own unit got their level listed.
	Unlisted float64 `json:"unlisted,omitempty"`
	// Twinned holds the levels that the sample also spelled in another way, as 7 is beside 007. There the
	// spelling carries meaning.
	Twinned []string `json:"twinned,omitempty"`
}

// NewBaseline records the distribution of a sample. It names no level that fewer than
// [learner.MinLevelRows] rows hold.
func NewBaseline(s Sample) *Baseline {
	b := &Baseline{Rows: s.rows(), Units: s.units()}
	b.Columns = cores.Map(len(s.Columns), func(c int) ColumnBaseline {
		column := ColumnBaseline{Scale: NewScale(&s.Columns[c], baselineRanges, baselineLevels), Date: s.isDate(c)}
		if column.Categorical {
			column.Twinned = twinned(column.Levels, levelRows(&s.Columns[c]))
		}
		bins := column.Bins(&s.Columns[c])
		column.Shares = s.shares(&column.Scale, bins)
		if column.Categorical {
			column.Unlisted = s.unlisted(bins, column.Shares)
		}
		return column
	})
	return b
}

// NewAmountBaseline is [NewBaseline] for columns of amounts, with a further range below half their least value
// and above twice their greatest. So another unit shows even where everyone had the same amount.
func NewAmountBaseline(s Sample) *Baseline {
	b := NewBaseline(s)
	for c := range b.Columns {
		column, values := &b.Columns[c], s.Columns[c].Numbers
		if low := slices.Min(values); low > 0 {
			column.Cuts = slices.Insert(column.Cuts, 0, low/2)
		}
		if high := slices.Max(values); high > 0 {
			column.Cuts = append(column.Cuts, 2*high)
		}
		column.Shares = s.shares(&column.Scale, column.Bins(&s.Columns[c]))
	}
	return b
}

// levelRows counts the rows of each level that is in use.
func levelRows(column *frame.Column) map[string]int {
	byCode := make([]int, len(column.Levels))
	for _, code := range column.Codes {
		if code >= 0 {
			byCode[code]++
		}
	}
	rows := map[string]int{}
	for code, count := range byCode {
		if count > 0 {
			rows[column.Levels[code]] += count
		}
	}
	return rows
}

// twinned returns those of the levels that are another spelling of one of the labels in rows.
func twinned(levels []string, rows map[string]int) (twins []string) {
	spellings := map[string]int{}
	for label := range rows {
		spellings[cell.Loose(label)]++
	}
	for _, level := range levels {
		if spellings[cell.Loose(level)] > 1 {
			twins = append(twins, level)
		}
	}
	return twins
}

// units returns Kish's effective sample size, (Σw)²/Σw², over the clusters' total weights.
func (s Sample) units() float64 {
	weights := make(map[uint64]float64, s.rows())
	var sum, squares float64
	for row := range s.rows() {
		w, key := dense.WeightAt(s.Weight, row), s.key(row)
		sum, squares = sum+w, squares+w*(w+2*weights[key])
		weights[key] += w
	}
	return ratio(sum*sum, squares)
}

// unlisted estimates the share of fresh rows whose level is not listed, by leaving each unit out in
// turn: a row counts if the other units hold too few rows of its level to list it.
func (s Sample) unlisted(bins []uint16, shares []float64) float64 {
	type holding struct {
		bin  uint16
		unit uint64
	}
	all, units, own := make([]int, len(shares)), make([]int, len(shares)), map[holding]int{}
	// A level that so many units hold stays listed whichever is left out.
	safe := func(bin uint16) bool { return units[bin] > learner.MinLevelRows }
	for row, bin := range bins {
		if safe(bin) {
			continue
		}
		held := holding{bin, s.key(row)}
		all[bin]++
		if own[held]++; own[held] == 1 {
			units[bin]++
		}
	}
	other := len(shares) - 2
	var lost, total float64
	for row, bin := range bins {
		total += dense.WeightAt(s.Weight, row)
		if int(bin) < other && !safe(bin) && all[bin]-own[holding{bin, s.key(row)}] < learner.MinLevelRows {
			lost += dense.WeightAt(s.Weight, row)
		}
	}
	return min(shares[other]+ratio(lost, total), 1)
}

// Validate checks a baseline that was read from a file.
func (b *Baseline) Validate(columns int) error {
	if b == nil || len(b.Columns) != columns || b.Rows < 0 || b.Units < 0 {
		return fmt.Errorf("the covariate baseline does not describe the model's %d covariates", columns)
	}
	for _, c := range b.Columns {
		mixed := c.Categorical && len(c.Cuts) > 0 || !c.Categorical && len(c.Levels) > 0
		outside := slices.ContainsFunc(append([]float64{c.Unlisted}, c.Shares...), func(x float64) bool { return x < 0 || x > 1+1e-9 })
		if mixed || outside || len(c.Shares) != c.Missing()+1 || len(c.Shares) > 1<<16 || !slices.IsSorted(c.Cuts) {
			return fmt.Errorf("the covariate baseline of %q is malformed", c.Name)
		}
	}
	return nil
}

// Tally counts new rows in a baseline's bins. The zero value has counted nothing.
type Tally struct {
	Rows    int64
	Columns []ColumnTally
}

// ColumnTally counts one covariate.
type ColumnTally struct {
	Counts []int64
	// Examples holds the first few unlisted levels in sorted order.
	Examples []string
}

// Tally counts a block of new rows. Its columns are the baseline's, in order and of the same kinds.
func (b *Baseline) Tally(columns []frame.Column) *Tally {
	t := &Tally{Rows: int64(Sample{Columns: columns}.rows()), Columns: make([]ColumnTally, len(b.Columns))}
	for c := range b.Columns {
		scale, column, tally := &b.Columns[c].Scale, &columns[c], &t.Columns[c]
		tally.Counts = make([]int64, scale.Missing()+1)
		noted := make([]bool, len(column.Levels))
		for row, bin := range scale.Bins(column) {
			tally.Counts[bin]++
			if column.Categorical && int(bin) == len(scale.Levels) && !noted[column.Codes[row]] {
				noted[column.Codes[row]] = true
				tally.note(column.Levels[column.Codes[row]])
			}
		}
	}
	return t
}

func (t *ColumnTally) note(level string) {
	if at, found := slices.BinarySearch(t.Examples, level); !found && at < maxExamples {
		t.Examples = slices.Insert(t.Examples, at, level)[:min(maxExamples, len(t.Examples)+1)]
	}
}

// Merge adds another tally of the same baseline. The order of merging does not matter.
func (t *Tally) Merge(other *Tally) {
	t.Rows += other.Rows
	for c, column := range other.Columns {
		if c == len(t.Columns) {
			t.Columns = append(t.Columns, ColumnTally{Counts: make([]int64, len(column.Counts))})
		}
		for bin, count := range column.Counts {
			t.Columns[c].Counts[bin] += count
		}
		for _, level := range column.Examples {
			t.Columns[c].note(level)
		}
	}
}
