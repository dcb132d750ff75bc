package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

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
		return "percentage points of " + Plain(r.Outcome)
	}
	return "units of " + Plain(r.Outcome)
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

// Effect writes an effect with its interval, to the digits that the interval's width supports.
func (r reading) Effect(e schemas.Interval) string { return r.interval(e, r.scale(), "+") }

// Squared writes a value on the scale of W with its interval.
func (r reading) Squared(estimate, lower, upper float64) string {
	return r.interval(schemas.Interval{Estimate: estimate, Lower: lower, Upper: upper}, r.squareScale(), "")
}

// Square writes one value on the scale of W.
func (r reading) Square(value float64) string { return numeral.Short(value * r.squareScale()) }

// Amount writes one value in the feature's unit.
func (r reading) Amount(value float64) string { return numeral.Short(value * r.featureScale()) }

func (r reading) interval(e schemas.Interval, scale float64, plus string) string {
	return formatFor(scale, plus, e).interval(e)
}

// ShareOf writes a share with its interval. A corrected share can stray outside [0, 1].
func (r reading) ShareOf(e schemas.Interval) string {
	share := percentFor(e.Estimate)
	return fmt.Sprintf("%s (%s to %s)", share(e.Estimate), share(e.Lower), share(e.Upper))
}

func percent(share float64) string { return numeral.Percent(min(max(share, 0), 1)) }

func gammaText(gamma float64) string { return numeral.Short(100*gamma) + "%" }

// Counts writes a set of counts, such as "2 or 3", "2 to 5" or "3 or more".
func (r reading) Counts(set []int, open bool) string {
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

// Count writes a point count.
func (r reading) Count(k *int) string {
	if k == nil {
		return r.Counts(nil, false)
	}
	return strconv.Itoa(*k)
}

// Scope says what was analyzed.
func (r reading) Scope() string {
	text := fmt.Sprintf("%s in %d arms", numeral.Plural(r.Rows, "row"), len(r.Arms))
	if r.People > 0 && r.People != r.Rows {
		text = fmt.Sprintf("%s people in %s and %d arms", numeral.Fixed(float64(r.People), 0), numeral.Plural(r.Rows, "row"), len(r.Arms))
	}
	if r.ClusteredBy == "strata" {
		text += fmt.Sprintf(", within %s small strata", numeral.Fixed(float64(r.Clusters), 0))
	} else if r.Clusters > 0 {
		text += " and " + numeral.Plural(r.Clusters, "cluster")
	}
	if r.EqualClusters {
		text += " of equal weight"
	}
	if dropped := r.Dropped.Missing + r.Dropped.IncompleteStrata; dropped > 0 {
		text += fmt.Sprintf(" (%s dropped)", numeral.Fixed(float64(dropped), 0))
	}
	return fmt.Sprintf("%s; outcome %q, control %q.", text, Plain(r.Outcome), Plain(r.Arms[0].Label))
}

// Sizes gives the number of people in each arm. Of many arms it gives the control, the least and the greatest.
func (r reading) Sizes() string {
	const named = 6
	people := func(arm schemas.Arm) int64 { return cmp.Or(arm.People, arm.Rows) }
	var total int64
	for _, arm := range r.Arms {
		total += people(arm)
	}
	size := func(arm schemas.Arm) string {
		share := 100 * float64(people(arm)) / float64(max(total, 1))
		return fmt.Sprintf("%q %s (%.1f%%)", Plain(arm.Label), numeral.Fixed(float64(people(arm)), 0), share)
	}
	if len(r.Arms) <= named {
		return "The arms' sizes: " + strings.Join(collect(r.Arms, size), ", ") + "."
	}
	bySize := func(a, b schemas.Arm) int { return cmp.Compare(people(a), people(b)) }
	return fmt.Sprintf("The arms' sizes: %s, and the others from %s to %s.",
		size(r.Arms[0]), size(slices.MinFunc(r.Arms[1:], bySize)), size(slices.MaxFunc(r.Arms[1:], bySize)))
}

// Working returns the subgroups at the working count, or else the first, or nil.
func (r reading) Working() *schemas.Subgroups {
	if len(r.Subgroups) == 0 {
		return nil
	}
	return &r.Subgroups[max(slices.IndexFunc(r.Subgroups, func(s schemas.Subgroups) bool { return s.K == r.WorkingK }), 0)]
}

// Rules returns a subgroup's rules in words.
func (r reading) Rules(s schemas.Subgroups, h int) (rules []string) {
	if s.Segments != nil {
		for _, rule := range s.Segments.Groups[h].Rules {
			rules = append(rules, Plain(cmp.Or(strings.Join(rule.Conditions, " and "), "everyone")))
		}
	}
	return rules
}

// Trait compares a subgroup with everyone.
func (r reading) Trait(t schemas.Trait) string {
	name, write := Plain(t.Column), numeral.Short
	switch t.Kind {
	case "level":
		name, write = fmt.Sprintf("%s is %q", name, Plain(t.Level)), percent
	case "missing":
		name, write = name+" is missing", percent
	case "date":
		name, write = "average "+name, func(days float64) string { return numeral.Date(math.Round(days)) }
	default:
		name = "average " + name
	}
	return fmt.Sprintf("%s: %s, against %s overall", name, write(t.Group), write(t.Everyone))
}
