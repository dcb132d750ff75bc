package schemas

// Summary is the result of an analysis, stored as summary.json. It depends only on the input's
// rows, the statistical settings and the seed. What the gate withholds is nil or empty, and no
// number in it is NaN or infinite.
type Summary struct {
	FormatVersion int `json:"format_version"`
	// Rows counts the rows analyzed; Dropped counts the others.
	Rows    int64   `json:"rows"`
	Dropped Dropped `json:"dropped"`
	// People counts the people that those rows stand for. It equals Rows without --count.
	People int64 `json:"people"`
	// Clusters counts the clusters, and is zero without any. Past 20,000 it is an estimate.
	Clusters int64 `json:"clusters"`
	// ClusteredBy says what made the clusters: "cluster", "unit-id", "covariates" or "strata".
	ClusteredBy string `json:"clustered_by"`
	// EqualClusters tells that every cluster has the same weight in all estimates.
	EqualClusters bool   `json:"equal_clusters"`
	Treatment     string `json:"treatment"`
	Outcome       string `json:"outcome"`
	// BinaryOutcome tells that every outcome is 0 or 1, so effects are differences of rates.
	BinaryOutcome bool `json:"binary_outcome"`
	// Goal is Maximize or Minimize. Best arms and gains follow it; effects are plain differences.
	Goal string `json:"goal"`
	// OutcomeCap is nil unless the outcome was capped. Every figure is then of the capped outcome.
	OutcomeCap *OutcomeCap `json:"outcome_cap"`
	// TimeToEvent is nil unless the outcome is a time. Every figure is then of the mean time up to its horizon.
	TimeToEvent *TimeToEvent `json:"time_to_event"`
	// Arms lists the control first, then the other arms by label. Every list by arm has this order.
	Arms []Arm `json:"arms"`
	// FeatureMap and Metric are the settings that define the causal feature, and Features names its
	// coordinates.
	FeatureMap string   `json:"feature_map"`
	Metric     string   `json:"metric"`
	Features   []string `json:"features"`
	Covariates []string `json:"covariates"`
	// AdjustOnly lists the columns that only reduced noise.
	AdjustOnly []string `json:"adjust_only"`
	// Alpha is one minus the level of every interval, band and set.
	Alpha float64 `json:"alpha"`
	Draws int     `json:"draws"`
	// NuisanceDraws counts the draws of the predictions that the draws range over. At zero they are held fixed.
	NuisanceDraws int `json:"nuisance_draws"`
	// Band is Recentred, "paper" or "fieller".
	Band         string  `json:"band"`
	WorkingGamma float64 `json:"working_gamma"`

	Gate Gate `json:"gate"`
	// Modifiers lists the covariates along which the feature is found to vary, the clearest first.
	Modifiers []Modifier `json:"modifiers"`
	// GroupsToldApart is the greatest count up to which every two groups differ. It is 1 where no
	// heterogeneity is detected.
	GroupsToldApart int            `json:"groups_told_apart"`
	AverageEffects  []ArmInterval  `json:"average_effects"`
	Path            []PathPoint    `json:"path"`
	Profile         []ProfilePoint `json:"profile"`
	MergeScales     []MergeScale   `json:"merge_scales"`
	Penalized       Penalized      `json:"penalized"`
	Subgroups       []Subgroups    `json:"subgroups"`
	// AverageLifts is nil unless the feature is the lift. It holds each treated arm's mean over the control's, less one.
	AverageLifts []ArmInterval `json:"average_lifts"`
	// BaseRate is nil unless the contrasts of an outcome that is never negative are found to vary.
	BaseRate *BaseRate `json:"base_rate"`
	// WorkingK is the entry of Subgroups that the model assigns by, or zero if there is none.
	WorkingK  int        `json:"working_k"`
	Targeting *Targeting `json:"targeting"`
	// ArmDifferences compares every two treated arms, over everyone.
	ArmDifferences []ArmDifference `json:"arm_differences"`
	// Segments is nil without covariates, and for the scores and results of release 1.
	Segments     *Segmentation `json:"segments"`
	AlsoOutcomes []AlsoOutcome `json:"also_outcomes"`
	// Breakdowns has the order of --breakdown, and Uptake is nil without --uptake.
	Breakdowns  []Breakdown `json:"breakdowns"`
	Uptake      *Uptake     `json:"uptake"`
	Diagnostics Diagnostics `json:"diagnostics"`
	Warnings    []Warning   `json:"warnings"`
}

// OutcomeCap describes the cap on the outcome.
type OutcomeCap struct {
	Quantile float64 `json:"quantile"`
	Value    float64 `json:"value"`
	// Rows counts the rows whose outcome was lowered to Value.
	Rows int64 `json:"rows"`
}

// Modifier is a covariate along which the mean feature varies. It need not be the cause of that.
type Modifier struct {
	Covariate string `json:"covariate"`
	// PValue is adjusted for the number of covariates tested.
	PValue float64 `json:"p_value"`
}

// Interval is an estimate with its interval at level 1 − alpha.
type Interval struct {
	Estimate float64 `json:"estimate"`
	Lower    float64 `json:"lower"`
	Upper    float64 `json:"upper"`
}

// ArmInterval is one arm's mean outcome, or its effect against control.
type ArmInterval struct {
	Arm string `json:"arm"`
	Interval
}

// Arm describes one arm of the experiment.
type Arm struct {
	Label string `json:"label"`
	Rows  int64  `json:"rows"`
	// People counts the people that those rows stand for. It is zero in results of releases 1 and 2.
	People int64 `json:"people"`
	// Mean is the arm's observed mean outcome, under the sample weights.
	Mean float64 `json:"mean"`
	// Cost is the stated cost of giving one unit this arm, in the unit of Targeting.Gain. Where
	// CostColumn names a column of costs, it is their mean.
	Cost       float64 `json:"cost"`
	CostColumn string  `json:"cost_column"`
	// RedemptionCost is what the arm pays for each unit of outcome, on top of Cost.
	RedemptionCost float64 `json:"redemption_cost"`
	// Redeemed is what that would come to per person if everyone got the arm. Only an analysis's summary has it.
	Redeemed float64 `json:"redeemed"`
}

// Dropped counts the rows that a setting left out.
type Dropped struct {
	// Missing counts rows with no arm or no outcome.
	Missing int64 `json:"missing"`
	// IncompleteStrata counts the rows of strata that lack an arm; Strata names up to 100 of them.
	IncompleteStrata int64    `json:"incomplete_strata"`
	Strata           []string `json:"strata"`
}

// The values of Gate.Status.
const (
	// NotDetected means that the p-value is not below alpha or, in the paper's analysis, that the
	// band of W(1) does not clear zero.
	NotDetected = "not_detected"
	// Qualified means that heterogeneity is detected, but the learner's error is large or unknown.
	Qualified = "qualified"
	// Nominal means that heterogeneity is detected and the learner's error is small beside it.
	Nominal = "nominal"
)

// Gate says how far the data support statements about groups.
type Gate struct {
	Status string `json:"status"`
	// PValue tests whether the feature is the same for everyone. Results of release 1 have none.
	PValue *float64 `json:"p_value"`
	// Shift is the recentred W(1) less the paper's: the learner's error, as far as it can be seen.
	Shift *float64 `json:"shift"`
	// NoiseFloor is the split difference Δ̂. It is nil when the user gave the predictions.
	NoiseFloor *float64 `json:"noise_floor"`
	// Reliability is [Δ̂/2, Δ̂] over the W(1) that Band names. It is nil where Δ̂ is unknown or that
	// W(1) is not positive.
	Reliability []float64 `json:"reliability"`
	// CalibrationSlope is Cov(Ũ, Û)/Var(Û), near one for well-scaled predictions.
	CalibrationSlope *float64 `json:"calibration_slope"`
}

// PathPoint is the path at one number of groups.
type PathPoint struct {
	K int `json:"k"`
	// W is the paper's estimate of the heterogeneity left by K groups, with its simultaneous band.
	// It can be negative.
	W       float64 `json:"w"`
	WLower  float64 `json:"w_lower"`
	WUpper  float64 `json:"w_upper"`
	WPlugin float64 `json:"w_plugin"`
	// WRecentred is the heterogeneity left by the K groups that the predictions form, with its
	// simultaneous band. It is never negative. Results of release 1 have none.
	WRecentred *Interval `json:"w_recentred"`
	// Captured is the fraction of the variation that those groups explain, with its simultaneous
	// band. It is nil unless the p-value is below alpha.
	Captured *Interval `json:"captured"`
	// Rho is the fraction explained by the best K groups, with its simultaneous band, all clamped to [0, 1].
	Rho      *float64 `json:"rho"`
	RhoLower *float64 `json:"rho_lower"`
	RhoUpper *float64 `json:"rho_upper"`
	// RhoShift is the range [low, high] of the paper's ρ under the noise floor. It has no coverage
	// claim, and is nil under the recentred band, which needs none.
	RhoShift []float64 `json:"rho_shift"`
	// RhoPlugin is the fraction from WPlugin, with a simultaneous band that takes the predictions for the
	// truth. It is for contrast only, and nil where Rho is, for constant predictions, and in release 1.
	RhoPlugin *Interval `json:"rho_plugin"`
}

// ProfilePoint is the resolution profile at one explained fraction γ.
type ProfilePoint struct {
	Gamma float64 `json:"gamma"`
	// K is the point count, or nil where no count up to the ceiling reaches γ.
	K *int `json:"k"`
	// Set is the confidence set for the count. It is empty where γ is out of reach.
	Set            []int `json:"set"`
	ShiftRobust    bool  `json:"shift_robust"`
	CeilingLimited bool  `json:"ceiling_limited"`
	// Posterior[i] is the fraction of draws whose count is i+1. Unreached is the fraction with none.
	Posterior []float64 `json:"posterior"`
	Unreached float64   `json:"unreached"`
	// KPlugin and SetPlugin are K and Set from PathPoint.RhoPlugin, and are nil where that is.
	KPlugin   *int  `json:"k_plugin"`
	SetPlugin []int `json:"set_plugin"`
}

// MergeScale is the price per group at which To groups stop being worth more than From groups.
// Its Interval holds quantiles of the draws in which the same two counts are consecutive.
type MergeScale struct {
	From int `json:"from"`
	To   int `json:"to"`
	Interval
	// MatchRate is the fraction of such draws.
	MatchRate float64 `json:"match_rate"`
	// BandLower and BandUpper come from interval arithmetic on the band of W.
	BandLower float64 `json:"band_lower"`
	BandUpper float64 `json:"band_upper"`
}

// Penalized is the profile by price per group, τ.
type Penalized struct {
	Active []ActiveOrder `json:"active"`
	// Prices is the profile on a rising grid of prices.
	Prices []Price `json:"prices"`
	// Reference is the profile at τ = δ²/4 for the smallest effect gap δ, if one was given.
	Reference *Price `json:"reference"`
}

// ActiveOrder is a count that is best for the prices in its persistence interval.
type ActiveOrder struct {
	K        int     `json:"k"`
	TauLower float64 `json:"tau_lower"`
	// TauUpper is nil for K = 1, which is best at every higher price.
	TauUpper *float64 `json:"tau_upper"`
}

// Price is the penalized profile at one price: Q(τ), K†(τ) and Ĉ†(τ).
type Price struct {
	Tau float64 `json:"tau"`
	Q   float64 `json:"q"`
	K   int     `json:"k"`
	Set []int   `json:"set"`
	// QLower and QUpper are quantiles of the draws of Q. They hold for one price, away from the merge
	// scales. QBandLower and QBandUpper come from the band of W, and hold at every price at once.
	// Results of release 1 have none of them.
	QLower     *float64 `json:"q_lower"`
	QUpper     *float64 `json:"q_upper"`
	QBandLower *float64 `json:"q_band_lower"`
	QBandUpper *float64 `json:"q_band_upper"`
}

// Targeting is the gain per unit from giving each unit the arm with its best predicted outcome,
// net of costs, instead of giving everyone the best single arm. Under Minimize a fall is a gain.
type Targeting struct {
	// BestSingleArm is the arm with the best estimated mean, net of costs.
	BestSingleArm string `json:"best_single_arm"`
	// CloseArms lists the arms that it does not clearly beat. It is nil in results of releases 1 and 2.
	CloseArms []string `json:"close_arms"`
	// Gain is over giving everyone BestSingleArm.
	Gain Interval `json:"gain"`
	// ArmShares is the share of units that targeting gives each arm.
	ArmShares []float64 `json:"arm_shares"`
	// OutcomeValue is the worth of one unit of outcome, and then gains and costs are in money. Where it
	// is zero they are in the outcome's unit.
	OutcomeValue float64 `json:"outcome_value"`
	// Curve runs from the least spend up to treating everyone. Where no arm has a cost, spend is the
	// share treated. Results of release 1 have no Curve, Area or Policy.
	Curve []CurvePoint `json:"curve"`
	// Area lies between the curve and that of random targeting, in gain times spend.
	Area   *Interval `json:"area"`
	Policy *Policy   `json:"policy"`
}
