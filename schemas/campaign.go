package schemas

// CurvePoint is what one spend buys, when people are treated in order of their predicted gain per
// unit of spend. Spend and gains are per person, over everyone.
type CurvePoint struct {
	Spend float64 `json:"spend"`
	// TreatedShare is the share of people who get an arm other than the control.
	TreatedShare float64 `json:"treated_share"`
	// Gain is over giving everyone the control, before costs. Its band holds at all points at once.
	Gain Interval `json:"gain"`
	// Random is the gain of the same spend on people chosen at random.
	Random float64 `json:"random"`
}

// Policy describes the arms that `assign` gives as best_arm.
type Policy struct {
	// Targeted tells that the arm follows a person's predictions. Otherwise everyone gets the best
	// single arm or, where the budget does not reach, people chosen at random do.
	Targeted bool `json:"targeted"`
	// Budget is zero where there is none. Binds tells that it stops spending that would pay.
	Budget       float64   `json:"budget"`
	Binds        bool      `json:"binds"`
	Spend        float64   `json:"spend"`
	TreatedShare float64   `json:"treated_share"`
	ArmShares    []float64 `json:"arm_shares"`
	// Gain is over giving everyone the control, before costs.
	Gain Interval `json:"gain"`
	// OverRandom is what targeting gains, net of costs, over the best use of the budget that ignores
	// the covariates. It is given whether or not targeting is applied, and without a budget it is
	// Targeting.Gain.
	OverRandom Interval `json:"over_random"`
}

// Segmentation divides people by short rules, so that everyone is in exactly one segment. The rules
// were learned from some rows, and everything but the shares is measured on the others.
type Segmentation struct {
	// LearningPeople and ValuingPeople count the people on each side.
	LearningPeople int64 `json:"learning_people"`
	ValuingPeople  int64 `json:"valuing_people"`
	// Differ tells that the valuing rows confirm that some two segments respond differently. It is false where
	// the analysis found no reason to tell people apart.
	Differ bool `json:"differ"`
	// Serves tells that they differ, and keep at least half of any clear gain from targeting.
	Serves bool `json:"serves"`
	// Groups are numbered from 1 in this order, in segments.sql and in every table.
	Groups []RuleSegment `json:"groups"`
	// Gain is as Targeting.Gain, for giving each segment its best arm.
	Gain Interval `json:"gain"`
	// Kept is that gain over the model's on the same rows. It is nil unless the model's is clear.
	Kept *Interval `json:"kept"`
	// Agreement is the share of people whose most likely subgroup, at the working count, is the
	// commonest one in their segment. It is nil without subgroups.
	Agreement *float64 `json:"agreement"`
}

// RuleSegment is the people who meet one rule.
type RuleSegment struct {
	// Conditions are in words, and all must hold. A long list of levels is whole only in segments.sql.
	Conditions []string `json:"conditions"`
	Share      Interval `json:"share"`
	// Effects has every arm but the control. It and ArmDifferences are empty where the valuing rows
	// of the segment lack an arm.
	Effects        []ArmInterval   `json:"effects"`
	ArmDifferences []ArmDifference `json:"arm_differences"`
	// BestArm has the best effect net of costs, whatever the budget. Lead is by how much it beats
	// the next best, in the unit of Targeting.Gain; its interval allows for the choice of the two.
	BestArm string    `json:"best_arm"`
	Lead    *Interval `json:"lead"`
}

// ArmDifference is the mean outcome in one treated arm less that in another.
type ArmDifference struct {
	Arm    string `json:"arm"`
	Versus string `json:"versus"`
	Interval
}

// SubgroupDifference is an arm's effect in one subgroup less that in another, numbered from 1.
type SubgroupDifference struct {
	Subgroup int    `json:"subgroup"`
	Versus   int    `json:"versus"`
	Arm      string `json:"arm"`
	Interval
}

// AlsoOutcome holds the effects on a further outcome, which had no part in forming any group or policy.
// Every list of effects has each arm but the control, or is empty for a group that lacks an arm.
type AlsoOutcome struct {
	Outcome       string `json:"outcome"`
	BinaryOutcome bool   `json:"binary_outcome"`
	// Missing counts the people who have no value, and are left out of these effects alone.
	Missing        int64           `json:"missing"`
	AverageEffects []ArmInterval   `json:"average_effects"`
	Subgroups      []AlsoSubgroups `json:"subgroups"`
	// Segments has the order of Segmentation.Groups.
	Segments []GroupEffects `json:"segments"`
	// Policy is the change per person that the policy makes, against giving everyone the control.
	Policy *Interval `json:"policy"`
}

// AlsoSubgroups holds the effects on a further outcome in each of K subgroups.
type AlsoSubgroups struct {
	K      int            `json:"k"`
	Groups []GroupEffects `json:"groups"`
}

// GroupEffects holds one group's effects against the control.
type GroupEffects struct {
	Effects []ArmInterval `json:"effects"`
}
