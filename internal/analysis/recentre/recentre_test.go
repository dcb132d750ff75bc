package recentre

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/internal/analysis/sketch"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/kernels/score"
	"github.com/kstar/kstar/schemas"
)

var contrast = score.Contrasts([]string{"c", "t"})

// population draws a row's outcome in an arm from its covariates, which are uniform.
type population struct {
	rows, covariates int
	treated          float64
	outcome          func(rng *rand.Rand, x []float64, treated float64) float64
	// predicted is the learner's effect. It predicts base in the control.
	predicted func(x []float64) float64
	base      float64
}

// analyze runs every step on one table, with cells that cut the predicted effect at its mean.
func (p population) analyze(seed uint64) (*Path, Detection) {
	const folds = 5
	rng, x := keyed.New(seed, "table").Rand(), make([]float64, p.covariates)
	columns, rows := make([]frame.Column, p.covariates), make([][]int32, folds)
	mu, corrected, propensity := dense.Zeros(2, p.rows), dense.Zeros(2, p.rows), dense.Zeros(2, p.rows)
	var units sketch.Units
	var outcomes, misses []float64
	for i := range p.rows {
		for j := range x {
			x[j] = rng.Float64()
			columns[j].Numbers = append(columns[j].Numbers, x[j])
		}
		arm := int(rng.Float64() + p.treated)
		y := p.outcome(rng, x, float64(arm))
		mu[0][i], mu[1][i], propensity[0][i], propensity[1][i] = p.base, p.base+p.predicted(x), 1-p.treated, p.treated
		corrected[0][i], corrected[1][i] = mu[0][i], mu[1][i]
		corrected[arm][i] += (y - mu[arm][i]) / propensity[arm][i]
		outcomes, misses = append(outcomes, y), append(misses, y-mu[arm][i])
		units.Key, rows[i%folds] = append(units.Key, uint64(i)), append(rows[i%folds], int32(i))
	}
	d := NewDictionary(columns, Size{Rows: int64(p.rows), People: int64(p.rows), Arms: 2})
	bins := d.Bin(columns)
	regressions := d.SumByFold(bins, units, corrected, []Split{{rows, mu}}).Solve()
	cells := &Cells{Mean: []float64{regressions.Mean[1] - regressions.Mean[0]}, Centers: [][][]float64{{{-1}, {1}}}}
	padding := SumEvents(units, outcomes, misses, propensity).Padding(contrast.H)
	path := cells.Sum(seed, Features{
		Units: units, Predictors: regressions.Apply(d, bins, [][][]int32{rows}, mu).Map(contrast),
		Feature: contrast.Features(mu), Pseudo: contrast.Features(corrected),
	}).Estimate(cells, padding, 0.05)
	evidence := d.SumForTests(seed, bins, units, corrected, regressions.Mean).Evidence(d)
	return path, Detect(evidence, path.LearnerP, contrast.H, padding)
}

// The learner sees only a wave, at half its size, which the dictionary can hardly follow. The
// dictionary alone sees the trend and the product.
func TestTheTotalAndTheCapturedPartAreUnbiased(t *testing.T) {
	const runs = 60
	wave := func(x []float64) float64 { return math.Copysign(0.5, math.Sin(40*math.Pi*x[2])) }
	p := population{
		rows: 4000, covariates: 3, treated: 0.5,
		outcome: func(rng *rand.Rand, x []float64, treated float64) float64 {
			return treated*(2*(x[0]-0.5)+6*(x[0]-0.5)*(x[1]-0.5)+wave(x)) + rng.NormFloat64()
		},
		predicted: func(x []float64) float64 { return wave(x) * 0.6 },
	}
	var totals, betweens, errors []float64
	for seed := range uint64(runs) {
		path, _ := p.analyze(seed)
		totals, betweens = append(totals, path.Total), append(betweens, path.Between[1])
		errors = append(errors, math.Sqrt(path.Covariance.At(0, 0)))
	}
	for name, c := range map[string]struct {
		values []float64
		want   float64
	}{"total": {totals, 4.0/12 + 36.0/144 + 0.25}, "between": {betweens, 0.25}} {
		if mean, sd := stat.MeanStdDev(c.values, nil); math.Abs(mean-c.want) > 4*sd/math.Sqrt(runs) {
			t.Errorf("the %s is %v on average, want %v", name, mean, c.want)
		}
	}
	if ratio := stat.Mean(errors, nil) / stat.StdDev(totals, nil); math.Abs(ratio-1) > 4/math.Sqrt(2*runs) {
		t.Errorf("the total's standard error is %v times its spread", ratio)
	}
}

func TestTheTestKeepsItsLevelWithFewEvents(t *testing.T) {
	const runs = 300
	for _, treated := range []float64{0.5, 0.96} {
		p := population{
			rows: 3000, covariates: 3, treated: treated, base: 0.03,
			outcome: func(rng *rand.Rand, x []float64, _ float64) float64 {
				return math.Floor(rng.Float64() + 0.15*math.Pow(x[0], 4))
			},
			predicted: func(x []float64) float64 { return 0.01 * x[1] },
		}
		rejected := 0.0
		for seed := range uint64(runs) {
			if _, detection := p.analyze(seed); detection.PValue < 0.05 {
				rejected += 1.0 / runs
			}
		}
		if rejected > 0.05+3*math.Sqrt(0.05*0.95/runs) {
			t.Errorf("with %v treated, %v of null tables are rejected", treated, rejected)
		}
	}
}

func TestAdjustedPValuesMatchTheirDefinitions(t *testing.T) {
	modifiers := []schemas.Modifier{{PValue: 0.04}, {PValue: 0.01}, {PValue: 0.03}, {PValue: 0.6}}
	adjustByHolm(modifiers)
	for i, want := range []float64{0.04, 0.09, 0.09, 0.6} {
		if math.Abs(modifiers[i].PValue-want) > 1e-12 {
			t.Errorf("Holm gives %v", modifiers)
		}
	}
	if got := combineBySimes([]test{{0.04, 1}, {0.9, 1}, {0.03, 1}}); math.Abs(got-0.06) > 1e-12 {
		t.Errorf("Simes gives %v, want 3 × 0.04 / 2", got)
	}
}

func TestTheBandOfOneShareIsFiellersInterval(t *testing.T) {
	p := &Path{Total: 10, Between: []float64{0, 5}, Covariance: mat.NewDense(2, 2, []float64{1, 0.3, 0.3, 0.5})}
	b := p.Bands(0.05, 1)
	// The edges solve (5 − 10r)² = z²(0.5 − 0.6r + r²).
	const zz = 1.959964 * 1.959964
	a, half, c := 100-zz, 50-0.3*zz, 25-0.5*zz
	root := math.Sqrt(half*half - a*c)
	got, want := []float64{b.CapturedBand.Lower[1], b.CapturedBand.Upper[1]}, []float64{(half - root) / a, (half + root) / a}
	if !floats.EqualApprox(got, want, 0.006) || b.Captured[1] != 0.5 || !b.Sized { // The critical value is drawn.
		t.Errorf("got %v, want %v", got, want)
	}
	p.Total, p.Between[1] = 0.5, 0.25
	if b = p.Bands(0.05, 1); b.Sized || b.CapturedBand.Lower[1] != 0 || b.CapturedBand.Upper[1] != 1 || floats.Min(b.LeftBand.Lower) < 0 {
		t.Errorf("a total within noise of zero gives %+v and %+v", b.CapturedBand, b.LeftBand)
	}
}

func TestTheDictionaryKeepsWithinItsBounds(t *testing.T) {
	rng, columns := keyed.New(1, "columns").Rand(), make([]frame.Column, 5)
	for c := range columns {
		for range 2000 {
			columns[c].Numbers = append(columns[c].Numbers, rng.ExpFloat64())
		}
	}
	for size, want := range map[Size]schemas.Dictionary{
		{Rows: 2000, People: 2000}:               {Plain: 5, Hinges: 15, Products: 10},
		{Rows: 1000, People: 1000}:               {Plain: 5, Hinges: 15},
		{Rows: 2000, People: 2000, Clusters: 12}: {Plain: 3, LeftOut: 2},
	} {
		size.Arms, want.TestedCovariates = 2, 5
		if got := NewDictionary(columns, size).Contents; got != want {
			t.Errorf("%+v: got %+v, want %+v", size, got, want)
		}
	}
}
