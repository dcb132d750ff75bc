package warning

import "fmt"

// The warnings about breakdowns and take-up.
var (
	BreakdownWithheld = define("breakdown_withheld", Caution)
	UptakeWeak        = define("uptake_weak", Caution)
)

// BreakdownsFollowTheArm takes a finding for each column.
func BreakdownsFollowTheArm(findings []string) List {
	return BreakdownWithheld.listing("No effects are given by a column of --breakdown that seems to have been "+
		"measured after the treatment", findings, "Its levels would compare different people in each arm. Use the "+
		"value from before the treatment or, for those who took an offer up, --uptake. If it is from before, set "+
		"--strata, --cluster or --propensity to match how the arms were assigned.")
}

// BreakdownIsTheOutcome words one such finding.
func BreakdownIsTheOutcome(column string) string {
	return fmt.Sprintf("%q is the outcome in another form", column)
}

// ArmsAddNoClearTakeUp takes the column of take-up, and those arms.
func ArmsAddNoClearTakeUp(column string, arms []string) List {
	if len(arms) == 0 {
		return nil
	}
	return UptakeWeak.sayf("Take-up, %q, is not clearly higher than the control's in %s, so the effect per taker has "+
		"no bounds there and is not given. The effect of the offer itself stands. Check that 1 marks those who took it up.",
		column, quoted(arms))
}
