// Package experiment turns a table into an experiment: which column plays which role, which rows take
// part, and each row's arm, fold and propensity. It also checks the experiment.
//
// Everything works on one block of rows at a time, with small summaries that merge in order.
package experiment

import (
	"cmp"
	"context"
	"regexp"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/text/syntax"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

// None is the index of a column that the job does not have.
const None = -1

// Roles lists the columns to read, and gives the index in that list of each role's column.
type Roles struct {
	Wants                                            []table.Want
	Arm, Outcome, ID, Cluster, Weight, Count, Strata int
	Covariates                                       []int
	// Event is the column of --event. AdjustOnly lists columns that are not among the Covariates.
	Event      int
	AdjustOnly []int
	// Uptake is the column of --uptake, and Breakdown has the order of that flag.
	Uptake    int
	Breakdown []int
	// UnusedEntries lists columns that have no role, and are read because they may say when people entered.
	UnusedEntries []int
	// Costs has the order of [CostColumns], and Also that of --also-outcomes.
	Costs, Also []int
	// Stated and Predictions are in the order typed, since the arms are not yet known.
	Stated, Predictions []Value
	// PredictionDraws is indexed [draw][arm as typed].
	PredictionDraws [][]Value
	Warnings        []schemas.Warning
}

// Value is one arm's value in --propensity or --predictions: a column, a number, or the rest.
type Value struct {
	Label  string
	Column int
	Number float64
	Rest   bool
}

// Name returns the name of the column at an index, or "" for None and for a column that is not the input's.
func (r *Roles) Name(index int) string {
	if index == None || index >= len(r.Wants) {
		return ""
	}
	return r.Wants[index].Name
}

// With returns the indices of all columns but the covariates, and of the given ones.
func (r *Roles) With(covariates ...int) []int {
	indices := dense.Every[int](len(r.Wants) - len(r.Covariates)) // The covariates come last.
	return append(indices, covariates...)
}

// resolver keeps the first error, so that a run of look-ups reads plainly.
type resolver struct {
	*Roles
	source *table.Source
	// flagOf gives the first flag that named each column.
	flagOf map[string]string
	err    error
}

// ResolveRoles finds the columns that the settings name.
func ResolveRoles(ctx context.Context, spec schemas.Spec, source *table.Source) (*Roles, error) {
	r := &resolver{Roles: &Roles{}, source: source, flagOf: map[string]string{}}
	r.Arm = r.want("treatment", spec.Treatment, table.Label, spec.Control)
	r.Outcome = r.want("outcome", spec.Outcome, table.Number)
	r.Event = r.want("event", spec.Event, table.Number)
	r.ID = r.want("unit-id", spec.UnitID, table.Label)
	r.Cluster = r.want("cluster", spec.Cluster, table.Label)
	r.Strata = r.want("strata", spec.Strata, table.Label)
	r.Weight = r.want("weight", spec.Weight, table.Number)
	r.Count = r.want("count", spec.Count, table.Number)
	if r.Count != None && r.Name(r.Count) == r.Name(r.Weight) {
		r.fail("column %q is both the --count and the --weight, so it would count twice: keep one", r.Name(r.Count))
	}
	if strings.Contains(spec.Propensity, "=") {
		r.Stated = r.values("propensity", spec.Propensity)
	}
	r.Predictions = r.values("predictions", spec.Predictions)
	for _, name := range spec.AlsoOutcomes {
		r.Also = append(r.Also, r.want("also-outcomes", name, table.Number))
	}
	for _, name := range CostColumns(spec.Costs) {
		r.Costs = append(r.Costs, r.want("costs", name, table.Number))
	}
	r.breakdownsAndUptake(spec.Design)
	r.predictionDraws(spec.PredictionDraws)
	r.adjustOnly(spec.Design)
	r.covariates(spec.Design)
	if r.err == nil {
		r.watchEntries(ctx, source)
	}
	return r.Roles, r.err
}

func (r *resolver) fail(format string, args ...any) {
	r.err = cmp.Or(r.err, fault.Invalid(format, args...))
}

func (r *resolver) want(flag, name string, as table.Kind, known ...string) int {
	if name == "" {
		return None
	}
	name, err := r.source.Resolve(name)
	if err != nil {
		r.fail("--%s: %w", flag, err)
		return None
	}
	switch earlier := r.flagOf[name]; {
	case earlier == "treatment" || earlier == "outcome" || earlier == "event":
		r.fail("column %q is the --%s, so it cannot also be in --%s: take it out of one of them", name, earlier, flag)
	case earlier == "also-outcomes" && flag == earlier:
		r.fail("--also-outcomes names column %q twice: keep one", name)
	case earlier == "also-outcomes":
		r.fail("column %q is in --also-outcomes, so it comes after the treatment and cannot also be in --%s: "+
			"take it out of one of them", name, flag)
	}
	r.flagOf[name] = cmp.Or(r.flagOf[name], flag)
	r.Wants = append(r.Wants, table.Want{Name: name, As: as, Known: known})
	return len(r.Wants) - 1
}

func (r *resolver) values(flag, text string) []Value {
	pairs, err := syntax.Pairs(text)
	r.err = cmp.Or(r.err, err)
	var values []Value
	for _, pair := range pairs {
		value := Value{Label: pair.Label, Column: None}
		number, notNumber := syntax.Number(pair.Value)
		switch {
		case flag != "propensity":
			value.Column = r.want(flag, pair.Value, table.Number)
		case notNumber == nil:
			if value.Number = number; number <= 0 || number >= 1 {
				r.fail("--propensity gives arm %q the probability %v: it must lie strictly between 0 and 1", pair.Label, number)
			}
		case pair.Value == "rest" && !slices.Contains(r.source.Columns, "rest"):
			if value.Rest = true; slices.ContainsFunc(values, func(v Value) bool { return v.Rest }) {
				r.fail("--propensity gives the rest to two arms: state all the probabilities but one")
			}
		default:
			value.Column = r.want(flag, pair.Value, table.Number)
		}
		values = append(values, value)
	}
	return values
}

// measured takes the columns that a flag selects, of those measured before treatment. They go in the order of
// their names, so that neither the order of the flag nor that of the file changes a result.
func (r *resolver) measured(flag string, patterns []string, spec schemas.Design) (indices []int) {
	if len(patterns) == 0 {
		return nil
	}
	all := slices.Concat(r.source.Columns, r.source.Unread)
	// A pattern for the covariates may match a column of --adjust-only, which is then passed over.
	free := slices.DeleteFunc(slices.Clone(all), func(name string) bool {
		return r.flagOf[name] != "" && r.flagOf[name] != "adjust-only"
	})
	excluded := slices.Concat(r.expand("exclude", spec.Exclude, all), dense.Map(r.AdjustOnly, r.Name))
	categorical := r.expand("categorical", spec.Categorical, r.source.Columns)
	for _, name := range r.expand(flag, patterns, free) {
		switch {
		case slices.Contains(excluded, name):
		case slices.Contains(r.source.Unread, name):
			r.Warnings = append(r.Warnings, warning.CovariateIsNested(name)...)
		case name == r.Name(r.ID):
			r.Warnings = append(r.Warnings, warning.CovariateIsTheID(name)...)
		case slices.Contains(categorical, name):
			indices = append(indices, r.want(flag, name, table.Label))
		default:
			indices = append(indices, r.want(flag, name, table.Auto))
		}
	}
	return indices
}

func (r *resolver) adjustOnly(spec schemas.Design) {
	r.AdjustOnly = r.measured("adjust-only", spec.AdjustOnly, spec)
	for _, name := range dense.Map(r.AdjustOnly, r.Name) {
		if flag := r.flagOf[name]; flag == "costs" || flag == "predictions" {
			r.fail("column %q is in --adjust-only, but in --%s it would decide who gets which arm: "+
				"take it out of one of them", name, flag)
		}
	}
}

func (r *resolver) covariates(spec schemas.Design) {
	if len(spec.Covariates) == 0 {
		return
	}
	r.Covariates = r.measured("covariates", spec.Covariates, spec)
	if len(r.Covariates) == 0 && (r.Predictions == nil || spec.Propensity == "estimate") {
		r.fail("no covariate is left after --exclude and the other roles: name at least one column measured before treatment")
	}
	if len(r.Covariates) > schemas.MaxCovariates {
		r.fail("--covariates selects %d columns, and the limit is %d: name fewer, or --exclude some", len(r.Covariates), schemas.MaxCovariates)
	}
}

// expand returns the sorted columns that names and globs select. Globs range over `among`.
func (r *resolver) expand(flag string, patterns, among []string) []string {
	var names []string
	for _, pattern := range patterns {
		name, err := r.source.Resolve(pattern)
		if flag == "exclude" && slices.Contains(r.source.Unread, pattern) {
			name, err = pattern, nil
		}
		if err == nil {
			names = append(names, name)
			continue
		}
		if !strings.ContainsAny(pattern, "*?") {
			r.fail("--%s: %w", flag, err)
			continue
		}
		glob := strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(regexp.QuoteMeta(strings.ToValidUTF8(pattern, "?")))
		matches := regexp.MustCompile("(?is)^" + glob + "$").MatchString
		before := len(names)
		for _, name := range among {
			if matches(name) {
				names = append(names, name)
			}
		}
		if len(names) == before && pattern != "*" {
			r.fail("--%s: the pattern %q matches no column that it could select; mend it or take it out", flag, pattern)
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}
