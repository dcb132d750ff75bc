package study

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/internal/study/simulate"
	"github.com/kstar/kstar/internal/study/simulate/stream"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/schemas"
)

// spec returns the settings with which a user would analyze a table of the cell.
func (c Cell) spec(s Settings) schemas.Spec {
	d, spec := c.Design, schemas.NewSpec()
	spec.Treatment, spec.Control, spec.Outcome, spec.Covariates = "arm", "0", "y", []string{"x*"}
	spec.Folds, spec.Repeats, spec.Draws, spec.MaxTrainRows, spec.Feature = s.Folds, s.Repeats, s.Draws, c.TrainRows, d.Feature()
	spec.Cluster, spec.Strata, spec.Weight, spec.UnitID = d.Roles()
	spec.DropMissing = c.LostShare > 0
	if c.NoID {
		spec.UnitID = ""
	}
	switch c.Outcome {
	case "true":
		spec.Predictions = byArm(d, "true_mu_")
	case "structural":
		spec.Learner = "linear"
	default:
		spec.Learner = c.Outcome
	}
	switch {
	case c.Propensity != "true":
		spec.Propensity = c.Propensity
	case d.Observational():
		spec.Propensity = byArm(d, "true_propensity_")
	}
	if slices.Contains([]string{"A", "B", "C"}, d.Name) && c.Outcome != "auto" { // The paper's ceiling, to compare with its tables.
		spec.MaxGroups = simulate.Groups
	}
	if d.Name == "A" {
		spec.Groups = []int{len(bumpMeans)}
	}
	if d.Name == "C" && s.Comparators { // The subgroups bring the codebook, at which the temperature is matched.
		spec.Groups = []int{atomCount}
	}
	return spec
}

// byArm names a column for each arm, as --predictions and --propensity take them.
func byArm(d simulate.Design, prefix string) string {
	var pairs []string
	for _, arm := range d.Arms() {
		pairs = append(pairs, arm+"="+prefix+arm)
	}
	return strings.Join(pairs, ",")
}

// analyze writes the rows to a file and runs the stages of `runner analyze` on it, up to those that
// write. Subgroups are fitted only where the spec asks for a count.
func analyze(ctx context.Context, d simulate.Design, rows *simulate.Sample, spec schemas.Spec) (*stages.Findings, error) {
	dir, err := os.MkdirTemp("", "kstar-study-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	spec.Input, spec.Output, spec.Shards = filepath.Join(dir, "trial.parquet"), filepath.Join(dir, "result"), 1
	if err := stream.WriteFile(ctx, spec.Input, d, rows, 0); err != nil {
		return nil, err
	}
	sequence := slices.Concat(stages.Read, stages.Profile, stages.Score, stages.Path)
	if len(spec.Groups) > 0 {
		sequence = append(sequence, stages.Subgroups...)
	}
	finished, err := schedule.Run(ctx, job.New("analyze", spec, ""), sequence...)
	if err != nil {
		return nil, err
	}
	return stages.Inspect(ctx, finished, len(spec.Groups) > 0)
}

// structuralTerms returns the four terms that make up design A's means. Least squares on them is
// right but for the coefficients.
func structuralTerms(rows *simulate.Sample) (terms []frame.Column) {
	x, n := rows.Covariates, len(rows.Y)
	wave := make([]float64, n)
	for i := range wave {
		wave[i] = math.Sin(2 * math.Pi * x[2].Numbers[i])
	}
	for j, values := range [][]float64{wave, x[3].Numbers, x[4].Numbers, floats.SubTo(make([]float64, n), rows.Mu[1], rows.Mu[0])} {
		terms = append(terms, frame.Column{Name: fmt.Sprint("x", j+1), Numbers: values})
	}
	return terms
}
