package experiment

import (
	"cmp"
	"slices"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/schemas"
)

// breakdownsAndUptake finds the columns of --uptake and --breakdown.
func (r *resolver) breakdownsAndUptake(spec schemas.Design) {
	if len(spec.Breakdown) > schemas.MaxBreakdowns {
		r.fail("--breakdown names %d columns; give up to %d", len(spec.Breakdown), schemas.MaxBreakdowns)
	}
	r.Uptake = None
	if spec.Uptake != "" {
		r.uptake(spec)
	}
	for _, name := range spec.Breakdown {
		r.breakdown(name, spec)
	}
}

// uptake takes its column out of the covariates. It may be a further outcome too.
func (r *resolver) uptake(spec schemas.Design) {
	name, err := r.source.Resolve(spec.Uptake)
	if err != nil {
		r.fail("--uptake: %w", err)
		return
	}
	earlier := r.flagOf[name]
	if r.among(name, spec.Covariates...) {
		earlier = "covariates"
	} else if r.among(name, spec.AdjustOnly...) {
		earlier = "adjust-only"
	}
	if earlier != "" && earlier != "also-outcomes" && earlier != "costs" {
		r.fail("column %q is in --%s, so it cannot also be the --uptake, which comes between the treatment and "+
			"the outcome: take it out of one of them", name, earlier)
	}
	r.flagOf[name] = cmp.Or(earlier, "uptake")
	r.Uptake, r.Wants = len(r.Wants), append(r.Wants, table.Want{Name: name, As: table.Number})
}

// breakdown gives its column no role. It stays among the covariates, or out of them, and sways the reading
// of no other column.
func (r *resolver) breakdown(typed string, spec schemas.Design) {
	name, err := r.source.Resolve(typed)
	switch {
	case err != nil:
		r.fail("--breakdown: %w", err)
	case r.among(name, spec.Treatment, spec.Outcome, spec.Event, spec.Uptake) || r.among(name, spec.AlsoOutcomes...):
		r.fail("--breakdown names %q, which is the treatment or comes after it, so its levels hold different people "+
			"in each arm: name columns that were measured before the treatment. For the effect on those who took "+
			"an offer up, pass --uptake", name)
	case slices.ContainsFunc(r.Breakdown, func(index int) bool { return r.Name(index) == name }):
		r.fail("--breakdown names column %q twice: keep one", name)
	}
	want := table.Want{Name: name, As: table.Auto, Unasked: true}
	if slices.Contains(r.expand("categorical", spec.Categorical, r.source.Columns), name) {
		want.As = table.Label
	}
	r.Breakdown, r.Wants = append(r.Breakdown, len(r.Wants)), append(r.Wants, want)
}

// among reports whether one of some names, as they were typed, is that of a column.
func (r *resolver) among(column string, typed ...string) bool {
	return slices.ContainsFunc(typed, func(text string) bool {
		name, err := r.source.Resolve(text)
		return text != "" && err == nil && name == column
	})
}

// checkUptake refuses a column of take-up that is not yes or no in every unit.
func (r *Roles) checkUptake(u *Units, columns []frame.Column) error {
	if r.Uptake == None {
		return nil
	}
	column := &columns[r.Uptake]
	for i, row := range u.Index {
		switch value := column.Numbers[row]; {
		case column.Missing(int(row)):
			return fault.Invalid("--uptake column %q has no value in data row %d: fill it in, with 0 for everyone who "+
				"did not or could not take the offer up, in the control too", column.Name, u.Ordinal[i]+1)
		case value != 0 && value != 1:
			return fault.Invalid("--uptake column %q is %v in data row %d: it must be 1 or true for a person who took "+
				"the offer up, and 0 or false for all others", column.Name, value, u.Ordinal[i]+1)
		}
	}
	return nil
}

// IsTheOutcome reports whether a column of the sample is the outcome in another form.
func (e *Experiment) IsTheOutcome(s Sample, g Grouping, index int) bool {
	s.Covariates = []int{index}
	return warning.OutcomeLeak.In(e.checkLeaks(s, independentUnits(s, g)))
}
