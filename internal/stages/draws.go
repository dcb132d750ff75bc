package stages

import (
	"slices"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/analysis/inference"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/kernels/targeting"
	"github.com/kstar/kstar/schemas"
)

var drawsMade = beam.NewCounter("kstar", "draws")

type combined struct {
	Result scratch.JSON[inference.Result]
	// W holds the path in each draw.
	W [][]float64
}

// drawStage minimizes the risk again in every draw, a shard to a task, and combines the draws into
// the bands, the sets and the gate.
var drawStage = schedule.Define(schedule.Stage[drawInputs, []inference.Draw, combined]{
	Name:   "draws",
	Plan:   func(_ *schedule.Step, in drawInputs) int { return in.Sharding.shards() },
	Task:   drawShard,
	Finish: combineDraws,
})

type drawInputs struct {
	shardInputs
	Scores  scored
	Tiles   tiled
	Leveled leveled
}

func drawShard(st *schedule.Step, in drawInputs, shard int) ([]inference.Draw, error) {
	sums, err := in.shardSums(st, shard)
	if err != nil {
		return nil, err
	}
	draws := in.Fit.Point.PathDraws(sums)
	drawsMade.Inc(st.Ctx, int64(len(draws)))
	return draws, nil
}

func combineDraws(st *schedule.Step, in drawInputs, parts schedule.Parts[[]inference.Draw]) (out combined, err error) {
	fit := in.Fit
	header := &in.Scores.Header.Value
	shards, err := parts.All()
	if err != nil {
		return out, err
	}
	learned := inference.Learned{
		NoiseFloor: header.NoiseFloor(fit.Point.Typical),
		Subsampled: header.SplitDifference != nil && header.TrainRows < header.Len(),
		Evidence:   header.Evidence,
	}
	draws := slices.Concat(shards...)
	result := fit.Point.Summarize(draws, learned)
	result.Summary.Warnings = append(result.Summary.Warnings, in.Leveled.Warnings...)
	gains := make([]float64, len(draws))
	for s, draw := range draws {
		out.W = append(out.W, draw.W)
		gains[s] = draw.Extra[0]
	}
	gain := schemas.Interval{Estimate: fit.Point.Extra[0]}
	gain.Lower, gain.Upper = targeting.Interval(gain.Estimate, gains, st.Spec.Alpha)
	result.Summary.Targeting = &schemas.Targeting{
		BestSingleArm: header.Arms[in.Tiles.Prices.BestArm(in.Tiles.Means)].Label,
		Gain:          gain,
		ArmShares:     fit.ArmShares,
		OutcomeValue:  st.Spec.OutcomeValue,
	}
	out.Result.Value = *result
	return out, nil
}
