package engine

import (
	"fmt"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
)

func init() { beam.RegisterDoFn(&branchFn{}) }

// prismBundles is the most bundles that Prism runs at once.
const prismBundles = 8

// Branches returns the number of branches for [Spread]: one on a cluster, which spreads by itself.
func (o Options) Branches() int {
	if o.runner() != "prism" {
		return 1
	}
	return min(o.Parallelism(), prismBundles)
}

// Spread applies a DoFn to the values of a PCollection<KV<int,T>>, side by side. Keys should be
// consecutive.
//
// Prism runs the elements of one stage one after another, whatever shuffles come before. It does
// run separate stages at once, so each branch takes the keys of one remainder.
func Spread(s beam.Scope, branches int, dofn any, keyed beam.PCollection) beam.PCollection {
	outputs := make([]beam.PCollection, branches)
	for branch := range outputs {
		scope := s.Scope(fmt.Sprintf("branch %d", branch))
		own := beam.ParDo(scope, &branchFn{Branch: branch, Of: branches}, keyed)
		outputs[branch] = beam.ParDo(scope, dofn, beam.Reshuffle(scope, own))
	}
	return beam.Flatten(s, outputs...)
}

type branchFn struct{ Branch, Of int }

func (fn *branchFn) ProcessElement(key int, value beam.T, emit func(beam.T)) {
	if key%fn.Of == fn.Branch {
		emit(value)
	}
}
