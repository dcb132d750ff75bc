package describe

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/numeric/order"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/kernels/learner"
)

// Scale cuts a column into bins. A number's bin is the count of cuts at or below it, and a level's
// bin is its place in Levels, with one more bin for all other levels. The missing come last.
type Scale struct {
	Name        string    `json:"name"`
	Categorical bool      `json:"categorical"`
	Cuts        []float64 `json:"cuts,omitempty"`
	// Levels holds the commonest levels, the commonest first.
	Levels []string `json:"levels,omitempty"`
}

// cutSample is about how many values the cuts are chosen from.
const cutSample = 8192

// NewScale cuts numbers at round values into some number of ranges, or keeps some number of levels.
func NewScale(column *frame.Column, ranges, levels int) Scale {
	if column.Categorical {
		return Scale{Name: column.Name, Categorical: true, Levels: commonest(column, levels)}
	}
	var values []float64
	step := max(1, len(column.Numbers)/cutSample)
	for first := 0; first+step <= len(column.Numbers); first += step {
		// A fixed stride could fall in step with a pattern in the rows.
		x := column.Numbers[first+int(uint64(keyed.Key(0).With(uint64(first)))%uint64(step))]
		if !math.IsNaN(x) && !math.IsInf(x, 0) {
			values = append(values, x)
		}
	}
	return Scale{Name: column.Name, Cuts: roundCuts(order.Sorted(values), ranges)}
}

func commonest(column *frame.Column, most int) []string {
	counts, codes := make([]int, len(column.Levels)), []int32{}
	for _, code := range column.Codes {
		if code >= 0 {
			if counts[code]++; counts[code] == 1 {
				codes = append(codes, code)
			}
		}
	}
	slices.SortFunc(codes, func(a, b int32) int {
		return cmp.Or(cmp.Compare(counts[b], counts[a]), cmp.Compare(column.Levels[a], column.Levels[b]))
	})
	var levels []string
	for _, code := range codes[:min(most, len(codes))] {
		if counts[code] >= learner.MinLevelRows { // The name of a rarer level could point to a person.
			levels = append(levels, column.Levels[code])
		}
	}
	return levels
}

// roundCuts puts a round number between each two neighbouring quantiles of sorted values.
// A value that fills a range by itself gets its own bin.
func roundCuts(sorted []float64, ranges int) []float64 {
	marks := slices.Compact(slices.Clone(sorted))
	if len(marks) > ranges {
		distinct := marks
		marks = []float64{sorted[0]}
		for i := 1; i <= ranges; i++ {
			x := sorted[i*(len(sorted)-1)/ranges]
			if x == sorted[(i-1)*(len(sorted)-1)/ranges] {
				at, _ := slices.BinarySearch(distinct, x)
				marks = append(marks, distinct[max(at-1, 0)], distinct[min(at+1, len(distinct)-1)])
			}
			marks = append(marks, x)
		}
		slices.Sort(marks)
		marks = slices.Compact(marks)
	}
	var cuts []float64
	for i := 1; i < len(marks); i++ {
		cuts = append(cuts, roundest(marks[i-1], marks[i]))
	}
	return cuts
}

// roundest returns a number in (low, high] with as few digits as possible.
func roundest(low, high float64) float64 {
	if low < 0 && high >= 0 {
		return 0
	}
	power := math.Pow10(int(math.Floor(math.Log10(max(-low, high)))) + 1)
	for range 14 {
		for _, step := range []float64{power, power / 2} {
			// Printing and parsing turns 0.30000000000000004 into 0.3.
			x, err := strconv.ParseFloat(strconv.FormatFloat(math.Floor(high/step+1e-9)*step, 'g', 15, 64), 64)
			if err == nil && low < x && x <= high {
				return x
			}
		}
		power /= 10
	}
	return high
}

// Missing returns the bin of missing values, which is also the number of other bins.
func (s *Scale) Missing() int { return len(s.Cuts) + len(s.Levels) + 1 }

// Bins returns each row's bin.
func (s *Scale) Bins(column *frame.Column) []uint16 {
	bins, missing := make([]uint16, column.Len()), uint16(s.Missing())
	if column.Categorical {
		place := make(map[string]uint16, len(s.Levels))
		for i, level := range s.Levels {
			place[level] = uint16(i)
		}
		byCode := []uint16{missing}
		for _, level := range column.Levels {
			bin, listed := place[level]
			if !listed {
				bin = missing - 1
			}
			byCode = append(byCode, bin)
		}
		for i, code := range column.Codes {
			bins[i] = byCode[code+1]
		}
		return bins
	}
	order.Bin(bins, column.Numbers, s.Cuts, 0, missing)
	return bins
}

func one(b bool) int {
	if b {
		return 1
	}
	return 0
}

// shares returns the share of the sample's weight in each bin.
func (s Sample) shares(scale *Scale, bins []uint16) []float64 {
	shares, total := make([]float64, scale.Missing()+1), 0.0
	for row, bin := range bins {
		shares[bin] += dense.WeightAt(s.Weight, row)
		total += dense.WeightAt(s.Weight, row)
	}
	for bin := range shares {
		shares[bin] = ratio(shares[bin], total)
	}
	return shares
}

// ratio is part/whole, and zero where there is no whole.
func ratio(part, whole float64) float64 {
	if whole <= 0 {
		return 0
	}
	return part / whole
}
