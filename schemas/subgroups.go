package schemas

// Subgroups describes the population as K soft subgroups.
type Subgroups struct {
	K int `json:"k"`
	// Supported is false where the count was forced: it is more than the data tell apart or, in the
	// paper's analysis, is not in the set at the working γ.
	Supported bool `json:"supported"`
	// Sigma is the mixture's scale. SigmaAtFloor tells that its lower bound held it.
	Sigma        float64 `json:"sigma"`
	SigmaAtFloor bool    `json:"sigma_at_floor"`
	// SigmaLower and SigmaUpper are quantiles of the draws' scales. Results of release 1 have neither,
	// and no SigmaProfile or UnmatchedDraws.
	SigmaLower *float64 `json:"sigma_lower"`
	SigmaUpper *float64 `json:"sigma_upper"`
	// SigmaProfile is the loss at fixed scales from half of Sigma to four times it.
	SigmaProfile []SigmaLoss `json:"sigma_profile"`
	// Loss is the corrected mixture loss at the fit.
	Loss float64 `json:"loss"`
	// FlaggedDraws counts the draws that did not converge or lost a subgroup. They are kept.
	FlaggedDraws int `json:"flagged_draws"`
	// UnmatchedDraws counts the draws whose centers are too far from the point fit's for their labels to
	// be sure. They are kept, under the cheapest matching.
	UnmatchedDraws int `json:"unmatched_draws"`
	// Groups are numbered from 1 in this order in every table.
	Groups []Group `json:"groups"`
	// Differences compares every two subgroups, in each treated arm.
	Differences []SubgroupDifference `json:"differences"`
	// HardCells is the codebook at K. It is descriptive only: it has no intervals.
	HardCells []HardCell `json:"hard_cells_descriptive"`
	// Segments says who is in each subgroup. It is nil without covariates.
	Segments *SubgroupDescription `json:"segments_descriptive"`
}

// SigmaLoss is the least corrected loss that was found at one fixed scale.
type SigmaLoss struct {
	Sigma float64 `json:"sigma"`
	Loss  float64 `json:"loss"`
	// BelowFloor tells that the scale is below the floor, where the loss follows the predictions' noise.
	BelowFloor bool `json:"below_floor"`
	// Sound tells that the fit converged and lost no subgroup.
	Sound bool `json:"sound"`
}

// Group is one soft subgroup.
type Group struct {
	Share Interval `json:"share"`
	// Center is the mixture component's mean, in the feature's own units.
	Center []float64 `json:"center"`
	// CenterLower and CenterUpper hold an interval for each coordinate. Results of release 1 have none.
	CenterLower []float64 `json:"center_lower"`
	CenterUpper []float64 `json:"center_upper"`
	// Means has every arm; Effects has every arm but the control.
	Means   []ArmInterval `json:"means"`
	Effects []ArmInterval `json:"effects"`
	// Lifts holds each treated arm's mean over the control's, less one. It is nil unless the feature is
	// the lift, and the control's mean is positive in every draw.
	Lifts []ArmInterval `json:"lifts"`
	// ArmDifferences compares every two treated arms.
	ArmDifferences []ArmDifference `json:"arm_differences"`
	// BestArm has the best mean net of costs, and BestArmAgreement is the fraction of draws
	// in which it does.
	BestArm          string  `json:"best_arm"`
	BestArmAgreement float64 `json:"best_arm_agreement"`
}

// HardCell is one center of a codebook, with the share of rows nearest to it.
type HardCell struct {
	Center []float64 `json:"center"`
	Share  float64   `json:"share"`
}

// Segments is the earlier name of [SubgroupDescription].
type Segments = SubgroupDescription

// SubgroupDescription describes subgroups by their covariates. It is descriptive and has no intervals.
type SubgroupDescription struct {
	// Rows counts the sampled rows behind the description.
	Rows int `json:"rows"`
	// Agreement is the share of held-out rows that the rules put in their most likely subgroup.
	// Baseline is the share that naming the largest subgroup for everyone would get.
	Agreement float64 `json:"agreement"`
	Baseline  float64 `json:"baseline"`
	// Groups has the order of Subgroups.Groups.
	Groups []Segment `json:"groups"`
}

// Segment describes one subgroup.
type Segment struct {
	// Traits are the covariates that set the subgroup apart, the strongest first.
	Traits []Trait `json:"traits"`
	// Rules are alternatives: a row that meets any of them is put in this subgroup.
	Rules []Rule `json:"rules"`
}

// Trait compares a subgroup with everyone on one covariate.
type Trait struct {
	Column string `json:"column"`
	// Kind is "mean" for a number, "date" for a mean in days since 1970,
	// "level" for the share of Level, or "missing" for the share of nulls.
	Kind     string  `json:"kind"`
	Level    string  `json:"level"`
	Group    float64 `json:"group"`
	Everyone float64 `json:"everyone"`
	// Difference is Group − Everyone in standard deviations of the covariate.
	Difference float64 `json:"difference"`
}

// Rule is a conjunction of three conditions at most.
type Rule struct {
	// Conditions are in words, with the user's own column names and values.
	Conditions []string `json:"conditions"`
	// Share is the share of held-out rows that meet the rule, and Precision the share of those
	// that are most likely in this subgroup.
	Share     float64 `json:"share"`
	Precision float64 `json:"precision"`
}
