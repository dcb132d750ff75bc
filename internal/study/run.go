package study

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/transforms/stats"
	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/internal/runtime/engine"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/internal/storage"
)

func init() {
	beam.RegisterDoFn(keyTask)
	beam.RegisterDoFn(&replicateFn{})
}

// Row sums up one measure of one cell.
type Row struct {
	Cell, Measure string
	// Replications counts those in which the measure applied.
	Replications int
	// Error is the Monte Carlo standard error of Mean. It and SD are NaN for a single replication.
	Mean, Error, SD float64
}

// task is one replication of one cell.
type task struct {
	Cell         string
	Index, Place int
}

func keyTask(t task) (int, task) { return t.Place, t }

// replicateFn stores each replication in a file of its own, which is what makes a run resumable.
type replicateFn struct {
	Dir, Build string
	Settings   Settings
}

func (fn *replicateFn) path(cell string, index int) string {
	return storage.Join(fn.Dir, "replications", job.Hash(cell, fn.Settings, fn.Build), fmt.Sprint(index))
}

func (fn *replicateFn) ProcessElement(ctx context.Context, t task) (int, error) {
	return t.Index, engine.Task(ctx, func() error {
		cells, err := Select([]string{t.Cell})
		if err != nil {
			return err
		}
		measures, err := Replicate(ctx, cells[0], fn.Settings, t.Index)
		if err != nil {
			return fmt.Errorf("replication %d of %s: %w", t.Index, t.Cell, err)
		}
		return scratch.Save(ctx, fn.path(t.Cell, t.Index), measures)
	})
}

// Run runs those replications of the cells that dir does not hold yet, and sums up all of them.
func Run(ctx context.Context, cells []Cell, s Settings, replications int, dir string, options engine.Options) ([]Row, error) {
	fn := &replicateFn{storage.Absolute(dir), job.Build(), s}
	var missing []task
	for _, c := range cells {
		for index := range replications {
			if err := scratch.Load(ctx, fn.path(c.Name(), index), &Measures{}); errors.Is(err, scratch.ErrDamaged) {
				missing = append(missing, task{c.Name(), index, len(missing)})
			} else if err != nil {
				return nil, err
			}
		}
	}
	if len(missing) > 0 {
		p, scope := beam.NewPipelineWithRoot()
		done := engine.Spread(scope, options.Branches(), fn, beam.ParDo(scope, keyTask, beam.CreateList(scope, missing)))
		stats.Max(scope, done) // Prism spins a core on a stage whose output goes nowhere.
		if _, err := engine.Run(ctx, p, options); err != nil {
			return nil, err
		}
	}
	var rows []Row
	for _, c := range cells {
		all := make([]Measures, replications)
		for index := range all {
			if err := scratch.Load(ctx, fn.path(c.Name(), index), &all[index]); err != nil {
				return nil, err
			}
		}
		rows = append(rows, Summarize(c, all)...)
	}
	return rows, nil
}

// Summarize returns a row for each measure of a cell's replications, by name.
func Summarize(c Cell, all []Measures) (rows []Row) {
	values := map[string][]float64{}
	for _, measures := range all {
		for name, value := range measures {
			values[name] = append(values[name], value)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(values)) {
		mean, sd := stat.MeanStdDev(values[name], nil)
		rows = append(rows, Row{c.Name(), name, len(values[name]), mean, sd / math.Sqrt(float64(len(values[name]))), sd})
	}
	return rows
}
