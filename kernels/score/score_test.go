package score

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/kstar/kstar/internal/numeric/dense"
)

var (
	arms   = []string{"none", "a", "b"}
	nearly = cmpopts.EquateApprox(1e-9, 1e-12)
)

func TestNamedMaps(t *testing.T) {
	mu := [][]float64{{1}, {3}, {7}}
	for name, c := range map[string]struct {
		m    *Map
		want [][]float64
	}{
		"contrasts": {Contrasts(arms), [][]float64{{2}, {6}}},
		"anchored":  {Anchored(arms), [][]float64{{1}, {2}, {6}}},
		"profile":   {Profile(arms), mu},
	} {
		if got := c.m.Features(mu); !cmp.Equal(got, c.want) || len(c.m.Names) != len(got) {
			t.Errorf("%s gives %v named %v, want %v", name, got, c.m.Names, c.want)
		}
	}
}

func TestSplitDifferenceUsesMetricAndWeights(t *testing.T) {
	m := Contrasts(arms)
	if err := m.SetMetric([][]float64{{2, 1}, {1, 3}}); err != nil {
		t.Fatal(err)
	}
	// The features differ by (1, 2) and (0, −1), whose squared lengths are 18 and 3.
	got := m.SplitDifference([][]float64{{5, 1}, {6, 1}, {7, 0}}, dense.Zeros(3, 2), []float64{1, 2})
	if want := (18 + 2*3) / 3.0 / 2; !cmp.Equal(got, want, nearly) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestBadMatricesAreRefused(t *testing.T) {
	_, short := Matrix([][]float64{{1, 2}}, 3)
	_, zero := Matrix(dense.Zeros(1, 3), 3)
	for want, err := range map[string]error{
		"3 arms":            short,
		"not all zero":      zero,
		"2 by 2":            Contrasts(arms).SetMetric(identity(3)),
		"not symmetric":     Contrasts(arms).SetMetric([][]float64{{1, 0.5}, {0, 1}}),
		"positive definite": Contrasts(arms).SetMetric([][]float64{{1, 1}, {1, 1}}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestBasisIsStandardAndLosesNothing(t *testing.T) {
	const rows = 50
	rng, mu := rand.New(rand.NewPCG(1, 0)), dense.Zeros(3, rows)
	for arm := range mu {
		for i := range rows {
			mu[arm][i] = 100 - float64(1+arm)*rng.ExpFloat64()
		}
	}
	repeated, _ := Matrix([][]float64{{-1, 1, 0}, {-2, 2, 0}}, 3)
	tall, _ := Matrix(append(identity(3), []float64{1, 1, 1}), 3)
	weighted := Contrasts(arms)
	if err := weighted.SetMetric([][]float64{{2, 1}, {1, 3}}); err != nil {
		t.Fatal(err)
	}
	for _, m := range []*Map{Contrasts(arms), Anchored(arms), Profile(arms), repeated, tall, weighted} {
		b := NewBasis(m, mu, nil)
		row, features, variance := b.NewRow(), m.Features(mu), 0.0
		for i := range rows {
			b.Load(row, mu, dense.Zeros(3, rows), i)
			variance += row.Level() / rows
			for arm := range mu {
				if got := b.Center[arm] + b.Offset(arm, row.Feature, row.Rest); !cmp.Equal(got, mu[arm][i], nearly) {
					t.Fatalf("%v: a mean of %v comes back as %v", m.H, mu[arm][i], got)
				}
			}
			for j, got := range b.Original(m, row.Feature) {
				if !cmp.Equal(got, features[j][i], nearly) {
					t.Fatalf("%v: a feature of %v comes back as %v", m.H, features[j][i], got)
				}
			}
		}
		if math.Abs(variance-1) > 1e-12 {
			t.Errorf("%v: the standard variance is %v", m.H, variance)
		}
	}
}
