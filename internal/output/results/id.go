package results

import (
	"slices"
	"strconv"
	"strings"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/warning"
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

// The names, and beginnings of names, to which an id gives way. Users join on the id, so these lists
// never grow: any other column of ours gives way to the id instead.
var (
	takenNames = []string{
		"row", "arm", "fold", "outcome", "weight", "count", "cluster", "stratum_level", "k", "subgroup", "best_arm",
		"subgroup_best_arm", "segment", "segment_best_arm", "priority", "rule_learning",
	}
	takenPrefixes = []string{
		"mu_", "propensity_", "residual_", "feature_", "pseudo_", "membership_", "effect_", "dictionary_", "centered_",
		"beyond_", "row_cost_", "also_",
	}
)

// NewID keeps the user's name for the id where it is safe and free, and adapts it otherwise.
func NewID(column table.Column) ID {
	name := SafeNames([]string{column.Name})[0]
	if isTaken(name) || name[0] <= '9' {
		name = "id_" + name
	} else if strings.EqualFold(name, column.Name) {
		name = column.Name
	}
	return ID{Source: column.Name, Column: name, Integer: column.Integer}
}

func isTaken(name string) bool {
	begins := func(prefix string) bool { return strings.HasPrefix(name, prefix) }
	return slices.Contains(takenNames, name) || slices.ContainsFunc(takenPrefixes, begins)
}

// Warnings tells of an id that gave way to one of our columns.
func (id ID) Warnings() warning.List {
	if !isTaken(safeName(id.Source)) {
		return nil
	}
	return warning.IDHasAnotherName(id.Source, id.Column)
}

// beside returns the name that one of our columns has in a table with this id.
func (id ID) beside(name string) string {
	if strings.EqualFold(name, id.Column) {
		return "kstar_" + name
	}
	return name
}

// integerIDs parses ids that the reader has found to be whole numbers.
func integerIDs(ids frame.Column) columnar.Nullable {
	numbers, null := make([]int64, len(ids.Codes)), make([]bool, len(ids.Codes))
	for i, code := range ids.Codes {
		if null[i] = code < 0; !null[i] {
			numbers[i], _ = strconv.ParseInt(ids.Levels[code], 10, 64)
		}
	}
	return columnar.Nullable{Values: numbers, Null: null}
}
