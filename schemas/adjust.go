package schemas

import (
	"slices"

	"github.com/kstar/kstar/internal/fault"
)

func (s Spec) checkAdjustOnly() error {
	switch {
	case len(s.AdjustOnly) > 0 && s.Propensity == "estimate":
		return fault.Invalid("--adjust-only does not go with --propensity estimate: a column that decided who got " +
			"which arm would bias predictions that may not see it. State the probabilities, or use --strata")
	case slices.Contains(s.AdjustOnly, s.By) && s.By != "":
		return fault.Invalid("column %q is in --adjust-only, but as --by it would give each of its values a model of "+
			"its own: take it out of one of them", s.By)
	}
	return nil
}
