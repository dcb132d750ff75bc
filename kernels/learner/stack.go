package learner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kstar/kstar/kernels/fold"
	"github.com/kstar/kstar/kernels/internal/binned"
	"github.com/kstar/kstar/kernels/internal/linear"
	"github.com/kstar/kstar/kernels/internal/tree"
	"github.com/kstar/kstar/kernels/keyed"
)

// innerFolds is the number of folds behind the held-out predictions that a stack is weighted on.
const innerFolds = 3

// crossValidation splits a set into folds by unit: Valid is a fold, and Train the rest.
func crossValidation(set *binned.Set, key keyed.Key, folds int) []tree.Split {
	own := make([]uint8, len(set.Key))
	for row, unit := range set.Key {
		own[row] = uint8(fold.Hashed(key, unit, folds))
	}
	splits := make([]tree.Split, folds)
	for f := range splits {
		splits[f].Train = set.Where(func(row int) bool { return int(own[row]) != f })
		splits[f].Valid = set.Where(func(row int) bool { return int(own[row]) == f })
	}
	return splits
}

// addHeldOut adds to out what trees predict for each arm's own rows.
func addHeldOut(out []float64, set *binned.Set, trees []tree.Tree, byArm [][]int32) {
	var walker tree.Walker
	for i := range trees {
		for arm, rows := range byArm {
			walker.Add(out, &trees[i], arm, set.X.Bins, rows)
		}
	}
}

// simplexWeights returns the weights, at least zero and summing to one, under which the members'
// held-out predictions have the least squared error.
//
// With E the Gram matrix of the members' errors, the best weights on a given support are
// proportional to E⁻¹1. There are few members, so every support is tried.
func simplexWeights(set *binned.Set, heldOut ...[]float64) []float64 {
	k := len(heldOut)
	gram := mat.NewSymDense(k, nil)
	for a := range k {
		for b := range a + 1 {
			total := 0.0
			for i, y := range set.Y {
				total += set.Weight[i] * (heldOut[a][i] - y) * (heldOut[b][i] - y)
			}
			gram.SetSym(a, b, total)
		}
		gram.SetSym(a, a, gram.At(a, a)*(1+1e-9)+1e-12) // Members that agree then share their weight.
	}
	best, least := make([]float64, k), math.Inf(1)
	for mask := 1; mask < 1<<k; mask++ {
		var support []int
		for member := range k {
			if mask>>member&1 == 1 {
				support = append(support, member)
			}
		}
		var part mat.SymDense
		var cholesky mat.Cholesky
		part.SubsetSym(gram, support)
		weights := make([]float64, len(support))
		ones := mat.NewVecDense(len(support), slices.Repeat([]float64{1}, len(support)))
		if !cholesky.Factorize(&part) || cholesky.SolveVecTo(mat.NewVecDense(len(support), weights), ones) != nil || floats.Min(weights) <= 0 {
			continue
		}
		if loss := 1 / floats.Sum(weights); loss < least {
			least = loss
			clear(best)
			for i, member := range support {
				best[member] = weights[i] * loss
			}
		}
	}
	return best
}

func named(weights []float64, names ...string) map[string]float64 {
	byName := map[string]float64{}
	for i, name := range names {
		byName[name] = weights[i]
	}
	return byName
}

// tuneRidge returns the penalty with the least held-out error, and each fold's coefficients at it.
func tuneRidge(moments []linear.Moments) (best float64, betas [][]float64) {
	most := math.Inf(-1)
	for _, lambda := range []float64{1, 10, 30, 100, 300, 1e3, 1e4, 1e6} {
		gain, fits := 0.0, make([][]float64, len(moments))
		for f := range moments {
			fits[f] = linear.Sum(moments, f).Ridge(lambda)
			gain += moments[f].Gain(fits[f])
		}
		if gain > most {
			most, best, betas = gain, lambda, fits
		}
	}
	return best, betas
}
