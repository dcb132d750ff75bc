package schemas

// Diagnostics tells how well the learners and the optimizers did.
type Diagnostics struct {
	// Learner is "auto", "super", "linear", or "predictions" for the user's own.
	Learner string `json:"learner"`
	// TrainRows counts the rows that the learners drew on.
	TrainRows int64    `json:"train_rows"`
	Arms      []ArmFit `json:"arms"`
	// PropensityBounded is the share of rows with an estimated propensity that was bounded.
	PropensityBounded float64 `json:"propensity_bounded"`
	// PropensityMin is the least propensity of any arm in any row.
	PropensityMin float64 `json:"propensity_min"`
	// CorrectionRMS and CorrectionMax give the size of the correction ‖HR‖.
	CorrectionRMS float64 `json:"correction_rms"`
	CorrectionMax float64 `json:"correction_max"`
	// CorrectionQuantiles is from a sample past 262,144 rows. It and the next two are nil in release 1.
	CorrectionQuantiles *Quantiles `json:"correction_quantiles"`
	// TotalClosedForm is Var(Ũ) − mean ‖HR‖², summed apart from the path. It must equal W(1) but for rounding.
	TotalClosedForm *float64 `json:"total_closed_form"`
	// LevelError is the standard error in the level of a band that comes from the number of draws.
	LevelError *float64 `json:"level_error"`
	// Tiles counts the tiles behind the draws, and is zero on the exact path.
	Tiles     int           `json:"tiles"`
	Codebooks []CodebookFit `json:"codebooks"`
	// NonpositiveDraws counts the draws with W(1) ≤ 0.
	NonpositiveDraws int `json:"nonpositive_draws"`
	// Dictionary is nil where the recentred total rests on the predictions alone.
	Dictionary *Dictionary `json:"dictionary"`
	// Seen and Beyond add up to the recentred W(1), before it is cut off at zero: the part that the
	// dictionary spans, and the part that the learner found outside it.
	Seen   float64 `json:"seen"`
	Beyond float64 `json:"beyond"`
	// Notes holds the warnings that ask nothing of a reader: those about the optimizers' boxes and
	// scales, and about counts of subgroups other than the working one.
	Notes []Warning `json:"notes"`
}

// Quantiles holds the weighted quantiles of some values at 50%, 90% and 99%.
type Quantiles struct {
	Median float64 `json:"median"`
	P90    float64 `json:"p90"`
	P99    float64 `json:"p99"`
}

// Dictionary counts the functions of the covariates behind the recentred total.
type Dictionary struct {
	// Plain counts ranks of numbers and indicators of levels. LeftOut counts those that had no room.
	Plain    int `json:"plain"`
	LeftOut  int `json:"left_out"`
	Hinges   int `json:"hinges"`
	Products int `json:"products"`
	// TestedCovariates counts the covariates that were tested for modifying the effect.
	TestedCovariates int `json:"tested_covariates"`
}

// ArmFit describes the outcome model of one arm.
type ArmFit struct {
	Arm string `json:"arm"`
	// R2 is the out-of-fold R², or nil for a constant outcome.
	R2 *float64 `json:"r2"`
	// Stack holds the stacking weight of each learner, averaged over folds and repeats.
	Stack map[string]float64 `json:"stack"`
}

// CodebookFit describes the point fit of the codebook at one K.
type CodebookFit struct {
	K int `json:"k"`
	// Best and SecondBest are the risks that the two best starts reached.
	Best       float64  `json:"best"`
	SecondBest *float64 `json:"second_best"`
	// EmptyCells counts the centers of the point fit that no row is nearest to.
	EmptyCells int `json:"empty_cells"`
	// BoxBinds tells that a center of the point fit lies on the box around the features.
	BoxBinds bool `json:"box_binds"`
	// EmptyCellDraws and BoxDraws count the draws with an empty cell, and with a center on the box.
	EmptyCellDraws int `json:"empty_cell_draws"`
	BoxDraws       int `json:"box_draws"`
	// BoundGap is W(K) less its dynamic-programming lower bound. It is nil unless the feature has
	// one dimension.
	BoundGap *float64 `json:"bound_gap"`

	// Results of release 1 have none of the rest.

	// StartSpread is the standard deviation of the starts' risks, and Separation the least distance
	// between two centers. Both are nil at K = 1.
	StartSpread *float64 `json:"start_spread"`
	Separation  *float64 `json:"separation"`
	// RivalGap is how much more risk the best unmatched start has. It is nil if every start matches the best.
	// A codebook matches if each center of the best has one of its own within half of Separation.
	RivalGap *float64 `json:"rival_gap"`
	// UnmatchedDraws counts the draws that do not match, and CollapsedDraws those with two centers
	// within 1% of the feature's standard deviation.
	UnmatchedDraws int `json:"unmatched_draws"`
	CollapsedDraws int `json:"collapsed_draws"`
	// RunningMinimum tells that a smaller codebook beat Best, and so gives W(K). RunningMinimumDraws
	// counts the draws in which one did.
	RunningMinimum      bool `json:"running_minimum"`
	RunningMinimumDraws int  `json:"running_minimum_draws"`
}

// Warning is something that the reader of a result should know. Programs should match on Code,
// which is stable; the wording of Message may change.
type Warning struct {
	Code    string `json:"code"`
	Message string `json:"message"`
	// K is the count of subgroups that the warning is about, or zero.
	K int `json:"k,omitempty"`
}

// FigureData is what the report draws beside the summary. It is stored as figures/data.json.
type FigureData struct {
	FormatVersion int `json:"format_version"`
	// W holds the path in some of the draws, as [draw][K−1].
	W [][]float64 `json:"w"`
	// Features holds the estimated feature of a sample of rows, as [row][coordinate].
	Features [][]float64 `json:"features"`
	// Memberships holds those rows' memberships for each entry of Summary.Subgroups,
	// as [entry][row][subgroup].
	Memberships [][][]float64 `json:"memberships"`
}
