package learner

import (
	"errors"
	"maps"
	"math"

	"github.com/kstar/kstar/kernels/internal/linear"
	"github.com/kstar/kstar/kernels/internal/tree"
)

// Model predicts a value for each arm. It is safe for concurrent use.
//
// Whatever the learner, an arm's prediction is origin + scale × (linear part + trees).
type Model struct {
	origin []float64
	scale  float64
	// logistic passes the linear part through the logistic function, and scales a row to sum to one.
	logistic bool
	linear   []linear.Table
	groves   []grove
	stack    []map[string]float64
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

// chunkRows is how many rows go down the trees together: enough to fill the deep nodes of a forest,
// and few enough to stay in the cache.
const chunkRows = 4096

// Predict returns the predictions at the given rows as [arm][row]. Nil rows stand for all.
// X must come from the encoder that the model was trained with.
func (m *Model) Predict(x *Matrix, rows []int32) ([][]float64, error) {
	bins := x.bins
	if len(bins.Features) != len(m.linear[0].Values) {
		return nil, errOtherEncoder
	}
	for f, feature := range bins.Features {
		if len(feature.Values) != len(m.linear[0].Values[f]) {
			return nil, errOtherEncoder
		}
	}
	if rows != nil {
		bins = bins.Take(rows)
	}
	out, chunk := make([][]float64, len(m.origin)), make([][]float64, len(m.origin))
	for arm := range out {
		out[arm] = make([]float64, bins.Rows)
	}
	var walker tree.Walker
	all := allRows(min(bins.Rows, chunkRows))
	for from := 0; from < bins.Rows; from += chunkRows {
		to := min(from+chunkRows, bins.Rows)
		for arm := range out {
			chunk[arm] = out[arm][from:to]
		}
		m.predictChunk(chunk, bins.Slice(from, to).Bins, all[:to-from], &walker)
	}
	if m.logistic {
		normalize(out)
	}
	return out, nil
}

var errOtherEncoder = errors.New("learner: the covariates were encoded for another model")

func (m *Model) predictChunk(out [][]float64, bins [][]uint8, rows []int32, walker *tree.Walker) {
	for arm, table := range m.linear {
		if table.Add(out[arm], bins, rows); m.logistic {
			expit(out[arm])
		}
	}
	common := make([]float64, len(rows))
	for _, g := range m.groves {
		targets := out
		if g.arm == shared {
			targets = [][]float64{common}
		} else if g.arm != joint {
			targets = out[g.arm : g.arm+1]
		}
		walker.AddAll(targets, g.trees, bins, rows)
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
