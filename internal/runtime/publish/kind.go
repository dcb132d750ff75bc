package publish

import (
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/fault"
)

// kindOf says in words what a result is, from the names of its files.
func kindOf(names []string) string {
	isAssignment := func(name string) bool { return strings.HasPrefix(name, "assignments/") }
	switch {
	case slices.Contains(names, "_truth.json"):
		return "a simulated experiment"
	case slices.ContainsFunc(names, isAssignment):
		return "assignments"
	case slices.Contains(names, "calibration.parquet"):
		return "an evaluation"
	}
	return "an analysis"
}

// checkKind lets a result replace only one of its own kind: --overwrite asks for a job to be done
// again, and a mistyped folder should not cost another job's work.
func (l *Lease) checkKind(names []string) error {
	if len(l.earlier) == 0 || len(names) == 0 || kindOf(l.earlier) == kindOf(names) {
		return nil
	}
	return fault.Invalid("--output %s holds %s, which --overwrite does not replace with %s: choose another folder",
		l.dir, kindOf(l.earlier), kindOf(names))
}
