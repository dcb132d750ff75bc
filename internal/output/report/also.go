package report

import (
	"fmt"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/schemas"
)

func alsoUnit(also schemas.AlsoOutcome) (scale float64, unit string) {
	if also.BinaryOutcome {
		return 100, "percentage points of " + quote(also.Outcome)
	}
	return 1, "units of " + quote(also.Outcome)
}

// alsoAside gives the first few further outcomes a sentence each.
func (r reading) alsoAside() []string {
	const named = 3
	return dense.Map(r.AlsoOutcomes[:min(len(r.AlsoOutcomes), named)], r.alsoFinding)
}

func (r reading) alsoSection() *section {
	if len(r.AlsoOutcomes) == 0 {
		return nil
	}
	s := &section{ID: "also", Title: "What else changes?"}
	for _, also := range r.AlsoOutcomes {
		s.add(block{Heading: Plain(also.Outcome)}, block{Text: r.alsoFinding(also)}, block{Grid: r.alsoGrid(also)})
	}
	return s
}

// alsoFinding says what the policy does to a further outcome.
func (r reading) alsoFinding(also schemas.AlsoOutcome) string {
	if also.Policy == nil {
		return fmt.Sprintf("Too few rows have %q to say what best_arm does to it.", Plain(also.Outcome))
	}
	scale, unit := alsoUnit(also)
	return fmt.Sprintf("Against giving everyone %q, following best_arm makes a change of %s %s per person.",
		Plain(r.Arms[0].Label), r.interval(*also.Policy, scale, "+"), unit)
}

// alsoGrid gives a further outcome's effects among everyone, in the segments and in the working subgroups.
func (r reading) alsoGrid(also schemas.AlsoOutcome) *grid {
	rows, lists := []gridRow{{Label: "everyone"}}, [][]schemas.ArmInterval{also.AverageEffects}
	for i, segment := range also.Segments[:min(len(also.Segments), len(r.shownSegments()))] {
		rows = append(rows, gridRow{Label: fmt.Sprintf("segment %d", i+1)})
		lists = append(lists, segment.Effects)
	}
	for _, subgroups := range also.Subgroups {
		if subgroups.K != r.WorkingK {
			continue
		}
		for h, group := range subgroups.Groups {
			rows = append(rows, subgroupRow(h))
			lists = append(lists, group.Effects)
		}
	}
	scale, unit := alsoUnit(also)
	f := formatFor(scale, "+", intervalsOf(lists...)...)
	for i, effects := range lists {
		rows[i].Cells = f.effects(effects, len(r.Arms)-1)
	}
	caption := fmt.Sprintf("Effects against %q, in %s", Plain(r.Arms[0].Label), unit)
	return r.armsDownIfMany(&grid{Caption: caption, Head: append([]string{""}, r.treatedLabels()...), Rows: rows})
}
