package learner

import (
	"errors"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/internal/binned"
	"github.com/kstar/kstar/kernels/internal/smooth"
	"github.com/kstar/kstar/kernels/internal/tree"
)

// Model predicts a value for each arm. It is safe for concurrent use.
//
// Whatever the learner, an arm's prediction is origin + scale × (intercept + smooth part + trees).
type Model struct {
	origin []float64
	scale  float64
	// logistic passes all but the trees through the logistic function, and scales a row to sum to one.
	logistic bool
	// bins holds each feature's number of bins.
	bins []int
	// intercepts and the outputs of smooth are by arm.
	intercepts []float64
	smooth     *smooth.Model
	// The trees number the indexes on from the features.
	indexes []index
	groves  []grove
	stack   []map[string]float64
}

// grove is trees that add to one arm, or as one of the two values below say.
type grove struct {
	arm   int
	trees []tree.Tree
}

const (
	// shared trees add their one output to every arm.
	shared = -1
	// joint trees have an output for each arm.
	joint = -2
)

// addTrees adds trees to the model with a stacking weight.
func (m *Model) addTrees(arm int, weight float64, trees []tree.Tree) {
	if weight == 0 || len(trees) == 0 {
		return
	}
	for i := range trees {
		trees[i].Scale(weight)
	}
	m.groves = append(m.groves, grove{arm, trees})
}

// Arms returns the number of arms.
func (m *Model) Arms() int { return len(m.origin) }

// Stack returns the stacking weight of each learner in an arm's model.
func (m *Model) Stack(arm int) map[string]float64 { return maps.Clone(m.stack[arm]) }

// Predict returns the predictions at the given rows as [arm][row]. Nil rows stand for all.
// X must come from the encoder that the model was trained with.
func (m *Model) Predict(x *Matrix, rows []int32) ([][]float64, error) {
	if !slices.Equal(x.bins.BinCounts(), m.bins) {
		return nil, errOtherEncoder
	}
	count := x.bins.Rows
	if rows != nil {
		count = len(rows)
	}
	out, chunk := dense.Zeros(len(m.origin), count), make([][]float64, len(m.origin))
	var walker tree.Walker
	for from := 0; from < count; from += tree.ChunkRows {
		to := min(from+tree.ChunkRows, count)
		for arm := range out {
			chunk[arm] = out[arm][from:to]
		}
		if rows == nil {
			m.predictChunk(chunk, x.bins.Slice(from, to), &walker)
		} else {
			m.predictChunk(chunk, x.bins.Take(rows[from:to]), &walker)
		}
	}
	if m.logistic {
		normalize(out)
	}
	return out, nil
}

var errOtherEncoder = errors.New("learner: the covariates were encoded for another model")

func (m *Model) predictChunk(out [][]float64, x *binned.Matrix, walker *tree.Walker) {
	for arm, intercept := range m.intercepts {
		floats.AddConst(intercept, out[arm])
	}
	m.smooth.Add(out, 0, x)
	if m.logistic {
		for _, values := range out {
			expit(values)
		}
	}
	x = withIndexes(x, m.indexes...)
	common := make([]float64, x.Rows)
	for _, g := range m.groves {
		targets := out
		if g.arm == shared {
			targets = [][]float64{common}
		} else if g.arm != joint {
			targets = out[g.arm : g.arm+1]
		}
		walker.AddAll(targets, g.trees, x)
	}
	for arm, values := range out {
		for i, value := range values {
			values[i] = m.origin[arm] + m.scale*(value+common[i])
		}
	}
}

func expit(values []float64) {
	for i, value := range values {
		values[i] = 1 / (1 + math.Exp(-value))
	}
}

func normalize(byArm [][]float64) {
	const least = 1e-9
	for i := range byArm[0] {
		total := 0.0
		for _, values := range byArm {
			values[i] = max(values[i], least)
			total += values[i]
		}
		for _, values := range byArm {
			values[i] /= total
		}
	}
}
