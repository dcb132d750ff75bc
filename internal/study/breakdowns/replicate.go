package main

import (
	"context"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"

	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/internal/study/montecarlo"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/schemas"
)

func replicate(ctx context.Context, name string, s settings, index int) (montecarlo.Measures, error) {
	d, known := designs[name]
	if !known {
		return nil, fmt.Errorf("there is no such design: use one of %v", slices.Sorted(maps.Keys(designs)))
	}
	key := keyed.New(s.seed, name).With(uint64(index))
	dir, err := os.MkdirTemp("", "kstar-study-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()

	spec := schemas.NewSpec()
	spec.Input, spec.Output = filepath.Join(dir, "trial.csv"), filepath.Join(dir, "result")
	spec.Treatment, spec.Control, spec.Outcome, spec.Covariates = "arm", "0", "y", []string{"app", "x"}
	spec.Breakdown, spec.Uptake = []string{"app", "tier", "region", "score"}, "took"
	spec.Learner, spec.Repeats, spec.Seed = s.learner, 1, uint64(key)
	spec.Draws, spec.MaxGroups, spec.Shards = 20, 2, 1 // Neither breakdowns nor uptake depend on these.
	d.set(&spec)
	if err := os.WriteFile(spec.Input, d.draw(key.Rand(), s.rows), 0o600); err != nil {
		return nil, err
	}
	sequence := slices.Concat(stages.Read, stages.Profile, stages.Score, stages.Infer)
	finished, err := schedule.Run(ctx, job.New("analyze", spec, ""), sequence...)
	if err != nil {
		return nil, err
	}
	summary, err := stages.Summary(ctx, finished)
	if err != nil {
		return nil, err
	}
	m := montecarlo.Measures{}
	d.measureBreakdowns(m, summary)
	d.measureUptake(m, summary)
	return m, nil
}

func (d design) measureBreakdowns(m montecarlo.Measures, s *schemas.Summary) {
	falseAlarm, withheld := false, false
	for _, b := range s.Breakdowns {
		withheld = withheld || b.Withheld
		for _, level := range b.Levels {
			among := func(app, tier int) bool {
				return (b.Column != "app" || level.Level == strconv.Itoa(app)) &&
					(b.Column != "tier" || level.Level == tierLevels[tier])
			}
			for i, effect := range level.Effects {
				truth, _ := d.truth(i+1, among)
				m.Cover("covers, by "+b.Column, effect.Interval, truth)
			}
		}
		switch {
		case b.PValue == nil:
		case b.Column == "region" || b.Column == "score":
			m.Count("false alarm before adjustment, by "+b.Column, *b.PValue < s.Alpha*float64(len(s.Breakdowns)))
			falseAlarm = falseAlarm || *b.PValue < s.Alpha
		default:
			m.Count("power, by "+b.Column, *b.PValue < s.Alpha)
		}
	}
	m.Count("false alarm, by either", falseAlarm)
	m.Count("withheld", withheld)
}

func (d design) measureUptake(m montecarlo.Measures, s *schemas.Summary) {
	u := s.Uptake
	for i, arm := range s.Arms[1:] {
		effect, takeUp := d.truth(i+1, func(int, int) bool { return true })
		m.Cover("uptake: covers take-up", u.TakeUp[i].Interval, takeUp)
		perTaker := results.OfArm(u.Effects, arm.Label)
		m.Count("uptake: bounded", perTaker != nil)
		if perTaker != nil {
			m.Cover("uptake: covers per taker", *perTaker, effect/takeUp)
		}
		for _, segment := range u.Segments {
			if own := results.OfArm(segment.Effects, arm.Label); own != nil && d.appResponse == 0 {
				m.Cover("uptake: covers per taker, by segment", *own, effect/takeUp)
			}
		}
	}
	if u.PValue != nil {
		m.Count("uptake: segments differ per taker", *u.PValue < s.Alpha)
		m.Count("uptake: segments differ in take-up", *u.TakeUpPValue < s.Alpha)
	}
}
