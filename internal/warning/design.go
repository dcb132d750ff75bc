package warning

import "github.com/kstar/kstar/internal/text/numeral"

// The warnings about how people came to be in their arms, and in the table.
var (
	SampleRatio       = define("sample_ratio", Leading)
	AllocationChanged = define("allocation_changed", Leading)
	ArmUnavailable    = define("arm_unavailable", Leading)
	RowsFollowArm     = define("rows_follow_arm", Leading)
	EffectFollowsDate = define("effect_follows_date", Leading)
	CovariateBalance  = define("covariate_balance", Leading)
	RepeatedRows      = define("repeated_rows", Leading)
	CrossedArms       = define("crossed_arms", Leading)
	UnevenAttrition   = define("uneven_attrition", Leading)
	Overlap           = define("overlap", Serious)
	FewClusters       = define("few_clusters", Serious)
	RowsDropped       = define("rows_dropped", Serious)
	ClusteredTarget   = define("clustered_target", Caution)
	RepeatedUnitID    = define("repeated_unit_id", Caution)
)

// ArmChangesRows takes what a person is known by, the control's rows for each, and a phrase on the other arms.
func ArmChangesRows(person, outcome string, controlRows float64, arms string, p float64) List {
	return RowsFollowArm.sayf("The arm changes the number of rows for each %s (%s), so the effects below, which are "+
		"per row, can even have the wrong sign. Each has %s rows in the control; for %s. "+
		"Sum %q to one row for each, with 0 for those who have no rows, and analyze that table.",
		person, pValue(p), numeral.Short(controlRows), arms, outcome)
}

// EffectChangesWithEntry names a column that may say when people entered.
func EffectChangesWithEntry(column string) List {
	return EffectFollowsDate.sayf("The effect changes with %q, which may be when people entered. The outcomes of late "+
		"entrants may be unfinished, so an arm that only brings them forward can look like a gain. Give everyone the "+
		"same time to respond, and leave out those who have not had it. A rule or a model that uses this column will "+
		"not carry over, since everyone in future comes later: name it in --adjust-only, and not as a covariate.",
		column)
}

// ArmsDiffer takes a finding for each column. estimated tells that a model gave the propensities.
func ArmsDiffer(findings []string, estimated bool) List {
	advice := "If a column was measured after treatment, leave it out with --exclude. If the arms were not assigned " +
		"with the probabilities used, the effects are biased: set --strata, --cluster or --propensity to match the design."
	if estimated {
		advice = "The estimated propensities do not remove this, so the effects may be biased. " +
			"If a column was measured after treatment, leave it out with --exclude."
	}
	return CovariateBalance.listing("The arms differ by more than chance allows", findings, advice)
}

// RowsSeemRepeated describes sets of rows that have something in common: the fraction of them that lie
// in one arm, and the fraction that chance would give.
func RowsSeemRepeated(sets int64, inCommon string, inOneArm, byChance float64) List {
	return RepeatedRows.sayf("The table seems to have several rows for one person: of %s of rows with %s "+
		"that were checked, %s lie wholly in one arm, where chance would give %s. Such rows were kept together as "+
		"clusters, and any that differ were not. Name the person's column with --unit-id, or keep one row per person.",
		numeral.Plural(sets, "set"), inCommon, numeral.Percent(inOneArm), numeral.Percent(byChance))
}

// IDsInSeveralArms takes their count in words, to begin a sentence.
func IDsInSeveralArms(count, column string, share float64) List {
	return CrossedArms.sayf("%s of %q (%s) can be found in more than one arm. If one outcome is listed under each arm, "+
		"the effects are pulled toward zero: analyze each person under the arm first assigned. "+
		"In a crossover design, where each row has its own outcome, this is as it should be.",
		count, column, numeral.Percent(share))
}

// IDsInSeveralRows takes their count in words, to begin a sentence.
func IDsInSeveralRows(count, column string) List {
	return RepeatedUnitID.sayf("%s of %q can be found in more than one row, so each id is treated as a cluster. "+
		"The estimates weight rows equally: keep one row per person to weight people equally.", count, column)
}

// OutcomesLostUnevenly takes the control's rate of loss, a phrase on the other arms, and the outcome's range.
func OutcomesLostUnevenly(p, controlRate float64, arms string, low, high float64) List {
	return UnevenAttrition.sayf("The arms lost outcomes at different rates (%s), so the rows that are left are not "+
		"comparable. The share lost is, for the control, %s; for %s. Those are worst-case bounds, with each lost outcome "+
		"between %s and %s. Recover the lost outcomes, or fill them in if a null means 0.",
		pValue(p), numeral.Percent(controlRate), arms, numeral.Short(low), numeral.Short(high))
}

// WeakOverlap takes the share of rows with a thin propensity, and the least propensity.
func WeakOverlap(share, least float64) List {
	return Overlap.sayf("Weak overlap: %.1f%% of rows had little chance of some arm (as low as %.2g). "+
		"A few rows then carry much of the estimate; consider analyzing only those who could get every arm.",
		100*share, least)
}

// ArmHasFewClusters takes the count below which intervals are in doubt.
func ArmHasFewClusters(arm string, clusters, enough int) List {
	return FewClusters.sayf("Arm %q has only %d clusters. Below %d in an arm, intervals can be too narrow.",
		arm, clusters, enough)
}

// LargeClustersCountMore is for --cluster without --equal-clusters.
func LargeClustersCountMore(column string) List {
	return ClusteredTarget.sayf("Intervals allow for clustering by %q. "+
		"The estimates weight individuals equally, so large clusters count for more. "+
		"Pass --equal-clusters to count each the same.", column)
}

// IncompleteRowsDropped is for --drop-missing.
func IncompleteRowsDropped(rows int64) List {
	return RowsDropped.sayf("%d rows with no arm or no outcome were left out. "+
		"If the arm affects whose outcome is missing, the effects are biased.", rows)
}

// IncompleteStrataDropped is for --drop-incomplete-strata.
func IncompleteStrataDropped(rows int64, column string) List {
	return RowsDropped.sayf("%d rows were left out because their stratum of %q lacks an arm. "+
		"The result describes the other strata.", rows, column)
}
