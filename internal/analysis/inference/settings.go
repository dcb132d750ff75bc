package inference

import (
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/analysis/recentre"
	"github.com/kstar/kstar/internal/analysis/sketch"
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/text/syntax"
	"github.com/kstar/kstar/kernels/score"
	"github.com/kstar/kstar/schemas"
)

// Settings holds the settings of the inference, with the arms that they refer to.
type Settings struct {
	schemas.Inference
	// Arms holds the labels, the control first.
	Arms []string
	// ArmCosts holds each arm's mean cost, in the outcome's unit. Nil means no costs.
	ArmCosts []float64
	// Redemption holds what each arm pays for each unit of outcome, in the outcome's unit. It may be nil.
	Redemption []float64
	Levels     Levels
}

// Levels is what a nonlinear feature needs of a table. Its fields are those of [score.Nonlinear].
type Levels struct {
	Means        []float64
	LeastControl float64
}

// FeatureMap returns the feature map and metric that the settings name.
func (s Settings) FeatureMap() (*score.Map, error) {
	m, err := s.unweightedMap()
	if err != nil {
		return nil, fault.Invalid("--feature cannot be used: %v; give contrasts, anchored, profile, "+
			"or a matrix with a column for each of %s, in that order", err, strings.Join(s.Arms, ", "))
	}
	if s.Metric == "" {
		return m, nil
	}
	metric, err := syntax.Matrix(s.Metric)
	if err == nil {
		err = m.SetMetric(metric)
	}
	if err != nil {
		return nil, fault.Invalid("--metric cannot be used: %v; give a positive-definite matrix with a row and a column for each of %s",
			err, strings.Join(m.Names, ", "))
	}
	return m, nil
}

func (s Settings) unweightedMap() (*score.Map, error) {
	switch s.Feature {
	case "contrasts":
		return score.Contrasts(s.Arms), nil
	case "anchored":
		return score.Anchored(s.Arms), nil
	case "profile":
		return score.Profile(s.Arms), nil
	}
	if slices.Contains(score.NonlinearNames(), s.Feature) {
		m, err := score.Named(s.Feature, s.Arms, s.Levels.Means)
		if err == nil {
			m.Nonlinear.LeastControl = s.Levels.LeastControl
		}
		return m, err
	}
	h, err := syntax.Matrix(s.Feature)
	if err != nil {
		return nil, err
	}
	return score.Matrix(h, len(s.Arms))
}

// BestArm returns the arm whose mean is best net of its costs, the lowest on ties.
func (s Settings) BestArm(means []float64) int {
	net := slices.Clone(means)
	if s.Goal == schemas.Minimize {
		floats.Scale(-1, net)
	}
	for arm, cost := range s.ArmCosts {
		net[arm] -= cost
	}
	for arm, paid := range s.Redemption {
		net[arm] -= paid * means[arm]
	}
	return floats.MaxIdx(net)
}

// Scores holds the scores of some rows.
type Scores struct {
	// Key names each row's independent unit: the row itself, or its cluster.
	Key []uint64
	// Weight holds the sample weights, times the counts. Nil means equal weights.
	Weight []float64
	// Count holds the number of independent people in each row. Nil means one each.
	Count []float64
	recentre.Predictors
	// Mu and Residual hold μ̂ and R as [arm][row], after [score.Map.Extend].
	Mu, Residual [][]float64
	// Extra holds further values, as [column][row], whose mean is wanted at the point and in
	// every draw. Every block of a table must have as many.
	Extra [][]float64
}

func (b *Scores) rows() int { return len(b.Mu[0]) }

func (b *Scores) units() sketch.Units {
	return sketch.Units{Key: b.Key, Mass: b.Weight, Count: b.Count}
}

func (b *Scores) count(i int) float64 {
	if b.Count == nil {
		return 1
	}
	return max(b.Count[i], 1)
}

// Learned tells what is known of the learner's error.
type Learned struct {
	// NoiseFloor is Δ̂ under the metric, or nil if unknown.
	NoiseFloor *float64
	// Subsampled tells that the learners trained on fewer rows than were scored.
	Subsampled bool
	// Evidence is nil where no covariates were tested.
	Evidence *recentre.Evidence
}
