package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/schemas"
)

// grid is a small table of text, for the page or the terminal.
type grid struct {
	Caption string
	// Head names the column of labels, and then each column of cells.
	Head []string
	Rows []gridRow
}

type gridRow struct {
	Label string
	// Detail says more about the label, and Shade numbers a subgroup's colour from 1.
	Detail string
	Shade  int
	Cells  []string
}

// mostAcross is the most columns of a grid in a terminal. With more, as of many arms, they go down the page.
const mostAcross = 7

func transposed(lines [][]string) [][]string {
	columns := make([][]string, len(lines[0]))
	for _, cells := range lines {
		for i, cell := range cells {
			columns[i] = append(columns[i], cell)
		}
	}
	return columns
}

// write writes the grid with aligned columns, and then the rows' details.
func (g *grid) write(out *strings.Builder) {
	out.WriteString("\n")
	lines := [][]string{g.Head}
	var details []string
	for _, row := range g.Rows {
		lines = append(lines, append([]string{row.Label}, row.Cells...))
		if row.Detail != "" {
			details = append(details, fmt.Sprintf("  %s: %s\n", row.Label, row.Detail))
		}
	}
	if len(g.Head) > max(mostAcross, len(lines)) {
		lines = transposed(lines)
	}
	aligned := tabwriter.NewWriter(out, 0, 0, 3, ' ', 0)
	for _, cells := range lines {
		_, _ = fmt.Fprintln(aligned, "  "+strings.Join(cells, "\t")) // A strings.Builder cannot fail.
	}
	_ = aligned.Flush()
	if details != nil {
		out.WriteString("\n" + strings.Join(details, ""))
	}
}

// format writes numbers of one table alike.
type format struct {
	scale    float64
	decimals int
	// plus stands before a positive number.
	plus string
}

// formatFor returns the format that gives two digits of the typical half-width of some intervals.
func formatFor(scale float64, plus string, intervals ...schemas.Interval) format {
	var halves []float64
	largest := 0.0
	for _, e := range intervals {
		largest = max(largest, math.Abs(e.Estimate))
		if half := (e.Upper - e.Lower) / 2; half > 1e-9*math.Abs(e.Estimate) {
			halves = append(halves, half)
		}
	}
	if halves == nil {
		return format{scale, numeral.Decimals(scale*largest, 3), plus}
	}
	slices.Sort(halves)
	return format{scale, numeral.Decimals(scale*halves[len(halves)/2], 2), plus}
}

// formatOf returns the format that gives three digits of the largest of some values.
func formatOf(scale float64, values ...float64) format {
	largest := 0.0
	for _, value := range values {
		largest = max(largest, math.Abs(value))
	}
	return format{scale: scale, decimals: numeral.Decimals(scale*largest, 3)}
}

func (f format) number(value float64) string {
	text := numeral.Fixed(f.scale*value, f.decimals)
	if value > 0 && strings.ContainsAny(text, "123456789") {
		return f.plus + text
	}
	return text
}

func (f format) interval(e schemas.Interval) string {
	return fmt.Sprintf("%s (%s to %s)", f.number(e.Estimate), f.number(e.Lower), f.number(e.Upper))
}

// effects writes a cell for each of some treated arms, even where they could not be measured.
func (f format) effects(effects []schemas.ArmInterval, arms int) []string {
	cells := slices.Repeat([]string{"too few rows"}, arms)
	for arm, effect := range effects[:min(arms, len(effects))] {
		cells[arm] = f.interval(effect.Interval)
	}
	return cells
}

func intervalsOf(lists ...[]schemas.ArmInterval) (intervals []schemas.Interval) {
	for _, effect := range slices.Concat(lists...) {
		intervals = append(intervals, effect.Interval)
	}
	return intervals
}

// percentFor returns a way to write some shares alike: whole, unless one would then read as none or all.
func percentFor(shares ...float64) func(float64) string {
	f := format{scale: 100}
	for _, share := range shares {
		if edge := min(share, 1-share); edge >= 0.0005 && edge < 0.005 {
			f.decimals = 1
		}
	}
	return func(share float64) string { return f.number(min(max(share, 0), 1)) + "%" }
}

func collect[T, V any](items []T, get func(T) V) []V {
	values := make([]V, len(items))
	for i, item := range items {
		values[i] = get(item)
	}
	return values
}
