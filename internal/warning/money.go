package warning

import "github.com/kstar/kstar/internal/text/numeral"

// CostsWithoutValue is the warning about the unit of the costs.
var CostsWithoutValue = define("costs_without_value", Leading)

// CostsReadAsPoints takes an arm with its cost, where the outcome is yes or no and has no stated worth.
func CostsReadAsPoints(arm string, cost float64) List {
	return CostsWithoutValue.sayf("The outcome is yes or no and has no stated worth, so the cost of %q, %s, is taken as "+
		"%s percentage points of it. If the costs are money, pass what one yes is worth as --outcome-value. "+
		"If they are meant in the outcome's own unit, pass --outcome-value 1.",
		arm, numeral.Short(cost), numeral.Short(100*cost))
}
