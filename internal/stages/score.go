package stages

import (
	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/analysis/recentre"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/output/model"
	"github.com/kstar/kstar/internal/output/scores"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/kernels/frame"
)

var rowsScored = beam.NewCounter("kstar", "rows_scored")

// predictedBlock is a block that was just predicted, with how well the learners did on it.
type predictedBlock struct {
	Kept keptBlock
	// Placed is the file of its placement.
	Placed  string
	Quality *scores.Quality
	Sums    *recentre.FoldSums
}

// predicted is every row's scores, but for the predictors and the header.
type predicted struct {
	Scores scored
	// Placed has a file for each block of the input.
	Placed      []string
	Quality     *scores.Quality
	Regressions *recentre.Regressions
}

// scoreStage gives each row the predictions of the models that did not see its fold. It is the last stage
// that reads every covariate of every row.
var scoreStage = schedule.Define(schedule.Stage[scoreInputs, predictedBlock, predicted]{
	Name:   "score",
	Plan:   func(_ *schedule.Step, in scoreInputs) int { return in.Table.Blocks.count() },
	Task:   scoreBlock,
	Finish: combinePredictions,
})

type scoreInputs struct {
	unitInputs
	Layout    *table.Layout
	Planned   planned
	Bins      binning
	Fits      fitted
	Posterior posterior
}

func rowsByFold[F byte | int32](folds []F, count int) [][]int32 {
	rows := make([][]int32, count)
	for row, fold := range folds {
		rows[fold] = append(rows[fold], int32(row))
	}
	return rows
}

func scoreBlock(st *schedule.Step, in scoreInputs, index int) (out predictedBlock, err error) {
	p := in.Planned.Partition
	block, units, err := in.units(st, index, p.Roles.Covariates)
	if err != nil {
		return out, err
	}
	b := &scores.Block{
		Naming: in.header(st.Spec).Naming(),

		Row: units.Ordinal, Arm: units.Arm, Outcome: units.Outcome, Weight: units.Weight, Count: units.Count,
		Cluster: p.Grouping.Labels(units, block.Columns), Mu: units.Predictions, Propensity: p.DesignPropensities(units),
	}
	if p.Roles.ID != experiment.None {
		b.ID = block.Columns[p.Roles.ID].Take(units.Index)
	}
	if b.Costs, b.Also, err = p.Roles.Further(units, block.Columns, st.Spec.DropMissing); err != nil {
		return out, err
	}
	addBreakdownsAndUptake(b, p.Roles, in.Bins.Breakdowns, block.Columns, units.Index)
	keys := b.Keys()
	var folds [][]int32
	var splits []recentre.Split
	for repeat := range in.Planned.repeats() {
		folds = append(folds, p.FoldsOf(repeat, units, keys))
		splits = append(splits, recentre.Split{Rows: rowsByFold(folds[repeat], p.Folds), Mu: units.Predictions})
	}
	b.Fold = folds[0]
	covariates := takeColumns(block.Columns, in.Bins.Columns, units.Index)
	if err := in.crossPredict(st, b, covariates, splits); err != nil {
		return out, err
	}
	if len(in.Posterior.Draws) > 0 {
		b.Drawn, err = in.predictDrawn(st, covariates, len(b.Row), splits)
	} else {
		b.Drawn, err = p.Drawn(units, block.Columns)
	}
	if err != nil {
		return out, err
	}
	b.Level = in.stratumLevels(p.StrataOf(units), splits)
	if err := in.adjustLevels(st, b, block.Columns, units.Index, splits); err != nil {
		return out, err
	}
	out.Quality = b.Assess(p.Experiment, st.Spec.Propensity == "estimate")
	bins := in.Bins.Dictionary.Bin(covariates)
	out.Sums = in.Bins.Dictionary.SumByFold(bins, b.Units(), b.Corrected(), splits)
	rowsScored.Inc(st.Ctx, int64(len(b.Row)))
	if out.Placed, err = putPlacement(st, index, folds, bins); err != nil {
		return out, err
	}
	out.Kept, err = keepScores(st, index, b, covariates, newDescribed(st.Spec.Seed, p.People, len(covariates)))
	return out, err
}

// crossPredict fills in what was learned, μ̂ and perhaps π̂, as the mean over the repeats. Each split
// gets its own repeat's μ̂.
func (in scoreInputs) crossPredict(st *schedule.Step, b *scores.Block, covariates []frame.Column, splits []recentre.Split) error {
	if in.Planned.Plan.Repeats == 0 {
		return nil
	}
	e, share := in.Experiment, 1/float64(len(splits))
	x, err := in.Bins.Encoder.Encode(covariates, len(b.Row))
	if err != nil {
		return err
	}
	outcomes, probabilities := armRanges(e), armRanges(e)
	for arm := range probabilities {
		probabilities[arm].Low, probabilities[arm].High = 0, 1
	}
	zeros := func() [][]float64 { return dense.Zeros(len(e.Labels), len(b.Row)) }
	if e.Predictions == nil {
		b.Mu = zeros()
	}
	if st.Spec.Propensity == "estimate" {
		b.Propensity = zeros()
	}
	add := func(to [][]float64, path string, rows []int32, ranges []model.Range, weight float64) error {
		if path == "" {
			return nil
		}
		m, err := getModel(st, path)
		if err != nil {
			return err
		}
		predictions, err := m.Predict(x, rows)
		if err != nil {
			return err
		}
		model.AddClipped(to, predictions, rows, ranges, weight)
		return st.Ctx.Err()
	}
	for repeat, split := range splits {
		own := zeros()
		for fold, rows := range split.Rows {
			fit := in.Fits.Folds[repeat*e.Folds+fold]
			if err := add(own, fit.Outcome, rows, outcomes, 1); err != nil {
				return err
			}
			if err := add(b.Propensity, fit.Propensity, rows, probabilities, share); err != nil {
				return err
			}
		}
		if e.Predictions == nil {
			splits[repeat].Mu = own
			for arm := range own {
				floats.AddScaled(b.Mu[arm], share, own[arm])
			}
		}
	}
	return nil
}

// stratumLevels returns each row's level, from the other folds and as the mean over the repeats.
func (in scoreInputs) stratumLevels(strata []uint64, splits []recentre.Split) []float64 {
	if strata == nil {
		return nil
	}
	levels := make([]float64, len(strata))
	for repeat, split := range splits {
		for fold, rows := range split.Rows {
			fitted := in.Fits.Folds[repeat*len(split.Rows)+fold].Levels
			for _, row := range rows {
				levels[row] += fitted.At(strata[row], meanOverArms(split.Mu, int(row))) / float64(len(splits))
			}
		}
	}
	return levels
}

func combinePredictions(
	st *schedule.Step, _ scoreInputs, parts schedule.Parts[predictedBlock],
) (out predicted, err error) {
	var blocks []keptBlock
	var sums *recentre.FoldSums
	if err := parts.Each(func(_ int, part predictedBlock) error {
		blocks = append(blocks, part.Kept)
		out.Placed = append(out.Placed, part.Placed)
		out.Quality = out.Quality.Merge(part.Quality)
		sums = sums.Merge(part.Sums)
		return nil
	}); err != nil {
		return out, err
	}
	out.Regressions = sums.Solve()
	out.Scores, err = gatherScores(st, blocks)
	return out, err
}
