package stages

import (
	"cmp"
	"fmt"

	"github.com/kstar/kstar/internal/analysis/inference"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/schemas"
)

// replayRows is the size up to which a worker keeps the scores and recomputes each draw's sums,
// which is then cheaper than storing them. A pooled table of any size is recomputed from its stand-ins.
var replayRows int64 = 1 << 20

const (
	// spanBlocks is the number of blocks that one task sums. Like a block's size, it fixes the order
	// of sums, so it cannot depend on the workers.
	spanBlocks = 32
	// shardBytes bounds the sums that one task holds.
	shardBytes = 128 << 20
	// replayShards is the default number of shards where sums are recomputed. Where they are stored,
	// every shard reads all the scores, so the default is as few as fit in memory.
	replayShards = 32
	// drawsAtOnce is the number of draws that the kernels compute together.
	drawsAtOnce = 8
)

// sharding divides the draws into shards, and the blocks into spans. A draw's sums do not depend
// on the shard that it is in.
type sharding struct {
	termInputs
	plan                    *inference.Plan
	draws, perShard, blocks int
	// spans is zero where sums are recomputed.
	spans int
}

func init() { schedule.Derive(shardDraws) }

func shardDraws(st *schedule.Step, in termInputs) (sharding, error) {
	s := sharding{termInputs: in, plan: in.Tiles.Plan, draws: st.Spec.Draws, blocks: len(in.Scores.Blocks)}
	shards := cmp.Or(st.Spec.Shards, replayShards)
	header := &in.Scores.Header.Value
	if header.NuisanceDraws > 0 || header.Len() > replayRows && st.Spec.Tiles != 0 && !s.plan.Pooled {
		s.spans = divideUp(s.blocks, spanBlocks)
		shards = max(st.Spec.Shards, divideUp(s.draws*s.plan.BytesPerDraw(), shardBytes), 2)
	}
	s.perShard = divideUp(divideUp(s.draws, shards), drawsAtOnce) * drawsAtOnce
	return s, nil
}

func divideUp(n, by int) int { return (n + by - 1) / by }

func (s sharding) shards() int { return divideUp(s.draws, s.perShard) }

func (s sharding) drawRange(shard int) (first, count int) {
	return shard * s.perShard, min(s.perShard, s.draws-shard*s.perShard)
}

func (s sharding) prepare(st *schedule.Step, block int) (*inference.TileTerms, error) {
	terms, err := s.loadTerms(st, block)
	if err != nil {
		return nil, err
	}
	return s.plan.Prepare(terms), nil
}

// add adds a block to some sums. Under draws of the nuisances, the targeting score stays that of μ̂.
func (s sharding) add(st *schedule.Step, sums *inference.Sums, block int) error {
	b, err := s.Scores.load(st, block)
	if err != nil {
		return err
	}
	fixed := s.terms(b)
	if b.Drawn == nil {
		sums.Add(s.plan.Prepare(fixed))
		return nil
	}
	sums.AddDrawn(s.Scores.Header.Value.NuisanceDraws, func(draw int) *inference.TileTerms {
		drawn := terms(b.Under(draw), s.plan.Map)
		drawn.Extra = fixed.Extra
		return s.plan.Prepare(drawn)
	})
	return nil
}

// sumStage reduces each span of blocks to per-tile sums under the weights of each shard of draws.
var sumStage = schedule.Define(schedule.Stage[sumInputs, sumsFile, schedule.None]{
	Name:    "sums",
	Depends: func(s schemas.Spec) any { return s.Shards },
	Plan:    func(_ *schedule.Step, in sumInputs) int { return in.Sharding.spans * in.Sharding.shards() },
	Task:    sumSpan,
})

type sumInputs struct{ Sharding sharding }

// sumsFile is the path of the sums of one span under one shard.
type sumsFile string

func sumSpan(st *schedule.Step, in sumInputs, task int) (sumsFile, error) {
	s := in.Sharding
	span := task / s.shards()
	sums := s.plan.NewSums(s.drawRange(task % s.shards()))
	for block := span * spanBlocks; block < min((span+1)*spanBlocks, s.blocks); block++ {
		if err := st.Ctx.Err(); err != nil {
			return "", err
		}
		if err := s.add(st, sums, block); err != nil {
			return "", err
		}
	}
	data, err := sums.MarshalBinary()
	if err != nil {
		return "", err
	}
	path, err := st.Put(fmt.Sprintf("sums-%06d", task), data)
	return sumsFile(path), err
}

// shardInputs is what it takes to get the sums of a shard of draws.
type shardInputs struct {
	Sharding sharding
	Sums     schedule.Parts[sumsFile]
	Fit      pointFit
}

// shardSums returns the per-tile sums of one shard of draws over all rows. They end early if the task
// is canceled, and the scheduler then discards its value.
func (in shardInputs) shardSums(st *schedule.Step, shard int) (inference.Source, error) {
	load := in.storedSums
	if in.Sharding.spans == 0 {
		load = in.replay
	}
	sums, err := load(st, shard)
	return inference.Until(st.Ctx, sums), err
}

func (in shardInputs) storedSums(st *schedule.Step, shard int) (inference.Source, error) {
	s := in.Sharding
	total := s.plan.NewSums(s.drawRange(shard))
	for span := range s.spans {
		path, err := in.Sums.Load(span*s.shards() + shard)
		if err != nil {
			return nil, err
		}
		data, err := scratch.Get(st.Ctx, string(path))
		if err != nil {
			return nil, err
		}
		var sums inference.Sums
		if err := sums.UnmarshalBinary(data); err != nil {
			return nil, err
		}
		total.Merge(&sums)
	}
	return total, nil
}

func (in shardInputs) replay(st *schedule.Step, shard int) (inference.Source, error) {
	rows, err := schedule.Cached(st, st.Dir(tileStage.Name)+" rows", func() ([]*inference.TileTerms, error) {
		return in.replayedRows(st)
	})
	if err != nil {
		return nil, err
	}
	first, count := in.Sharding.drawRange(shard)
	return in.Sharding.plan.Replay(rows, first, count), nil
}

// replayedRows returns the rows that the draws weigh: the table's own, or its stand-ins.
func (in shardInputs) replayedRows(st *schedule.Step) (rows []*inference.TileTerms, err error) {
	s := in.Sharding
	if s.plan.Pooled {
		var totals inference.Totals
		if err := scratch.Load(st.Ctx, in.Fit.Pooled, &totals); err != nil {
			return nil, err
		}
		return []*inference.TileTerms{s.plan.StandIns(&totals)}, nil
	}
	rows = make([]*inference.TileTerms, s.blocks)
	for block := range rows {
		if rows[block], err = s.prepare(st, block); err != nil {
			return nil, err
		}
	}
	return rows, nil
}
