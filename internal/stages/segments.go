package stages

import (
	"fmt"
	"slices"

	"github.com/kstar/kstar/internal/analysis/campaign"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/output/model"
	"github.com/kstar/kstar/internal/output/scores"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/kernels/frame"
)

// mayBeInRule leaves out times of day and lengths of time, which no one expression of SQL reads alike
// from every way of storing them.
func mayBeInRule(c model.Covariate) bool { return !c.Seconds && !c.Duration }

type segmentedBlock struct {
	// Path is the scratch file of the rows' segments, or is empty where the scores have them already.
	Path  string
	Tally *campaign.SegmentTally
}

// segmented holds each row's segment, and the decisions that are to be valued.
type segmented struct {
	Paths []string
	Plan  *campaign.Plan
}

// segmentStage puts each row in its segment, and makes each fold's decisions.
var segmentStage = schedule.Define(schedule.Stage[segmentInputs, segmentedBlock, segmented]{
	Name: "segments",
	Plan: func(_ *schedule.Step, in segmentInputs) int {
		if in.Learned.Rules.Value == nil {
			return 0
		}
		return len(in.Scores.Blocks)
	},
	Task:   segmentBlock,
	Finish: planCampaign,
})

type segmentInputs struct {
	ruleInputs
	Learned  learnedRules
	Prices   campaign.Prices
	Tiles    tiled
	Inferred inferred
}

func (in segmentInputs) settings(st *schedule.Step) campaign.Settings {
	header, summary := &in.Scores.Header.Value, &in.Inferred.Summary.Value
	s := campaign.Settings{
		Prices: in.Prices, Arms: header.Labels(), Budget: st.Spec.Budget, Alpha: st.Spec.Alpha, Seed: st.Spec.Seed,
		Means: in.Tiles.Means, Feature: st.Spec.Feature, Also: header.AlsoOutcomes,
		Uptake: header.Uptake, Breakdowns: header.Breakdowns,
	}
	for _, subgroups := range summary.Subgroups {
		s.Counts = append(s.Counts, subgroups.K)
	}
	s.Working = slices.Index(s.Counts, summary.WorkingK)
	if learned := in.Learned.Rules.Value; learned != nil {
		s.Segments = learned.Segments
	}
	return s
}

func segmentBlock(st *schedule.Step, in segmentInputs, index int) (out segmentedBlock, err error) {
	var b *scores.Block
	if in.Source.table == nil {
		b, err = in.Scores.loadPlain(st, index)
	} else {
		b, out.Path, err = in.applyRules(st, index)
	}
	if err != nil {
		return out, err
	}
	out.Tally = campaign.TallySegments(in.settings(st), in.Scores.Header.Value.Folds, campaignRows(b), b.Outcome)
	return out, nil
}

func (in segmentInputs) applyRules(st *schedule.Step, index int) (*scores.Block, string, error) {
	learned, bins := in.Learned.Rules.Value, in.Source.table.Bins
	var columns []int
	for _, column := range learned.Columns {
		at := slices.IndexFunc(bins.Covariates, func(c model.Covariate) bool { return c.Name == column.Name })
		columns = append(columns, bins.Columns[at])
	}
	b, err := in.load(st, index, columns)
	if err != nil {
		return nil, "", err
	}
	b.Segment = make([]float64, len(b.Row))
	for row, segment := range learned.Apply(b.covariates, len(b.Row)) {
		b.Segment[row] = float64(segment)
	}
	stored := &table.Block{Rows: len(b.Row), Columns: []frame.Column{
		{Name: "segment", Numbers: b.Segment}, {Name: "learning", Numbers: b.Learning},
	}}
	path, err := st.PutBlock(fmt.Sprintf("segments-%06d", index), stored)
	return b.Block, path, err
}

func planCampaign(st *schedule.Step, in segmentInputs, parts schedule.Parts[segmentedBlock]) (out segmented, err error) {
	var tally *campaign.SegmentTally
	err = parts.Each(func(_ int, part segmentedBlock) error {
		if part.Path != "" {
			out.Paths = append(out.Paths, part.Path)
		}
		tally = tally.Merge(part.Tally)
		return nil
	})
	if err != nil {
		return out, err
	}
	described, _, err := in.Scores.described(st)
	if err != nil {
		return out, err
	}
	if err := checkCostColumns(&in.Scores.Header.Value, in.Prices, described); err != nil {
		return out, err
	}
	out.Plan, err = campaign.NewPlan(in.settings(st), campaignRows(described), in.Tiles.Tally, tally)
	return out, err
}

// campaignRows returns a block as package campaign takes it, but for the memberships, outcomes and misses.
func campaignRows(b *scores.Block) *campaign.Valued {
	return &campaign.Valued{
		Units: b.Units(), People: b.Count, Arm: b.Arm, Fold: b.Fold,
		Mu: b.Mu, Corrected: b.Corrected(), Propensity: b.Propensity,
		Costs: b.Costs, Also: b.Also, Segment: b.Segment, Learning: b.Learning, Uptake: b.Uptake, Breakdown: b.Breakdown,
	}
}

// segmentedInputs is what it takes to load a block of scores with its segments.
type segmentedInputs struct {
	Scores    scored
	Segmented segmented
}

// addSegments gives a block its rows' segments, unless it came with them or there are none.
func (in segmentedInputs) addSegments(st *schedule.Step, index int, b *scores.Block) error {
	if len(in.Segmented.Paths) == 0 {
		return nil
	}
	stored, err := st.GetBlock(in.Segmented.Paths[index])
	if err != nil {
		return err
	}
	b.Segment, b.Learning = stored.Columns[0].Numbers, stored.Columns[1].Numbers
	return nil
}
