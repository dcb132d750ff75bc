// Command churn measures the intervals under --event and under --adjust-only, on designs with known truth.
// Each experiment goes through the stages of `runner analyze`.
//
//	go run ./internal/study/churn -replications 200
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/schemas"
)

func main() {
	only := flag.String("designs", "", "the designs to run, with commas between; all if unset")
	replications := flag.Int("replications", 200, "replications of each design")
	rows := flag.Int("rows", 3000, "rows of each experiment")
	seed := flag.Uint64("seed", 1, "seed of all randomness")
	flag.Parse()
	fmt.Println("| design | effect | bias | width | covered | covered by plan | detected | refused |")
	fmt.Println("|" + strings.Repeat(" --- |", 8))
	for _, d := range designs {
		if *only != "" && !slices.Contains(strings.Split(*only, ","), d.name) {
			continue
		}
		line, err := measure(context.Background(), d, *replications, *rows, keyed.New(*seed, d.name))
		if err != nil {
			fmt.Fprintf(os.Stderr, "error: %s: %v\n", d.name, err)
			os.Exit(1)
		}
		fmt.Println(line)
	}
}

// measure returns a design's row of the table.
func measure(ctx context.Context, d design, replications, rows int, key keyed.Key) (string, error) {
	byPlan := d.truth()
	truth := stat.Mean(byPlan[:], nil)
	var misses, widths, covered, coveredByPlan, detected []float64
	for index := range replications {
		s, err := analyze(ctx, d, rows, key.With(uint64(index)))
		if errors.Is(err, schemas.ErrInvalid) {
			continue
		} else if err != nil {
			return "", err
		}
		effect := s.AverageEffects[0].Interval
		misses = append(misses, effect.Estimate-truth)
		widths = append(widths, effect.Upper-effect.Lower)
		covered = append(covered, covers(effect, truth))
		for plan, level := range s.Breakdowns[0].Levels {
			for _, own := range level.Effects { // None, where chance made the arms differ in the column.
				coveredByPlan = append(coveredByPlan, covers(own.Interval, byPlan[plan]))
			}
		}
		detected = append(detected, one(s.Gate.Status != schemas.NotDetected))
	}
	bias, spread := stat.MeanStdDev(misses, nil)
	return fmt.Sprintf("| `%s` | %.3g | %.2g ± %.2g | %.3g | %.3f | %.3f | %.3f | %d |",
		d.name, truth, bias, stat.StdErr(spread, float64(len(misses))), stat.Mean(widths, nil), stat.Mean(covered, nil),
		stat.Mean(coveredByPlan, nil), stat.Mean(detected, nil), replications-len(misses)), nil
}

func covers(e schemas.Interval, truth float64) float64 {
	return one(e.Lower <= truth && truth <= e.Upper)
}

func one(yes bool) float64 {
	if yes {
		return 1
	}
	return 0
}

// analyze draws one experiment and returns its summary.
func analyze(ctx context.Context, d design, rows int, key keyed.Key) (*schemas.Summary, error) {
	dir, err := os.MkdirTemp("", "kstar-study-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	spec := d.spec()
	spec.Input, spec.Output, spec.Seed = filepath.Join(dir, "trial.csv"), filepath.Join(dir, "result"), uint64(key)
	if err := os.WriteFile(spec.Input, d.table(key.Rand(), rows), 0o600); err != nil {
		return nil, err
	}
	sequence := slices.Concat(stages.Read, stages.Profile, stages.Score, stages.Infer)
	finished, err := schedule.Run(ctx, job.New("analyze", spec, ""), sequence...)
	if err != nil {
		return nil, err
	}
	return stages.Summary(ctx, finished)
}
