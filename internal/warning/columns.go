package warning

import (
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/text/numeral"
)

// The warnings about what the table's columns hold.
var (
	OutcomeLeak          = define("outcome_leak", Leading)
	ExtremeOutcomes      = define("extreme_outcomes", Leading)
	WeightsLikeCounts    = define("weights_like_counts", Leading)
	FewEvents            = define("few_events", Serious)
	ConstantOutcome      = define("constant_outcome", Serious)
	InputNote            = define("input_note", Caution)
	IDRenamed            = define("id_renamed", Caution)
	AlsoOutcomeMissing   = define("also_outcome_missing", Caution)
	CovariateDropped     = define("covariate_dropped", Caution)
	CovariateCoarsened   = define("covariate_coarsened", Caution)
	LiftFloored          = define("lift_floored", Caution)
	DominantCovariate    = define("dominant_covariate", Note)
	LiftNegativeOutcomes = define("lift_negative_outcomes", Caution)
)

// CovariatesAreTheOutcome names covariates that are the outcome in another form.
func CovariatesAreTheOutcome(outcome string, covariates []string) List {
	return OutcomeLeak.sayf("The outcome %q is nearly the same thing as the covariate %s. A column that is measured "+
		"after treatment absorbs the effect, and makes the effects and their intervals wrong. "+
		"Unless it was fixed before treatment, leave it out with --exclude.", outcome, quoted(covariates))
}

// CovariatesAreGroupMeans names covariates that were computed from the table's own outcomes.
func CovariatesAreGroupMeans(outcome string, covariates []string) List {
	return OutcomeLeak.sayf("A group's mean of the outcome %q in this very table, overall or by arm, seems to be among "+
		"the covariates, as %s. Such a column carries people's own outcomes into their predictions, so chance passes "+
		"for a difference in response. Compute it from data before the experiment, or leave it out with --exclude and "+
		"pass the group itself.", outcome, quoted(covariates))
}

// CovariatesExplainMost names covariates that each explain over half of the outcome's variance.
func CovariatesExplainMost(outcome string, covariates []string) List {
	if len(covariates) > mostListed {
		covariates = covariates[:mostListed]
	}
	subject := quoted(covariates) + " alone explains"
	if len(covariates) > 1 {
		subject = "Each of " + subject
	}
	return DominantCovariate.sayf("%s most of %q. The result holds only if that was measured before the treatment.",
		subject, outcome)
}

// Extremes describes the few rows that hold much of an outcome's variance.
type Extremes struct {
	Outcome  string
	Rows     int
	Fraction float64
	// Furthest is the outcome in data row Row, and Low tells that it lies below its arm's mean.
	Furthest float64
	Row      int64
	Low      bool
	// Effects is a phrase on the arms' effects with those rows and without.
	Effects string
}

// FewRowsDecide words the extremes.
func FewRowsDecide(x Extremes) List {
	advice := "cap the outcome with --cap-outcome, such as 0.999"
	if x.Low {
		advice = "raise such low values to a floor in the table"
	}
	return ExtremeOutcomes.sayf("Extreme values of %q in %s hold %s of its variance; the furthest is %s, in data row %d. "+
		"They can decide the effects and the best arm. The difference from the control's mean is, for %s. "+
		"Check those rows, or %s.", x.Outcome, numeral.Plural(x.Rows, "row"), numeral.Percent(x.Fraction),
		numeral.Short(x.Furthest), x.Row, x.Effects, advice)
}

// WeightsMayBeCounts is for a table in which each row may stand for people with one outcome.
func WeightsMayBeCounts(column string) List {
	return WeightsLikeCounts.sayf("The weights in %q look like counts of people. As weights, each row is one person, "+
		"so intervals are far too wide and differences are missed. "+
		"If they count people who each had the row's outcome, pass the column as --count, not --weight.", column)
}

// HowToReshape says how to turn a table of rates or totals into one of counts.
const HowToReshape = "Reshape the table. For a yes-or-no outcome, write two rows for each arm and cell: 200 people " +
	"with a rate of 0.05, or a total of 10, become a row with outcome 1 and count 10, and a row with outcome 0 and " +
	"count 190. For an amount, export a row for each person, or for each distinct amount with its count"

// WeightsCountAggregates is for a table in which each row has the mean or the total of its people.
func WeightsCountAggregates(column, outcome string) List {
	return WeightsLikeCounts.sayf("The weights in %q look like counts of people, and %q like their rate, mean or total. "+
		"As it is, each row counts as one person, and --count would be wrong too. %s. Then pass --count.",
		column, outcome, HowToReshape)
}

// ArmsHaveFewEvents takes a phrase for each such arm, and the count below which intervals are in doubt.
func ArmsHaveFewEvents(arms []string, enough int) List {
	if more := len(arms) - mostListed; more > 0 {
		arms = append(slices.Clone(arms[:mostListed]), "and "+numeral.Plural(more, "more arm"))
	}
	return FewEvents.sayf("Too few events (rows whose outcome differs from the arm's usual value): %s. "+
		"Below %d in an arm, intervals can be too narrow.", strings.Join(arms, ", "), enough)
}

// OutcomeIsConstant takes the one value.
func OutcomeIsConstant(outcome string, value float64) List {
	return ConstantOutcome.sayf("The outcome %q is %v in every row, so every effect is zero. "+
		"Check that it is the right column.", outcome, value)
}

// InputNotes takes the assumptions that were made in reading a table, a sentence each.
func InputNotes(notes []string) (list List) {
	for _, note := range notes {
		list = append(list, InputNote.sayf("%s", note)...)
	}
	return list
}

// IDHasAnotherName is for an id column whose own name is that of a column that kstar writes.
func IDHasAnotherName(source, written string) List {
	return IDRenamed.sayf("The id column %q is written as %q, because the output has a column of its own by that name. "+
		"Join on %q, or rename the id in your table.", source, written, written)
}

// FurtherOutcomeHasNulls counts the people with no value.
func FurtherOutcomeHasNulls(outcome string, people int64) List {
	return AlsoOutcomeMissing.sayf("People with no value of %q (%d) are left out of the effects on it. "+
		"If the arm affects who has one, those effects are biased: fill the values in.", outcome, people)
}

// CovariateNotUsed takes the reason as a clause.
func CovariateNotUsed(name, reason string) List {
	return CovariateDropped.sayf("Covariate %q was not used: %s.", name, reason)
}

// CovariateIsNested is for a column that the reader cannot give.
func CovariateIsNested(name string) List {
	return CovariateNotUsed(name, "it is nested, or of a type that is neither a number nor a label. "+
		"Flatten or cast it, or list it in --exclude")
}

// CovariateIsTheID is for a covariate that is also the --unit-id.
func CovariateIsTheID(name string) List {
	return CovariateDropped.sayf("Covariate %q is the unit id, so it was not used.", name)
}

// LevelsWereMerged takes the reason as a clause.
func LevelsWereMerged(name, reason string) List {
	return CovariateCoarsened.sayf("Covariate %q was coarsened: %s.", name, reason)
}

// LiftOfNegatives counts the rows whose outcome is negative.
func LiftOfNegatives(rows int64) List {
	return LiftNegativeOutcomes.sayf("The outcome is negative in %s. A lift has a meaning "+
		"only where zero means none of the outcome, and people's control means are positive. "+
		"If that is not so, use --feature contrasts.", numeral.Plural(rows, "row"))
}

// BaseRatesNearZero takes the share of people whose control mean is under the floor.
func BaseRatesNearZero(share, floor float64) List {
	return LiftFloored.sayf("For %s of people the control's mean is under %s, a tenth of "+
		"everyone's. A ratio says little there, so their lifts are drawn toward the overall lift. "+
		"Use --feature contrasts to see what they gain.", numeral.Percent(share), numeral.Short(floor))
}
