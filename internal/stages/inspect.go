package stages

import (
	"context"
	"slices"

	"github.com/kstar/kstar/internal/analysis/inference"
	"github.com/kstar/kstar/internal/output/scores"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/kernels/score"
)

// Findings is what an analysis found, in more detail than its summary has. Studies judge it.
type Findings struct {
	inference.Result
	// Scores holds every row.
	Scores   *scores.Block
	Features *score.Map
	// Fits has the order of Summary.Subgroups.
	Fits []*inference.SubgroupFit
}

// Inspect returns the findings of a job that has finished the stages of Path, or of Subgroups too.
// It holds all rows in memory.
func Inspect(ctx context.Context, j job.Job, withSubgroups bool) (*Findings, error) {
	drawn, err := schedule.Value[combined](ctx, j)
	if err != nil {
		return nil, err
	}
	all, err := schedule.Value[scored](ctx, j)
	if err != nil {
		return nil, err
	}
	tiles, err := schedule.Value[tiled](ctx, j)
	if err != nil {
		return nil, err
	}
	f := &Findings{Result: drawn.Result.Value, Features: tiles.Plan.Map}
	f.Summary.Warnings = slices.Concat(all.Header.Value.Warnings, f.Summary.Warnings)
	var blocks []*scores.Block
	for _, file := range all.Blocks {
		block, err := getScores(&schedule.Step{Ctx: ctx}, file.Path, file.Predictors)
		if err != nil {
			return nil, err
		}
		blocks = append(blocks, block)
	}
	f.Scores = scores.Concat(blocks)
	if !withSubgroups {
		return f, nil
	}
	entries, err := schedule.Value[[]subgroupFit](ctx, j)
	if err != nil {
		return nil, err
	}
	f.Fits = fitsOf(entries)
	summary, err := Summary(ctx, j)
	if err != nil {
		return nil, err
	}
	f.Summary = *summary
	return f, nil
}
