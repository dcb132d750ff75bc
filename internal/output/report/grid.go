package report

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/internal/text/screen"
	"github.com/kstar/kstar/schemas"
)

// grid is a small table of text, for the page or the terminal.
type grid struct {
	Caption string
	// Head names the column of labels, and then each column of cells.
	Head []string
	Rows []gridRow
	// Notes stand under the table.
	Notes []string
}

type gridRow struct {
	Label string
	// Detail says more about the label, and Shade numbers a subgroup's colour from 1.
	Detail string
	Shade  int
	Cells  []string
}

// transposed returns the grid with its columns down the page, as many arms need. The rows' details become notes.
func (g *grid) transposed() *grid {
	out := &grid{Caption: g.Caption, Head: []string{""}, Notes: g.allNotes()}
	for _, row := range g.Rows {
		out.Head = append(out.Head, row.Label)
	}
	for i, head := range g.Head[1:] {
		cells := dense.Map(g.Rows, func(row gridRow) string { return row.Cells[i] })
		out.Rows = append(out.Rows, gridRow{Label: head, Cells: cells})
	}
	return out
}

// allNotes returns the rows' details, each under its label, and then the grid's own notes.
func (g *grid) allNotes() (notes []string) {
	for _, row := range g.Rows {
		if row.Detail != "" {
			notes = append(notes, row.Label+": "+row.Detail)
		}
	}
	return append(notes, g.Notes...)
}

// rewrite passes the head and the cells through a function.
func (g *grid) rewrite(text func(string) string) {
	g.Head = dense.Map(g.Head, text)
	for i, row := range g.Rows {
		g.Rows[i].Cells = dense.Map(row.Cells, text)
	}
}

func (g *grid) aligned() []string {
	rows := dense.Map(g.Rows, func(row gridRow) []string { return append([]string{row.Label}, row.Cells...) })
	return screen.Align(append([][]string{g.Head}, rows...))
}

// lines lays the grid out for a terminal.
func (g *grid) lines() (lines []string) {
	if g.Caption != "" {
		lines = screen.Wrap("", g.Caption+":")
	}
	lines = append(lines, g.aligned()...)
	for _, note := range g.allNotes() {
		lines = append(lines, screen.Wrap(screen.Indent, note)...)
	}
	return lines
}

// Wide reports whether the grid is too wide for a phone, where its rows then become blocks.
func (g *grid) Wide() bool {
	const phoneColumns = 44
	return slices.ContainsFunc(g.aligned(), func(line string) bool { return screen.Width(line) > phoneColumns })
}

// format writes numbers of one table alike.
type format struct {
	scale    float64
	decimals int
	// plus stands before a positive number.
	plus string
	// estimatesOnly leaves the intervals out.
	estimatesOnly bool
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
		return format{scale: scale, decimals: numeral.Decimals(scale*largest, 3), plus: plus}
	}
	slices.Sort(halves)
	return format{scale: scale, decimals: numeral.Decimals(scale*halves[len(halves)/2], 2), plus: plus}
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
	if f.estimatesOnly {
		return f.number(e.Estimate)
	}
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
