package results

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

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
	begins := func(prefix string) bool { return strings.HasPrefix(name, prefix) }
	if slices.Contains(takenNames, name) || slices.ContainsFunc(takenPrefixes, begins) || name[0] <= '9' {
		name = "id_" + name
	} else if strings.EqualFold(name, column.Name) {
		name = column.Name
	}
	return ID{Source: column.Name, Column: name, Integer: column.Integer}
}

// Renamed tells the user of an id that could not keep its name.
func (id ID) Renamed() (message string, renamed bool) {
	return fmt.Sprintf("The id column %q is named %q in the output, since its own name is kept for one of kstar's "+
		"columns, or is not one that every warehouse takes. Join on %[2]q.", id.Source, id.Column), id.Column != id.Source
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
