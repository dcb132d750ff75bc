package tree

import "math/bits"

// sparseRows is the size up to which a forest's node visits only the bins that its rows are in.
// Most nodes are that small, and clearing and scanning all the bins would be most of their cost.
const sparseRows = 128

// sparseSplit finds the split that fill and bestSplit would, for a small node of one arm.
func (g *grower) sparseSplit(run span, features []int, total []sum) (Node, bool) {
	s := g.newSearch(total)
	rows, terms := g.rows[run.from:run.to], g.terms[run.from:run.to]
	for _, f := range features {
		var occupied [4]uint64
		column := g.set.X.Bins[f]
		for i, row := range rows {
			bin := column[row]
			g.empty[bin].add(terms[i])
			occupied[bin>>6] |= 1 << (bin & 63)
		}
		used := g.used[:0]
		for word, mask := range occupied {
			for ; mask != 0; mask &= mask - 1 {
				used = append(used, uint8(word<<6|bits.TrailingZeros64(mask)))
			}
		}
		s.amongUsed(f, used)
		for _, bin := range used {
			g.empty[bin] = sum{}
		}
	}
	return s.best, s.found
}

func (s *search) amongUsed(f int, used []uint8) {
	if s.set.X.Features[f].Categorical {
		for _, bin := range used {
			s.left[0] = s.empty[bin]
			s.try(f, int(bin), 0)
		}
		return
	}
	if s.usedThresholds(f, used, 0); used[0] == 0 {
		s.usedThresholds(f, used[1:], 1)
	}
}

func (s *search) usedThresholds(f int, used []uint8, low int) {
	var left sum
	total, least := s.total[0], s.MinLeaf/tie
	for _, bin := range used {
		if left.add(s.empty[bin]); left.w < least {
			continue
		}
		right := total.minus(left)
		if right.w < least || int(bin) == s.bins[f]-1 {
			return
		}
		if top, bottom := s.fraction(left, right); top > s.score*bottom {
			s.take(top/bottom, f, low, int(bin)-low)
		}
	}
}
