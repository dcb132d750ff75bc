package inference

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/internal/analysis/recentre"
	"github.com/kstar/kstar/internal/numeric/dense"
)

// Analysis holds every step of an analysis in memory.
type Analysis struct {
	*Result
	Point *Point
	Draws []Draw
	// Fits has the order of Result.Counts.
	Fits []*SubgroupFit
}

// Analyze runs the whole inference on one block, on one goroutine. It recentres as for a table with
// no covariates and one fold, and so serves tests; the stages run the same steps on all else.
func Analyze(s Settings, scores *Scores, l Learned) (*Analysis, error) {
	a, sums, err := analyzePath(s, scores, l)
	if err != nil {
		return nil, err
	}
	a.Fits = dense.Map(a.Counts, func(k int) *SubgroupFit { return a.Point.FitSubgroups(k, a.Result) })
	for i, draws := range a.Point.SubgroupDraws(a.Fits, sums) {
		a.Point.AddSubgroups(a.Result, a.Fits[i], draws)
	}
	return a, nil
}

// AnalyzePath is [Analyze] without the subgroups.
func AnalyzePath(s Settings, scores *Scores, l Learned) (*Analysis, error) {
	a, _, err := analyzePath(s, scores, l)
	return a, err
}

func analyzePath(s Settings, scores *Scores, l Learned) (*Analysis, Source, error) {
	b, whole := recentredAlone(scores)
	plan, err := NewPlan(s, b, whole)
	if err != nil {
		return nil, nil, err
	}
	point, err := plan.Fit(plan.Reduce(b))
	if err != nil {
		return nil, nil, err
	}
	sums := plan.Replay([]*TileTerms{plan.Prepare(b)}, 0, s.Draws)
	draws := point.PathDraws(sums)
	return &Analysis{Result: point.Summarize(draws, l), Point: point, Draws: draws}, sums, nil
}

// recentredAlone returns a block with its predictors, and what a plan needs of it as a whole table.
func recentredAlone(scores *Scores) (*Scores, Whole) {
	b, whole := *scores, Whole{Rows: int64(scores.rows()), Events: &recentre.Events{}}
	b.Predictors = recentre.Predictors{}
	weight := b.Weight
	if floats.Sum(weight) == 0 { // The point fit refuses such rows.
		weight = nil
	}
	for arm, mu := range b.Mu {
		mean, centered := stat.Mean(mu, weight), slices.Clone(mu)
		floats.AddConst(-mean, centered)
		b.Fit, b.Centered = append(b.Fit, make([]float64, len(mu))), append(b.Centered, centered)
		whole.Mean = append(whole.Mean, mean+stat.Mean(b.Residual[arm], weight))
	}
	b.Rest = b.Centered
	return &b, whole
}
