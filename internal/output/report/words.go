package report

import (
	"fmt"
	"slices"
	"strconv"

	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/schemas"
)

// reading puts a summary into words and readable units. Its exported methods serve the template.
type reading struct {
	*schemas.Summary
	decision
}

// scale turns the outcome's unit into the one shown: percentage points for a rate.
func (r reading) scale() float64 {
	if r.BinaryOutcome {
		return 100
	}
	return 1
}

// Unit names what effects are measured in.
func (r reading) Unit() string {
	if r.BinaryOutcome {
		return "percentage points of " + quote(r.Outcome)
	}
	return "units of " + quote(r.Outcome)
}

func (r reading) shortUnit() string {
	if r.BinaryOutcome {
		return "points"
	}
	return "outcome units"
}

// Level is the confidence level.
func (r reading) Level() string { return numeral.Short(100*(1-r.Alpha)) + "%" }

// Detected reports whether the gate's first tier is passed.
func (r reading) Detected() bool { return r.Gate.Status != schemas.NotDetected }

func (r reading) interval(e schemas.Interval, scale float64, plus string) string {
	return formatFor(scale, plus, e).interval(e)
}

// shareOf writes a share of the variation with its band. A corrected share can stray outside [0, 1].
func shareOf(e schemas.Interval) string {
	share := percentFor(e.Estimate)
	if share(e.Lower) == share(1) { // A band that lies wholly at one or past it would read as a certainty.
		return "all that can be detected"
	}
	return fmt.Sprintf("%s (%s to %s)", share(e.Estimate), share(e.Lower), share(e.Upper))
}

func percent(share float64) string { return numeral.Percent(min(max(share, 0), 1)) }

func gammaText(gamma float64) string { return numeral.Short(100*gamma) + "%" }

// counts writes a set of counts, such as "2 or 3", "2 to 5" or "3 or more".
func (r reading) counts(set []int, open bool) string {
	if len(set) == 0 {
		return fmt.Sprintf("more than %d", len(r.Path))
	}
	items := make([]string, len(set))
	for i, k := range set {
		items[i] = strconv.Itoa(k)
	}
	if consecutive := set[len(set)-1]-set[0] == len(set)-1; consecutive && open {
		items = items[:1]
	} else if consecutive && len(set) > 2 {
		items = []string{items[0] + " to " + items[len(set)-1]}
	}
	if open {
		items = append(items, "more")
	}
	return numeral.List(items, "or")
}

// count writes a point count.
func (r reading) count(k *int) string {
	if k == nil {
		return r.counts(nil, false)
	}
	return strconv.Itoa(*k)
}

// working returns the subgroups at the working count, or else the first, or nil.
func (r reading) working() *schemas.Subgroups {
	if len(r.Subgroups) == 0 {
		return nil
	}
	return &r.Subgroups[max(slices.IndexFunc(r.Subgroups, func(s schemas.Subgroups) bool { return s.K == r.WorkingK }), 0)]
}
