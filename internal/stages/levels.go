package stages

import (
	"slices"

	"github.com/kstar/kstar/internal/analysis/inference"
	"github.com/kstar/kstar/internal/analysis/lift"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/kernels/score"
	"github.com/kstar/kstar/schemas"
)

// leveled is what a nonlinear feature needs of all the rows. It is empty under a linear one.
type leveled struct {
	Levels   inference.Levels
	Warnings []schemas.Warning
}

// levelStage finds the arms' means over everyone, about which a nonlinear feature is defined and checked.
var levelStage = schedule.Define(schedule.Stage[levelInputs, *lift.Levels, leveled]{
	Name:    "levels",
	Depends: func(s schemas.Spec) any { return []any{s.Feature, s.Seed} },
	Plan: func(st *schedule.Step, in levelInputs) int {
		if !slices.Contains(score.NonlinearNames(), st.Spec.Feature) {
			return 0
		}
		return len(in.Scores.Blocks)
	},
	Task:   sumLevels,
	Finish: settleLevels,
})

type levelInputs struct{ Scores scored }

func sumLevels(st *schedule.Step, in levelInputs, index int) (*lift.Levels, error) {
	b, err := in.Scores.loadPlain(st, index)
	if err != nil {
		return nil, err
	}
	observed := in.Scores.Header.Value.Arms[0].Mean
	levels := lift.SumLevels(st.Spec.Seed, b.Units(), observed, b.Outcome, b.Mu[0], b.Corrected())
	if in.Scores.Header.Value.TimeToEvent != nil { // Only its correction makes a time negative.
		levels.Negative = 0
	}
	return levels, nil
}

func settleLevels(st *schedule.Step, _ levelInputs, parts schedule.Parts[*lift.Levels]) (out leveled, err error) {
	var all *lift.Levels
	err = parts.Each(func(_ int, part *lift.Levels) error {
		all = all.Merge(part)
		return nil
	})
	if err != nil || all == nil {
		return out, err
	}
	out.Levels.Means = all.Means()
	if st.Spec.Feature != score.Lift {
		return out, nil
	}
	out.Levels.LeastControl, out.Warnings = all.LeastControl(), all.Warnings()
	return out, all.Check()
}
