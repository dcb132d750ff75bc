package warning

import "github.com/kstar/kstar/internal/text/numeral"

// The warnings of `infer` and `assign`, which start from what an analysis stored.
var (
	NoModel           = define("no_model", Caution)
	NoSegments        = define("no_segments", Caution)
	NoSubgroups       = define("no_subgroups", Caution)
	BudgetApproximate = define("budget_approximate", Caution)
	OverBudget        = define("over_budget", Caution)
	PartlyRecentred   = define("partly_recentred", Caution)
	CovariateDrift    = define("covariate_drift", Caution)
	UnseenLevels      = define("unseen_levels", Caution)
	MoreNulls         = define("more_nulls", Caution)
)

// FromTheAnalysis rewords an analysis's warnings for the reader of an assignment.
func FromTheAnalysis(stored List) (list List) {
	for _, w := range stored {
		w.Message = "From the analysis behind this model: " + w.Message
		list = append(list, w)
	}
	return list
}

// ModelIsMissing is for scores that were moved away from their model.
func ModelIsMissing() List {
	return NoModel.sayf("No model was written, because the model of these scores is not beside their folder. " +
		"Put it back to be able to assign.")
}

// SubgroupsNotDescribed names the missing file of covariates.
func SubgroupsNotDescribed(file string) List {
	return NoSegments.sayf("The subgroups are not described, because the %s of these scores is not beside their "+
		"folder. Put it back to have them described.", file)
}

// RowsLackRuleColumns is for new rows to which the rules cannot be applied.
func RowsLackRuleColumns() List {
	return NoSegments.sayf("No segment is assigned, because the rows lack a column that segments.sql reads. " +
		"Add those columns to have one.")
}

// ModelHasNoSubgroups is for new rows that get no subgroup.
func ModelHasNoSubgroups() List {
	return NoSubgroups.sayf("The analysis supported no subgroups, so none is assigned. Go by best_arm.")
}

// BudgetNotCalibrated names the missing file of covariates.
func BudgetNotCalibrated(file string) List {
	return BudgetApproximate.sayf("`runner assign` may miss the budget, because the %s of these "+
		"scores is not beside their folder. Put it back, and run this again.", file)
}

// SpendExceedsBudget takes both per person.
func SpendExceedsBudget(spend, budget float64) List {
	return OverBudget.sayf("The best arms of these rows cost %s per person, over the budget of %s. The rows are few, "+
		"or unlike the experiment's. To keep to it, treat in order of falling priority until it runs out.",
		numeral.Short(spend), numeral.Short(budget))
}

// ScoresLackSums is for the scores of release 1.
func ScoresLackSums() List {
	return PartlyRecentred.sayf("These scores are from release 1, which kept no sums of the covariates. " +
		"The p-value and the recentred total rest on the predictions alone, so differences that those miss " +
		"are not counted, and no modifiers are named. Run `runner analyze` again to recentre in full.")
}

// RowsDrifted takes a finding for each column.
func RowsDrifted(findings []string) List {
	return CovariateDrift.listing("The new rows differ from the experiment's", findings,
		"Check that units and definitions are the same; predictions are less sure for people unlike those in the experiment.")
}

// RowsHaveNewLevels takes a finding for each column.
func RowsHaveNewLevels(findings []string) List {
	return UnseenLevels.listing("The new rows have values that the model does not know", findings,
		"Those rows are still scored, with nothing learned about these values. Check their spelling.")
}

// RowsHaveMoreNulls takes a finding for each column.
func RowsHaveMoreNulls(findings []string) List {
	return MoreNulls.listing("The new rows have more missing values than the experiment had", findings,
		"Those rows are still scored, but less well. Check the query that made the table.")
}
