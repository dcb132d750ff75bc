package tree

// contrastCuts bounds the thresholds tried on each feature where there are several arms, since each
// costs a division per arm. The best of them is then placed to the bin.
const contrastCuts = 32

// tie is the factor by which a split must beat the best so far. Splits that are equal but for
// rounding then go to the first, whatever the rounding.
const tie = 1 + 1e-9

// search finds a node's best split.
type search struct {
	*grower
	total []sum
	score float64
	best  Node
	found bool
}

func (g *grower) newSearch(total []sum) search {
	return search{grower: g, total: total, score: g.score(total)*tie + 1e-9}
}

// bestSplit returns the split that most raises the sum of the children's scores.
func (g *grower) bestSplit(h histogram, features []int, total []sum) (Node, bool) {
	s := g.newSearch(total)
	for _, f := range features {
		byArm, feature := h[f*g.arms:(f+1)*g.arms], &g.set.X.Features[f]
		if feature.Categorical {
			s.levels(f, byArm)
			continue
		}
		thresholds := s.thresholds
		if g.arms > 1 {
			thresholds = s.contrastThresholds
		}
		thresholds(f, byArm, 0)
		if feature.HasMissing {
			thresholds(f, byArm, 1)
		}
	}
	if f, low := int(s.best.Feature), int(s.best.Low); s.found && g.arms > 1 && !g.set.X.Features[f].Categorical {
		end, stride := low+int(s.best.Width)+1, s.stride(f)
		s.cuts(f, h[f*g.arms:(f+1)*g.arms], low, max(end-stride, low)+1, min(end+stride, s.bins[f]), 1)
	}
	return s.best, s.found
}

// score is the squared error that a leaf removes: g²/(w+λ) for one arm, and for several the
// squares between them, Σ (g_a − w_a·ḡ)²/(w_a+λ) with ḡ the pooled mean.
func (g *grower) score(sums []sum) float64 {
	pooled, score := g.pooledMean(sums), 0.0
	for _, s := range sums {
		deviation := s.g - s.w*pooled
		score += deviation * deviation / (s.w + g.Lambda + tiny)
	}
	return score
}

func (g *grower) pooledMean(sums []sum) float64 {
	if g.arms == 1 {
		return 0
	}
	var all sum
	for _, s := range sums {
		all.add(s)
	}
	return all.g / (all.w + tiny)
}

// tiny keeps an empty leaf from dividing by zero.
const tiny = 1e-12

// fraction returns the score of a split of one arm undivided, so that most splits cost no division.
func (s *search) fraction(left, right sum) (top, bottom float64) {
	wl, wr := left.w+s.Lambda, right.w+s.Lambda
	return left.g*left.g*wr + right.g*right.g*wl, wl * wr
}

// thresholds tries the splits [low, bin] for one arm.
func (s *search) thresholds(f int, byArm []counts, low int) {
	var left sum
	total, least := s.total[0], s.MinLeaf/tie
	for width, bin := range byArm[0][low : s.bins[f]-1] {
		if left.add(bin); bin.w < tiny || left.w < least {
			continue
		}
		right := total.minus(left)
		if right.w < least {
			return
		}
		if top, bottom := s.fraction(left, right); top > s.score*bottom {
			s.take(top/bottom, f, low, width)
		}
	}
}

func (s *search) stride(f int) int { return (s.bins[f] + contrastCuts - 1) / contrastCuts }

func (s *search) contrastThresholds(f int, byArm []counts, low int) {
	s.cuts(f, byArm, low, low+1, s.bins[f], s.stride(f))
}

// cuts tries the splits [low, to) for `to` from first up to last, in strides.
func (s *search) cuts(f int, byArm []counts, low, first, last, stride int) {
	clear(s.left)
	for from, to := low, first; to < last; from, to = to, to+stride {
		for arm := range byArm {
			left := s.left[arm]
			for _, bin := range byArm[arm][from:to] {
				left.add(bin)
			}
			s.left[arm] = left
		}
		s.try(f, low, to-1-low)
	}
}

func (s *search) levels(f int, byArm []counts) {
	for bin := range s.bins[f] {
		for arm := range byArm {
			s.left[arm] = byArm[arm][bin]
		}
		s.try(f, bin, 0)
	}
}

// try scores the split whose left sums are in s.left. Each arm needs its part of MinLeaf on each side.
func (s *search) try(f, low, width int) {
	for arm, left := range s.left {
		s.right[arm] = s.total[arm].minus(left)
		if least := s.least[arm] / tie; left.w < least || s.right[arm].w < least {
			return
		}
	}
	if score := s.grower.score(s.left) + s.grower.score(s.right); score > s.score {
		s.take(score, f, low, width)
	}
}

func (s *search) take(score float64, f, low, width int) {
	s.score, s.best, s.found = score*tie, Node{Feature: uint16(f), Low: uint8(low), Width: uint8(width)}, true
}
