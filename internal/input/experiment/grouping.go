package experiment

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/schemas"
)

// What can make rows a cluster. These are the values of the summary's clustered_by.
const (
	byCluster    = "cluster"
	byID         = "unit-id"
	byCovariates = "covariates"
	byStrata     = "strata"
)

// Grouping says which rows are not independent: those that are equal in some columns.
type Grouping struct {
	// By is empty where rows are independent.
	By      string
	Columns []int
	// Crowded holds the hashes of covariates that many different people have. Such rows stay apart.
	Crowded map[uint64]bool
}

// FindGrouping returns the first of these that applies: the cluster column, an id that repeats,
// and rows that look like one person's.
func (e *Experiment) FindGrouping(s Sample) (Grouping, []schemas.Warning) {
	switch {
	case e.Roles.Cluster != None:
		return Grouping{By: byCluster, Columns: []int{e.Roles.Cluster}}, nil
	case e.IDs.Repeated > 0:
		return e.groupByID()
	case e.Roles.Count != None: // Counts state that their people are independent.
		return Grouping{}, nil
	}
	return e.findRepeatedRows(s)
}

// Labels returns each unit's cluster, or an empty column where rows are independent.
func (g Grouping) Labels(u *Units, columns []frame.Column) frame.Column {
	if g.By == "" {
		return frame.Column{}
	}
	var labels frame.Column
	if g.By == byCovariates {
		labels = g.patternLabels(hashRows(columns, g.Columns, u.Index))
	} else {
		labels = columns[g.Columns[0]].Take(u.Index)
	}
	for i, code := range labels.Codes {
		if code >= 0 {
			continue
		}
		if u.startsRow(i) {
			labels.Levels = append(labels.Levels, fmt.Sprintf("(row %d alone)", u.Ordinal[i]))
		}
		labels.Codes[i] = int32(len(labels.Levels) - 1)
	}
	return labels
}

// CountIn returns the number of clusters in the sample, which is zero where rows are independent.
func (g Grouping) CountIn(s Sample) int64 { return int64(len(g.Labels(s.Units, s.Columns).Levels)) }

// patternLabels names clusters by their hashes, and leaves the rows of crowded ones null.
func (g Grouping) patternLabels(hashes []uint64) frame.Column {
	labels, codes := frame.Column{Categorical: true, Codes: slices.Repeat([]int32{-1}, len(hashes))}, map[uint64]int32{}
	for i, hash := range hashes {
		if g.Crowded[hash] {
			continue
		}
		code, seen := codes[hash]
		if !seen {
			code = int32(len(labels.Levels))
			codes[hash] = code
			labels.Levels = append(labels.Levels, "rows-"+strconv.FormatUint(hash, 36))
		}
		labels.Codes[i] = code
	}
	return labels
}

// Keys returns the key of each row's independent unit: its cluster's, or else its own. The parts of
// one input row follow each other, and each gets a key.
func Keys(ordinals []int64, cluster frame.Column) []uint64 {
	keys := make([]uint64, len(ordinals))
	if cluster.Categorical {
		hashes := hashLevels(cluster.Levels)
		for i, code := range cluster.Codes {
			keys[i] = hashes[code]
		}
		return keys
	}
	for i, ordinal := range ordinals {
		keys[i] = uint64(ordinal)
		if i > 0 && ordinal == ordinals[i-1] {
			keys[i] = uint64(keyed.Key(keys[i-1]).With(uint64(ordinal)))
		}
	}
	return keys
}

func hashLevels(levels []string) []uint64 {
	hashes := make([]uint64, len(levels))
	for code, level := range levels {
		hashes[code] = keyed.Hash(level)
	}
	return hashes
}

// hashRows returns a hash of the values that each of some rows has in the columns at the indices.
func hashRows(columns []frame.Column, indices []int, rows []int32) []uint64 {
	hashes := make([]uint64, len(rows))
	for _, index := range indices {
		column := &columns[index]
		levels := hashLevels(column.Levels)
		for i, row := range rows {
			value := uint64(math.MaxUint64)
			switch {
			case column.Missing(int(row)):
			case column.Categorical:
				value = levels[column.Codes[row]]
			default:
				value = math.Float64bits(column.Numbers[row] + 0) // Adding zero turns −0 into 0.
			}
			hashes[i] = uint64(keyed.Key(hashes[i]).With(value))
		}
	}
	return hashes
}
