package results

import (
	"slices"
	"strconv"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/kernels/frame"
)

// ID describes the user's id column in per-row output.
type ID struct {
	// Source is its name in the input, or "" if the job has no id.
	Source string `json:"source"`
	// Column is its name in the output.
	Column  string `json:"column"`
	Integer bool   `json:"integer"`
}

// The names, and beginnings of names, that per-row files use for their own columns.
var (
	ownColumns = []string{
		"row", "arm", "fold", "outcome", "weight", "count", "cluster", "stratum_level", "k", "subgroup", "best_arm",
		"subgroup_best_arm", "segment", "segment_best_arm", "priority", "rule_learning",
	}
	ownPrefixes = []string{
		"mu_", "propensity_", "residual_", "feature_", "pseudo_", "membership_", "effect_", "dictionary_", "centered_",
		"beyond_", "row_cost_", "also_",
	}
)

// NewID keeps the user's name for the id where it is safe and free, and adapts it otherwise.
func NewID(column table.Column) ID {
	name := SafeNames([]string{column.Name})[0]
	taken := slices.Contains(ownColumns, name) || slices.ContainsFunc(ownPrefixes, func(p string) bool { return strings.HasPrefix(name, p) })
	if taken || name[0] <= '9' {
		name = "id_" + name
	} else if strings.EqualFold(name, column.Name) {
		name = column.Name
	}
	return ID{Source: column.Name, Column: name, Integer: column.Integer}
}

// AddRows appends the columns that begin every per-row table: the row's ordinal and its id.
func (c *Columns) AddRows(ordinals []int64, id ID, values frame.Column) {
	c.Add("row", arrow.INT64, ordinals)
	if id.Source == "" {
		return
	}
	if !id.Integer {
		c.Add(id.Column, arrow.STRING, values)
		return
	}
	numbers, null := make([]int64, len(values.Codes)), make([]bool, len(values.Codes))
	for i, code := range values.Codes {
		if null[i] = code < 0; !null[i] {
			numbers[i], _ = strconv.ParseInt(values.Levels[code], 10, 64) // The reader has parsed every one.
		}
	}
	c.Add(id.Column, arrow.INT64, columnar.Nullable{Values: numbers, Null: null})
}

// Labels returns a text column from indices into labels, with -1 for null.
func Labels(codes []int32, labels []string) frame.Column {
	return frame.Column{Categorical: true, Codes: codes, Levels: labels}
}
