package describe

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/kstar/kstar/internal/numeric/cores"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/balance"
	"github.com/kstar/kstar/schemas"
)

const (
	// balanceLevel bounds the chance that a clean experiment gets the warning.
	balanceLevel = 0.01
	// estimatedGap is the least imbalance, in standard deviations, that counts under estimated
	// propensities. No model of them is exact, so a large table shows some imbalance for certain.
	estimatedGap                 = 0.1
	balanceRanges, balanceLevels = 32, 12
)

// aspect is one thing to compare about a column: a bounded score of its bins.
type aspect struct {
	score []float64
	// words describes the difference. It is given the arm's name.
	words func(r balance.Result, arm string) string
}

// Balance warns if the arms differ in their covariates by more than chance allows. probability
// holds each row's probability of its own arm, or is nil; estimated tells that a model gave it.
func Balance(s Sample, arm []int32, probability []float64, labels []string, estimated bool) []schemas.Warning {
	found := Imbalances(s, arm, probability, labels, estimated, balanceLevel)
	return warning.ArmsDiffer(dense.Map(found, func(i Imbalance) string { return i.Text }), estimated)
}

// Imbalance says in words how the arms differ in one of a sample's columns.
type Imbalance struct {
	Column int
	Text   string
}

// Imbalances returns what [Balance] warns of, the clearest first. level bounds the chance of any in a clean experiment.
//
// Numbers are compared by their ranks and by how far those are from the middle, levels and missing
// values by their shares. Bonferroni's correction covers all comparisons together.
func Imbalances(
	s Sample, arm []int32, probability []float64, labels []string, estimated bool, level float64,
) (found []Imbalance) {
	type finding struct {
		column int
		p      float64
		text   func() string
		// tests counts the comparisons of which this is the worst.
		tests int
	}
	design := balance.NewDesign(arm, probability, s.Weight, s.Key)
	findings := cores.Map(len(s.Columns), func(c int) finding {
		values := make([]float64, len(arm))
		scale := NewScale(&s.Columns[c], balanceRanges, balanceLevels)
		bins := scale.Bins(&s.Columns[c])
		shares, worst := s.shares(&scale, bins), finding{column: c, p: 1}
		for _, a := range aspects(&scale, shares) {
			for row, bin := range bins {
				values[row] = a.score[bin]
			}
			worst.tests++
			r := design.Test(values)
			_, deviation := moments(a.score, shares)
			if r.P >= worst.p || estimated && math.Abs(r.Mean-r.Others) < estimatedGap*deviation {
				continue
			}
			worst.p = r.P
			worst.text = func() string {
				return fmt.Sprintf("%q %s", scale.Name, a.words(r, fmt.Sprintf("arm %q", labels[r.Arm])))
			}
		}
		return worst
	})
	tests := 0
	for _, f := range findings {
		tests += f.tests
	}
	slices.SortStableFunc(findings, func(a, b finding) int { return cmp.Compare(a.p, b.p) })
	for _, f := range findings {
		if tests > 0 && f.p*float64(tests) < level {
			found = append(found, Imbalance{f.column, f.text()})
		}
	}
	return found
}

// aspects lists what can be compared about a column, leaving out what repeats another comparison.
func aspects(scale *Scale, shares []float64) (all []aspect) {
	missing, used := scale.Missing(), 0
	for _, share := range shares[:missing] {
		used += one(share > 0)
	}
	indicator := func(bin int, what string) {
		score := make([]float64, len(shares))
		score[bin] = 1
		all = append(all, aspect{score, func(r balance.Result, arm string) string {
			return fmt.Sprintf("is %s in %s of %s and %s of the rest", what, numeral.Percent(r.Mean), arm, numeral.Percent(r.Others))
		}})
	}
	if shares[missing] > 0 && used > 0 {
		indicator(missing, "missing")
	}
	switch {
	case used < 2:
	case scale.Categorical:
		for bin, level := range scale.Levels {
			if bin == 0 || used > 2 {
				indicator(bin, fmt.Sprintf("%q", level))
			}
		}
		if shares[missing-1] > 0 {
			indicator(missing-1, "one of its rarer values")
		}
	default:
		rank, distance := ranks(shares)
		all = append(all, aspect{rank, comparative("higher", "lower")})
		if used > 2 {
			all = append(all, aspect{distance, comparative("more spread out", "less spread out")})
		}
	}
	return all
}

// ranks returns each bin's mid-rank in [0, 1] and that rank's distance from the middle.
// The missing get the mean of each.
func ranks(shares []float64) (rank, distance []float64) {
	present := shares[:len(shares)-1]
	below, total := 0.0, 1-shares[len(present)]
	for _, share := range present {
		r := ratio(below+share/2, total)
		rank, distance, below = append(rank, r), append(distance, math.Abs(r-0.5)), below+share
	}
	mean, _ := presentMean(distance, present)
	return append(rank, 0.5), append(distance, mean)
}

func comparative(more, less string) func(balance.Result, string) string {
	return func(r balance.Result, arm string) string {
		word := more
		if r.Mean < r.Others {
			word = less
		}
		return fmt.Sprintf("is %s in %s than in the rest", word, arm)
	}
}
