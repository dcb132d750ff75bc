package main

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/kstar/kstar/internal/output/model"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/pipeline"
	"github.com/kstar/kstar/schemas"
)

// The later experiments, each of which judges the same model.
const (
	unchanged = "unchanged"
	explored  = "explored"
	reversed  = "reversed"
)

var laters = []string{unchanged, explored, reversed}

// replication is one analysis and its evaluations, in a folder of their own.
type replication struct {
	design
	settings
	ctx context.Context
	rng *rand.Rand
	dir string
}

func (r replication) path(name string) string { return filepath.Join(r.dir, name) }

// replicate adds one replication to the tallies, which are by later experiment.
func replicate(ctx context.Context, d design, s settings, index int, tallies map[string]tally) error {
	dir, err := os.MkdirTemp("", "kstar-study-")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	r := replication{d, s, ctx, keyed.New(s.seed, d.name).With(uint64(index)).Rand(), dir}
	m, weighted, err := r.analyze()
	if err != nil {
		return err
	}
	var t truth
	for _, later := range laters {
		if later == reversed && index >= s.reversals {
			continue
		}
		if later != explored { // That population is the unchanged one.
			if t, err = newTruth(m, d.draw(r.rng, s.freshRows, later == reversed), weighted); err != nil {
				return err
			}
		}
		e, err := r.evaluate(later)
		if err != nil {
			return fmt.Errorf("%s: %w", later, err)
		}
		t.check(e, tallies[later])
	}
	return nil
}

func (r replication) run(j job.Job, sequence []schedule.AnyStage) (job.Delivery, error) {
	finished, err := schedule.Run(r.ctx, j, sequence...)
	if err != nil {
		return job.Delivery{}, err
	}
	return schedule.Value[job.Delivery](r.ctx, finished)
}

func (r replication) analyze() (_ *model.Model, weighted bool, _ error) {
	p := r.draw(r.rng, r.rows, false)
	r.randomize(r.rng, p, 1/float64(r.arms))
	r.observe(r.rng, p, "arm")
	spec := schemas.NewSpec()
	spec.Input, spec.Output, spec.UnitID = r.path("trial.csv"), r.path("result"), "id"
	spec.Treatment, spec.Control, spec.Outcome, spec.Covariates = "arm", "0", "y", []string{"x*"}
	spec.Learner, spec.Repeats, spec.Seed = r.learner, 1, r.rng.Uint64()
	spec.Draws, spec.MaxGroups, spec.Shards = 40, 2, 1
	r.set(&spec)
	if err := os.WriteFile(spec.Input, p.csv(), 0o600); err != nil {
		return nil, false, err
	}
	delivery, err := r.run(job.New("analyze", spec, ""), stages.Analyze)
	if err != nil {
		return nil, false, err
	}
	if err := os.Rename(filepath.Dir(delivery.Files["model/"+model.ManifestFile].Path), r.path("model")); err != nil {
		return nil, false, err
	}
	files, err := model.Read(r.ctx, r.path("model"))
	if err != nil {
		return nil, false, err
	}
	m, err := files.Parse("the result")
	return m, spec.Weight != "", err
}

func (r replication) evaluate(later string) (*schemas.Evaluation, error) {
	p := r.draw(r.rng, r.rows, later == reversed)
	if later == explored {
		if err := r.explore(p); err != nil {
			return nil, err
		}
		r.observe(r.rng, p, "assigned_arm")
	} else {
		r.randomize(r.rng, p, 0.25)
		r.observe(r.rng, p, "arm")
	}
	input := r.path(later + ".csv")
	if err := os.WriteFile(input, p.csv(), 0o600); err != nil {
		return nil, err
	}
	spec, err := pipeline.NewEvaluateSpec(r.ctx, r.path("model"), schemas.Data{Input: input})
	if err != nil {
		return nil, err
	}
	spec.Output, spec.Against, spec.Learner, spec.Seed = r.path(later), "rival", r.learner, r.rng.Uint64()
	delivery, err := r.run(job.ForEvaluate(spec), stages.Evaluate)
	if err != nil {
		return nil, err
	}
	var e schemas.Evaluation
	return &e, json.Unmarshal(delivery.Summary, &e)
}

// explore adds the columns of `assign --explore` to some people's.
func (r replication) explore(p people) error {
	spec := schemas.AssignSpec{Model: r.path("model"), Explore: r.share, Seed: r.rng.Uint64()}
	spec.Input, spec.Output = r.path("customers.csv"), r.path("assigned")
	if err := os.WriteFile(spec.Input, p.csv(), 0o600); err != nil {
		return err
	}
	delivery, err := r.run(job.ForAssign(spec), stages.Assign)
	if err != nil {
		return err
	}
	delete(delivery.Files, "summary.json")
	for _, name := range slices.Sorted(maps.Keys(delivery.Files)) {
		data, err := os.ReadFile(delivery.Files[name].Path)
		if err != nil {
			return err
		}
		columns, _, err := results.Read(data)
		if err != nil {
			return err
		}
		for c, field := range columns.Fields() {
			if field.Name != "assigned_arm" && !strings.HasPrefix(field.Name, "propensity_") {
				continue
			}
			for row := range columns.Rows() {
				value, err := strconv.ParseFloat(fmt.Sprint(columns.Cell(c, row)), 64)
				if err != nil {
					return err
				}
				p.columns[field.Name] = append(p.columns[field.Name], value)
			}
		}
	}
	return nil
}
