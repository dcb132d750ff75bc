package tree

// sum is the weighted outcome g and the weight w of some rows.
type sum struct{ g, w float64 }

func (s *sum) add(o sum)      { s.g, s.w = s.g+o.g, s.w+o.w }
func (s sum) minus(o sum) sum { return sum{s.g - o.g, s.w - o.w} }

// counts holds the sums by bin of one feature in one arm. Its fixed size lets a byte index it unchecked.
type counts [256]sum

// histogram holds counts as [feature·arms + arm].
type histogram []counts

// fill counts a node's rows by the given features. It takes four features in one pass, which
// shares the loads and keeps successive additions to one bin from waiting on each other.
func (g *grower) fill(h histogram, features []int, node []span) {
	arms, bins := len(node), g.set.X.Bins
	for arm, at := range node {
		rows := g.rows[at.from:at.to]
		terms := g.terms[at.from:at.to][:len(rows)]
		for _, f := range features {
			clear(h[f*arms+arm][:g.bins[f]])
		}
		rest := features
		for ; len(rest) >= 4; rest = rest[4:] {
			h0, h1, h2, h3 := &h[rest[0]*arms+arm], &h[rest[1]*arms+arm], &h[rest[2]*arms+arm], &h[rest[3]*arms+arm]
			count4(h0, h1, h2, h3, bins[rest[0]], bins[rest[1]], bins[rest[2]], bins[rest[3]], rows, terms)
		}
		if len(rest) >= 2 {
			count2(&h[rest[0]*arms+arm], &h[rest[1]*arms+arm], bins[rest[0]], bins[rest[1]], rows, terms)
			rest = rest[2:]
		}
		for _, f := range rest {
			count1(&h[f*arms+arm], bins[f], rows, terms)
		}
	}
}

func count4(h0, h1, h2, h3 *counts, c0, c1, c2, c3 []uint8, rows []int32, terms []sum) {
	c1, c2, c3, terms = c1[:len(c0)], c2[:len(c0)], c3[:len(c0)], terms[:len(rows)]
	_, _, _, _ = h0[0], h1[0], h2[0], h3[0]
	for i, row := range rows {
		term := terms[i]
		h0[c0[row]].add(term)
		h1[c1[row]].add(term)
		h2[c2[row]].add(term)
		h3[c3[row]].add(term)
	}
}

func count2(h0, h1 *counts, c0, c1 []uint8, rows []int32, terms []sum) {
	c1, terms = c1[:len(c0)], terms[:len(rows)]
	_, _ = h0[0], h1[0]
	for i, row := range rows {
		term := terms[i]
		h0[c0[row]].add(term)
		h1[c1[row]].add(term)
	}
}

func count1(h *counts, column []uint8, rows []int32, terms []sum) {
	terms = terms[:len(rows)]
	for i, row := range rows {
		h[column[row]].add(terms[i])
	}
}

// sides returns the sums by arm on each side of a split.
func (g *grower) sides(h histogram, split Node, total []sum) (left, right []sum) {
	both := take(&g.sums, 2*g.arms)
	left, right = both[:g.arms], both[g.arms:]
	for arm := range total {
		var s sum
		for _, bin := range h[int(split.Feature)*g.arms+arm][split.Low:][:int(split.Width)+1] {
			s.add(bin)
		}
		left[arm], right[arm] = s, total[arm].minus(s)
	}
	return left, right
}

// subtract turns a parent's histogram into that of the child whose sibling is given.
func (g *grower) subtract(parent, sibling histogram) {
	for at := range parent {
		p, s := &parent[at], &sibling[at]
		for bin := range p[:g.bins[at/g.arms]] {
			p[bin] = p[bin].minus(s[bin])
		}
	}
}

// addShifted adds a leaf's histogram to h as it will be once `shift` is taken from each arm's outcomes.
func (g *grower) addShifted(h, leaf histogram, shift []float32) {
	for at := range h {
		to, from, by := &h[at], &leaf[at], float64(shift[at%g.arms])
		for bin, s := range from[:g.bins[at/g.arms]] {
			to[bin].add(sum{s.g - float64(by*s.w), s.w})
		}
	}
}

func (g *grower) newHistogram() histogram {
	if last := len(g.idle) - 1; last >= 0 {
		h := g.idle[last]
		g.idle = g.idle[:last]
		return h
	}
	return make(histogram, len(g.bins)*g.arms)
}

func (g *grower) release(h histogram) {
	if h != nil {
		g.idle = append(g.idle, h)
	}
}
