package inference

import (
	"encoding/csv"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"testing"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/testsupport/shareddata"
	"github.com/kstar/kstar/schemas"
)

func settings(draws int, arms ...string) Settings {
	s := Settings{Inference: schemas.NewSpec().Inference, Arms: arms}
	s.Draws, s.Band = draws, "paper"
	return s
}

// planFor makes a plan from a sample, to which it adds the predictors.
func planFor(s Settings, sample *Scores, rows int64) (*Plan, error) {
	b, whole := recentredAlone(sample)
	*sample, whole.Rows = *b, rows
	return NewPlan(s, sample, whole)
}

func newBlock(arms, rows int) *Scores {
	b := &Scores{Key: make([]uint64, rows)}
	for i := range b.Key {
		b.Key[i] = uint64(i)
	}
	for range arms {
		b.Mu, b.Residual = append(b.Mu, make([]float64, rows)), append(b.Residual, make([]float64, rows))
	}
	return b
}

// email returns the scores of the e-mail experiment under its fixed predictions.
func email(t testing.TB, draws int) (Settings, *Scores) {
	t.Helper()
	file, err := os.Open(shareddata.Path(t, "hillstrom-predictions.csv"))
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = file.Close() }()
	records, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	s, records := settings(draws, "No E-Mail", "Mens E-Mail", "Womens E-Mail"), records[1:]
	b, sizes := newBlock(3, len(records)), map[string]float64{}
	for _, record := range records {
		sizes[record[0]]++
	}
	for i, record := range records {
		numbers := dense.Map(record[1:], func(text string) float64 {
			x, err := strconv.ParseFloat(text, 64)
			if err != nil {
				t.Fatal(err)
			}
			return x
		})
		for arm := range b.Mu {
			b.Mu[arm][i] = numbers[1+arm]
		}
		arm := slices.Index(s.Arms, record[0])
		b.Residual[arm][i] = (numbers[0] - b.Mu[arm][i]) * float64(len(records)) / sizes[record[0]]
	}
	return s, b
}

// clumps returns scores with true predictions, whose effects fall into three clumps of shares
// 0.5, 0.3 and 0.2. In clump g arm a has the effect g·a ± 0.2, and the baseline varies apart.
func clumps(seed uint64, arms, rows int) *Scores {
	rng, b := rand.New(rand.NewPCG(seed, 1)), newBlock(arms, rows)
	for i := range rows {
		clump, _ := slices.BinarySearch([]float64{0.5, 0.8}, rng.Float64())
		baseline := rng.NormFloat64()
		b.Mu[0][i] = baseline
		for arm := 1; arm < arms; arm++ {
			b.Mu[arm][i] = baseline + float64(clump*arm) + 0.2*rng.NormFloat64()
		}
		b.Residual[rng.IntN(arms)][i] = 0.3 * rng.NormFloat64() * float64(arms)
	}
	return b
}

// pick returns the given rows of a block.
func pick(b *Scores, rows []int) *Scores {
	column := func(values []float64) []float64 { return dense.Map(rows, func(i int) float64 { return values[i] }) }
	out := &Scores{
		Key: dense.Map(rows, func(i int) uint64 { return b.Key[i] }),
		Mu:  dense.Map(b.Mu, column), Residual: dense.Map(b.Residual, column), Extra: dense.Map(b.Extra, column),
	}
	out.Fit, out.Centered, out.Rest = dense.Map(b.Fit, column), dense.Map(b.Centered, column), dense.Map(b.Rest, column)
	if b.Weight != nil {
		out.Weight = column(b.Weight)
	}
	return out
}

func span(from, to int) (rows []int) {
	for i := from; i < to; i++ {
		rows = append(rows, i)
	}
	return rows
}

// tester is what testing.T and rapid.T share.
type tester interface {
	Helper()
	Errorf(format string, args ...any)
	Fatal(args ...any)
}

func analyze(t tester, s Settings, b *Scores, l Learned) *Analysis {
	t.Helper()
	a, err := Analyze(s, b, l)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

func near(t tester, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.10g, want %.10g ± %.2g", what, got, want, tolerance)
	}
}

func warned(a *Analysis, code string) bool {
	return slices.ContainsFunc(a.Summary.Warnings, func(w schemas.Warning) bool { return w.Code == code })
}
