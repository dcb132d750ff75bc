package experiment

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

// Arms says which arms the experiment has and which rows take part.
type Arms struct {
	Roles *Roles
	// Labels has the control first and the rest sorted.
	Labels []string
	// Order numbers the arms by first appearance, with the control at 0. Whatever is random is
	// keyed by it, so that respelling a label changes no result.
	Order []int
	// Strata numbers the strata that are kept. Without a strata column it is nil.
	Strata map[string]int32
	// StrataByDay tells that the column holds timestamps, of which the strata are the days.
	StrataByDay bool
	// OutOfReach holds the warning, if any, that the people of a dropped stratum could not get an arm.
	OutOfReach warning.List
	// StratumPeople counts their people, as [stratum][arm].
	StratumPeople [][]float64
	Dropped       schemas.Dropped
	// Assigned counts each arm's people, and Lost those of them who have no outcome.
	Assigned, Lost []float64
	// EqualClusters tells that the weights sum to one in each cluster.
	EqualClusters bool
	// Cap is nil unless outcomes are capped.
	Cap *schemas.OutcomeCap
	// Censoring is nil unless the outcome is a time.
	Censoring *Censoring
	// Stated and Predictions give a value per arm, or are nil.
	Stated, Predictions []Value
	// NuisanceDraws counts the draws of the predictions. PredictionDraws has the user's own, arm by arm within each.
	NuisanceDraws   int
	PredictionDraws []Value
}

// SettleArms decides the arms from the counts of the whole input.
func SettleArms(spec schemas.Spec, roles *Roles, labels *Labels) (*Arms, error) {
	names := slices.Sorted(maps.Keys(labels.Arms))
	column := roles.Name(roles.Arm)
	if len(names) == 0 {
		return nil, fault.Invalid("treatment column %q has no values: name the column that holds each row's arm", column)
	}
	counts := make([]int64, len(names))
	for i, name := range names {
		counts[i] = labels.Arms[name].All.Rows
	}
	control, err := table.MatchLabel(spec.Control, names, counts)
	if err != nil {
		return nil, fault.Invalid("--control, in column %q: %w", column, err)
	}
	if len(names) == 1 {
		return nil, fault.Invalid("column %q has only one arm, %q: the input needs rows of the control and of at least one other arm", column, names[0])
	}
	a := &Arms{Roles: roles, Labels: slices.Concat(names[control:control+1], names[:control], names[control+1:])}
	byFirst := slices.Clone(a.Labels)
	slices.SortFunc(byFirst[1:], func(x, y string) int { return cmp.Compare(labels.Arms[x].First, labels.Arms[y].First) })
	for _, label := range a.Labels {
		a.Order = append(a.Order, slices.Index(byFirst, label))
	}
	err = cmp.Or(a.checkSpellings(labels), a.checkPlaceholders(spec, labels), a.checkFooters(labels),
		a.settleMissing(spec, labels), a.settleStrata(spec, labels))
	if err != nil {
		return nil, err
	}
	if a.Stated, err = a.perArm("propensity", roles.Stated); err != nil {
		return nil, err
	}
	if a.Predictions, err = a.perArm("predictions", roles.Predictions); err != nil {
		return nil, err
	}
	return a, a.settleDraws(spec)
}

// checkSpellings refuses labels that look like one arm typed in two ways: taking them as two arms
// would give a plausible, wrong result.
func (a *Arms) checkSpellings(labels *Labels) error {
	seen := map[string]string{}
	for _, label := range a.Labels {
		folded := strings.ToLower(strings.Join(strings.Fields(label), " "))
		if twin, ok := seen[folded]; ok {
			return fault.Invalid("column %q has labels that differ only by case or spaces, %s: spell each arm in one way, or give distinct arms distinct names",
				a.Roles.Name(a.Roles.Arm), listCounts([]string{twin, label}, func(l string) int64 { return labels.Arms[l].All.Rows }))
		}
		seen[folded] = label
	}
	return nil
}

func (a *Arms) settleMissing(spec schemas.Spec, labels *Labels) error {
	var causes []string
	a.Dropped.Missing = labels.NoArm
	for _, label := range a.Labels {
		count := labels.Arms[label]
		a.Dropped.Missing += count.NoOutcome.Rows
		a.Assigned = append(a.Assigned, float64(count.All.People))
		a.Lost = append(a.Lost, float64(count.NoOutcome.People))
	}
	if a.Dropped.Missing == 0 || spec.DropMissing {
		return nil
	}
	if labels.NoArm > 0 {
		causes = append(causes, fmt.Sprintf("treatment column %q is null in %s", a.Roles.Name(a.Roles.Arm), numeral.Plural(labels.NoArm, "row")))
	}
	if a.Dropped.Missing > labels.NoArm {
		causes = append(causes, fmt.Sprintf("outcome column %q is null in %s, by arm %s", a.Roles.Name(a.Roles.Outcome),
			numeral.Plural(a.Dropped.Missing-labels.NoArm, "row"), listCounts(a.Labels, func(label string) int64 { return labels.Arms[label].NoOutcome.Rows })))
	}
	return fault.Invalid("%s: fill them in (a null often means 0), or pass --drop-missing to leave those rows out", strings.Join(causes, ", and "))
}

// namedStrata bounds the dropped strata that the summary names.
const namedStrata = 100

func (a *Arms) settleStrata(spec schemas.Spec, labels *Labels) error {
	a.Dropped.Strata = []string{}
	if a.Roles.Strata == None {
		return nil
	}
	if !labels.serveAsTheyAre(len(a.Labels), spec.DropIncompleteStrata) {
		labels.takeDays(a.Roles.Name(a.Roles.Strata))
	}
	a.Strata, a.StrataByDay = map[string]int32{}, labels.ByDay
	var lacks []string
	for _, stratum := range slices.Sorted(maps.Keys(labels.Strata)) {
		rows := labels.Strata[stratum]
		absent := slices.IndexFunc(a.Labels, func(label string) bool { return rows[label].People == 0 })
		if absent < 0 {
			a.Strata[stratum] = int32(len(a.Strata))
			people := make([]float64, len(a.Labels))
			for arm, label := range a.Labels {
				people[arm] = float64(rows[label].People)
			}
			a.StratumPeople = append(a.StratumPeople, people)
			continue
		}
		for _, n := range rows {
			a.Dropped.IncompleteStrata += n.Rows
		}
		if len(a.Dropped.Strata) < namedStrata {
			a.Dropped.Strata = append(a.Dropped.Strata, stratum)
			lacks = append(lacks, fmt.Sprintf("stratum %q has no rows in arm %q", stratum, a.Labels[absent]))
		}
	}
	column := a.Roles.Name(a.Roles.Strata)
	switch incomplete := len(labels.Strata) - len(a.Strata); {
	case len(a.Strata) == 0:
		return fault.Invalid("no level of strata column %q has rows in every arm: if whole levels were randomized, pass it as --cluster instead", column)
	case incomplete > 0 && !spec.DropIncompleteStrata:
		return fault.Invalid("in strata column %q, %s: pass --drop-incomplete-strata to leave out such "+
			"strata (%d, with %s), or merge them into others. "+
			"If some people could not get an arm at all, do neither. %s",
			column, strings.Join(lacks[:min(len(lacks), 5)], "; "), incomplete,
			numeral.Plural(a.Dropped.IncompleteStrata, "row"), warning.HowToSplitByReach)
	}
	a.OutOfReach = a.checkDroppedStrata(labels)
	return nil
}

// perArm puts LABEL=VALUE pairs in the order of the arms, and requires one for each.
func (a *Arms) perArm(flag string, values []Value) ([]Value, error) {
	if values == nil {
		return nil, nil
	}
	typed := make([]string, len(values))
	for i, value := range values {
		typed[i] = value.Label
	}
	given, err := matchArms(flag, typed, a.Labels)
	if err != nil {
		return nil, err
	}
	ordered := make([]Value, len(a.Labels))
	for arm, at := range given {
		if at == None {
			return nil, fault.Invalid("--%s has no value for arm %q: give one for every arm", flag, a.Labels[arm])
		}
		ordered[arm] = values[at]
	}
	return ordered, nil
}

// matchArms returns, for each arm, the index of the typed label that names it, or None.
func matchArms(flag string, typed, labels []string) ([]int, error) {
	given := slices.Repeat([]int{None}, len(labels))
	for i, label := range typed {
		arm, err := table.MatchLabel(label, labels, nil)
		if err != nil {
			return nil, fault.Invalid("--%s: %w", flag, err)
		}
		if given[arm] != None {
			return nil, fault.Invalid("--%s names arm %q twice: keep one", flag, labels[arm])
		}
		given[arm] = i
	}
	return given, nil
}

func listCounts(labels []string, count func(string) int64) string {
	items := make([]string, len(labels))
	for i, label := range labels {
		items[i] = fmt.Sprintf("%q (%s)", label, numeral.Plural(count(label), "row"))
	}
	return strings.Join(items, ", ")
}
