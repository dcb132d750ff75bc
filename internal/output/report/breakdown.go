package report

import (
	"fmt"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/schemas"
)

func (r reading) breakdownSection() *section {
	if len(r.Breakdowns) == 0 {
		return nil
	}
	s := &section{ID: "breakdowns", Title: "Effects by the columns that you named"}
	for _, b := range r.Breakdowns {
		s.say(r.breakdownFinding(b))
		if !b.Withheld {
			s.add(block{Grid: r.breakdownGrid(b)})
		}
	}
	note := []string{"Each interval holds for its own level, so go by the test, and not by the level that stands out."}
	if n := len(r.Breakdowns); n > 1 {
		note = append(note, fmt.Sprintf("The tests allow for your having named %d columns.", n))
	}
	s.say(append(note, "Breakdowns have no part in the action above.")...)
	return s
}

func (r reading) breakdownFinding(b schemas.Breakdown) string {
	column := quote(b.Column)
	switch {
	case b.Withheld:
		return fmt.Sprintf("No effects are given by %s, which seems to have been measured after the treatment: its "+
			"levels would compare different people in each arm.", column)
	case b.PValue == nil:
		return fmt.Sprintf("%s does not have two levels with enough rows to compare.", column)
	case *b.PValue < r.Alpha:
		return fmt.Sprintf("The effect differs by %s (%s).", column, pValue(*b.PValue))
	}
	return fmt.Sprintf("No difference by %s is detected (%s).", column, pValue(*b.PValue))
}

// breakdownGrid has a row for each level. Many arms go down the page, within each level.
func (r reading) breakdownGrid(b schemas.Breakdown) *grid {
	effects := dense.Map(b.Levels, func(level schemas.BreakdownLevel) []schemas.ArmInterval { return level.Effects })
	f, arms := formatFor(r.scale(), "+", intervalsOf(effects...)...), r.treatedLabels()
	g := &grid{
		Caption: fmt.Sprintf("Effects against %s, in %s", quote(r.Arms[0].Label), r.Unit()),
		Head:    []string{Plain(b.Column), "share"},
	}
	for _, level := range b.Levels {
		name, share, cells := Plain(level.Level), numeral.Percent(level.Share), f.effects(level.Effects, len(arms))
		if len(r.Arms) <= fewArms {
			g.Rows = append(g.Rows, gridRow{Label: name, Cells: append([]string{share}, cells...)})
			continue
		}
		for arm, cell := range cells {
			g.Rows = append(g.Rows, gridRow{Label: name, Cells: []string{share, arms[arm], cell}})
		}
	}
	if len(r.Arms) > fewArms {
		arms = []string{"arm", "effect"}
	}
	g.Head = append(g.Head, arms...)
	return g
}
