package boost

import (
	"cmp"
	"math"
	"slices"

	"github.com/kstar/kstar/internal/numeric/dense"
)

// shortlist chooses the features that a round looks at: mostly those that lately gave the best
// splits, and in turn the others, which may have come to matter.
type shortlist struct {
	// evidence holds the best that each feature gave when it was last looked at.
	evidence []float64
	// seen holds the round in which that was.
	seen  []int
	round int
}

func newShortlist(features int) shortlist {
	return shortlist{evidence: make([]float64, features), seen: make([]int, features)}
}

// next returns the features of the next round. That is all of them in the first round, or if
// `size` is not positive.
func (s *shortlist) next(size int) []int {
	s.round++
	features := dense.Every[int](len(s.evidence))
	if s.round > 1 && size > 0 && size < len(features) {
		slices.SortStableFunc(features, func(a, b int) int { return cmp.Compare(s.evidence[b], s.evidence[a]) })
		slices.SortStableFunc(features[size-size/4:], func(a, b int) int { return cmp.Compare(s.seen[a], s.seen[b]) })
		features = features[:size]
	}
	for _, f := range features {
		s.evidence[f], s.seen[f] = math.Inf(-1), s.round
	}
	return features
}

func (s *shortlist) note(feature int, evidence float64) {
	s.evidence[feature] = max(s.evidence[feature], evidence)
}
