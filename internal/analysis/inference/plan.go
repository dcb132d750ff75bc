package inference

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/analysis/lift"
	"github.com/kstar/kstar/internal/analysis/recentre"
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/kernels/quantize"
	"github.com/kstar/kstar/kernels/score"
	"github.com/kstar/kstar/kernels/tile"
	"github.com/kstar/kstar/schemas"
)

const (
	// Automatic tiles start at firstTiles and double while they bias W by more than
	// fineEnough of its standard error.
	firstTiles, lastTiles = 1 << 12, 1 << 16
	fineEnough            = 0.15
	// maxSums bounds the numbers that automatic tiles make a draw hold: 8 MB.
	maxSums = 1 << 20
	// A sample of sampleRows leaves the last tiles rowsPerTile rows each.
	rowsPerTile = 4
	sampleRows  = rowsPerTile * lastTiles
)

// Plan fixes how rows are summed: in which coordinates, and into which tiles.
type Plan struct {
	Settings Settings
	Map      *score.Map
	Basis    *score.Basis
	Tiles    *tile.Tree
	// Exact tells that every distinct feature of the table has its own tile.
	Exact bool
	// Coarseness is the bias that the tiles give W at the greatest K, in standard errors.
	Coarseness float64
	// Pooled tells that the draws weigh [Plan.StandIns]. Rows of more heaviness than Heavy are among them.
	Pooled bool
	Heavy  float64
	// Corrections holds quantiles of ‖HR‖ in the sample.
	Corrections schemas.Quantiles
	// Cells holds the groupings of the recentred path, in standard coordinates.
	Cells  recentre.Cells
	Events *recentre.Events
	// Typical is linear and has a column per arm, whatever Map is. Means is the mean of a block's μ̂ + R.
	Typical *score.Map
	Means   []float64
	// Spanned is as in [Whole].
	Spanned bool
	// ConstantLift is nil where one lift for everyone is not tested.
	ConstantLift *lift.Constant
}

// SampleRows returns how many of a table's rows [NewPlan] wants.
func SampleRows(s Settings, rows int64) int64 {
	if s.Tiles == 0 {
		return rows
	}
	return min(rows, max(sampleRows, rowsPerTile*int64(s.Tiles)))
}

// Whole is what a plan needs of all of a table's rows.
type Whole struct {
	Rows int64
	// Independent tells that no two rows share a key.
	Independent bool
	// Mean is each arm's mean of μ̂ + R.
	Mean   []float64
	Events *recentre.Events
	// Spanned tells that the predictors come from a dictionary with terms.
	Spanned bool
	// NeverNegative tells that no outcome is below zero.
	NeverNegative bool
	// Drawn is nil, or the sample with each row under a random draw of the nuisances.
	Drawn *Scores
}

// NewPlan makes a plan from a random sample of about [SampleRows] of a table's rows.
func NewPlan(s Settings, sample *Scores, whole Whole) (*Plan, error) {
	rows := whole.Rows
	m, err := s.FeatureMap()
	if err != nil {
		return nil, err
	}
	if sample.rows() == 0 {
		return nil, fault.Invalid("there are no rows to analyze; check the input")
	}
	if sample.Weight != nil && floats.SumCompensated(sample.Weight) == 0 {
		sample = &Scores{Mu: sample.Mu, Residual: sample.Residual, Predictors: sample.Predictors}
	}
	p := &Plan{Settings: s, Map: m, Basis: score.NewBasis(m, sample.Mu, sample.Weight)}
	if whole.Drawn == nil {
		err = p.planTiles(sample, rows)
	} else {
		err = p.planTiles(sample.withDrawn(whole.Drawn), 2*rows)
		p.Exact = false
	}
	if err != nil {
		return nil, err
	}
	if whole.Independent && s.Tiles != 0 && whole.Drawn == nil {
		p.planPool(sample, rows)
	}
	p.Corrections = p.correctionQuantiles(sample)
	p.Typical, p.Means, p.Spanned = p.typicalMap(sample), whole.Mean, whole.Spanned
	p.Cells, p.Events = p.newCells(sample, whole.Mean), whole.Events
	p.ConstantLift = p.newConstantLift(sample, whole)
	return p, nil
}

func (p *Plan) planTiles(sample *Scores, rows int64) error {
	features := p.Basis.Features(sample.Mu)
	if !finite(p.Basis.Scale*p.Basis.Scale, floats.SumCompensated(features)) {
		return ErrOverflow
	}
	switch tiles := p.Settings.Tiles; {
	case tiles > 0:
		p.cut(sample, features, rows, tiles)
	case tiles == 0:
		p.cut(sample, features, rows, sample.rows())
	default:
		p.refine(sample, features, rows)
	}
	return nil
}

// ErrOverflow is the error for sums that are not finite.
var ErrOverflow = fault.Invalid("the outcomes, predictions or weights are too large to square; divide them by a constant")

func finite(values ...float64) bool {
	return !slices.ContainsFunc(values, func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) })
}

// refine cuts ever finer tiles until they are fine enough, or too many to hold. The last resort
// is the exact path, if the sample is the whole table.
func (p *Plan) refine(sample *Scores, features []float64, rows int64) {
	most := maxSums / p.columns()
	for limit := firstTiles; ; limit *= 2 {
		p.cut(sample, features, rows, min(limit, most))
		if p.Coarseness <= fineEnough {
			return
		}
		if limit >= min(lastTiles, most) {
			break
		}
	}
	if rows == int64(sample.rows()) && sample.rows() <= 4*most {
		p.cut(sample, features, rows, sample.rows())
	}
}

func (p *Plan) cut(sample *Scores, features []float64, rows int64, limit int) {
	p.Tiles = tile.Build(features, sample.Weight, p.dims(), limit, p.Basis.Resolution)
	p.Exact, p.Coarseness = p.Tiles.Complete && rows == int64(sample.rows()), 0
	if !p.Tiles.Complete {
		p.Coarseness = p.coarseness(sample, features, rows)
	}
}

// coarseness takes a codebook of the sample at the greatest K. It returns how much the risk rises
// when rows go to the center nearest to their tile, over the standard error of that risk.
func (p *Plan) coarseness(sample *Scores, features []float64, rows int64) float64 {
	centers := p.trialCodebook()
	byTile := make([][]float64, p.Tiles.Len())
	for t := range byTile {
		byTile[t], _ = nearest(p.Tiles.Center(t), centers)
	}
	row, mass := p.Basis.NewRow(), floats.SumCompensated(p.Tiles.Mass)
	var rise, mean, squares, cross, spread float64
	for i, t := range p.Tiles.Locate(features) {
		p.Basis.Load(row, sample.Mu, sample.Residual, i)
		center, risk := nearest(row.Feature, centers)
		w := dense.WeightAt(sample.Weight, i) / mass
		rise += w * (squaredDistance(row.Feature, byTile[t]) - risk)
		for j, c := range center {
			risk += 2 * (row.Feature[j] - c) * row.Correction[j]
		}
		ww := w * w / sample.count(i)
		mean, squares, cross, spread = mean+w*risk, squares+ww*risk*risk, cross+ww*risk, spread+ww
	}
	n, tiles := float64(sample.rows()), float64(p.Tiles.Len())
	if int64(n) < rows && n > tiles {
		rise *= (n + tiles) / (n - tiles) // Rows outside the sample lie further from their tile's center.
	}
	variance := (squares - 2*mean*cross + mean*mean*spread) * n / float64(rows)
	return rise / math.Sqrt(max(variance, 1e-14))
}

// trialCodebook returns plain k-means centers of the tiles, at the greatest K.
func (p *Plan) trialCodebook() []float64 {
	solver := plainSolver(p.Tiles)
	return solver.Descend(solver.Seed(nil, p.Settings.MaxGroups, p.key("tile check").Rand())).Centers
}

// plainSolver returns a solver for plain k-means of the tiles' centers.
func plainSolver(tiles *tile.Tree) *quantize.Solver {
	q, mass := tiles.Dims, floats.SumCompensated(tiles.Mass)
	sums := make([]float64, tiles.Len()*(1+q))
	for t, w := range tiles.Mass {
		sums[t*(1+q)] = w / mass
		floats.ScaleTo(sums[t*(1+q)+1:][:q], w/mass, tiles.Center(t))
	}
	solver := quantize.NewSolver(tiles, slices.Repeat([]float64{math.Inf(-1)}, q), slices.Repeat([]float64{math.Inf(1)}, q))
	solver.Load(0, sums, 1+q)
	return solver
}

func squaredDistance(a, b []float64) (sum float64) {
	for j, x := range a {
		sum += (x - b[j]) * (x - b[j])
	}
	return sum
}

func (p *Plan) key(purpose string) keyed.Key { return keyed.New(p.Settings.Seed, purpose) }

func (p *Plan) dims() int { return p.Map.Dims() }
