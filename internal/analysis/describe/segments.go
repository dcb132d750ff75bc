package describe

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/kernels/segment"
	"github.com/kstar/kstar/schemas"
)

const (
	segmentRanges, segmentLevels = 127, 1000
	// The rules learn from trainShare of the rows, or about trainRows if that is fewer.
	trainShare, trainRows = 0.6, 40_000
)

// describer holds what the descriptions of every number of subgroups share.
type describer struct {
	Sample
	scales      []Scale
	binned      []segment.Column
	shares      [][]float64
	train, held []int32
}

// Segments says who is in the subgroups, for several sets of memberships given as
// [entry][subgroup][row]. Its entries are nil if the sample has no columns or no rows.
func Segments(s Sample, memberships [][][]float64, seed uint64) []*schemas.SubgroupDescription {
	all := make([]*schemas.SubgroupDescription, len(memberships))
	if s.rows() == 0 || len(all) == 0 {
		return all
	}
	d := describer{Sample: s}
	for c := range s.Columns {
		scale := NewScale(&s.Columns[c], segmentRanges, segmentLevels)
		bins := scale.Bins(&s.Columns[c])
		d.scales, d.shares = append(d.scales, scale), append(d.shares, s.shares(&scale, bins))
		d.binned = append(d.binned, segment.Column{Bin: bins, Bins: scale.Missing(), Ordered: !scale.Categorical})
	}
	key, share := keyed.New(seed, "segments"), min(trainShare, trainRows/float64(s.rows()))
	for row := range s.rows() {
		if key.With(s.key(row)).Uniform() < share {
			d.train = append(d.train, int32(row))
		} else {
			d.held = append(d.held, int32(row))
		}
	}
	if len(d.held) == 0 {
		d.train, d.held = nil, d.train // Rules that cannot be checked are not given.
	}
	for entry, membership := range memberships {
		all[entry] = d.describe(membership)
	}
	return all
}

func (d *describer) describe(membership [][]float64) *schemas.SubgroupDescription {
	out := &schemas.SubgroupDescription{Rows: d.rows(), Groups: make([]schemas.Segment, len(membership))}
	likeliest := make([]int32, d.rows())
	for group, member := range membership {
		out.Groups[group] = schemas.Segment{Traits: []schemas.Trait{}, Rules: []schemas.Rule{}}
		for row, r := range member {
			if r > membership[likeliest[row]][row] {
				likeliest[row] = int32(group)
			}
		}
	}
	d.addTraits(out.Groups, membership)

	// meeting returns the held-out weight that meets a rule, by most likely subgroup.
	meeting := func(rule segment.Rule) []float64 {
		weights := make([]float64, len(membership))
		for _, row := range d.held {
			if rule.Holds(d.binned, row) {
				weights[likeliest[row]] += dense.WeightAt(d.Weight, int(row))
			}
		}
		return weights
	}
	everyone := meeting(segment.Rule{})
	total := floats.SumCompensated(everyone)
	out.Baseline = ratio(floats.Max(everyone), total)
	out.Agreement = out.Baseline
	rules := segment.Fit(d.binned, likeliest, d.Weight, d.train)
	right, worded := 0.0, make([][]schemas.Rule, len(membership))
	for _, rule := range rules {
		weights := meeting(rule)
		right += weights[rule.Group]
		words := schemas.Rule{Share: ratio(floats.SumCompensated(weights), total), Precision: ratio(weights[rule.Group], floats.SumCompensated(weights))}
		for _, condition := range rule.Conditions {
			words.Conditions = append(words.Conditions, d.word(condition))
		}
		worded[rule.Group] = append(worded[rule.Group], words)
	}
	if len(rules) == 1 || ratio(right, total) <= out.Baseline {
		return out
	}
	out.Agreement = min(1, right/total)
	for group, words := range worded {
		slices.SortStableFunc(words, func(a, b schemas.Rule) int { return cmp.Compare(b.Share, a.Share) })
		out.Groups[group].Rules = append(out.Groups[group].Rules, words...)
	}
	return out
}
