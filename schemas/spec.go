package schemas

// Spec holds every setting of an analysis. Start from [NewSpec], which sets the defaults.
//
// A field's json name is its flag and its job-file key. Its help tag is the text that --help and
// the flag reference show.
type Spec struct {
	Data
	Design
	Learning
	Inference
	Execution
	Batch
}

// Design describes the experiment.
type Design struct {
	Treatment string `json:"treatment" help:"column that holds each row's arm"`
	Control   string `json:"control" help:"label of the control arm"`
	Outcome   string `json:"outcome" help:"column that holds the outcome: numbers, or true and false"`
	// Event and Horizon make Outcome a time, which ended in the event or was cut off.
	Event   string  `json:"event" help:"column that says whether the outcome, a time, ended in the event, such as churn, or was cut off; needs --horizon"`
	Horizon float64 `json:"horizon" help:"time, in the outcome's unit, up to which the mean time without the event is compared; needs --event"`
	// Uptake and Breakdown change no other finding.
	Uptake    string   `json:"uptake" help:"column that says whether the person took the offer up; adds the effect for each who took it up because of it"`
	Breakdown []string `json:"breakdown" help:"columns, covariates or not, by whose levels or quartiles to report the effects"`
	// AlsoOutcomes change no finding about Outcome.
	AlsoOutcomes  []string `json:"also-outcomes" help:"further outcomes, such as returns, to report for the same subgroups, segments and policy"`
	Covariates    []string `json:"covariates" help:"columns measured before treatment, as names or globs; '*' is every column with no other role"`
	Exclude       []string `json:"exclude" help:"columns to leave out of the covariates, as names or globs"`
	AdjustOnly    []string `json:"adjust-only" help:"covariates that reduce noise but never steer an effect, a rule or an arm, such as protected attributes; assign does not need them"`
	Categorical   []string `json:"categorical" help:"numeric covariates to treat as categories, as names or globs; text always is"`
	Cluster       string   `json:"cluster" help:"column of the units that were randomized together, or whose rows are not independent"`
	EqualClusters bool     `json:"equal-clusters" help:"give every cluster the same weight in all estimates, whatever its size; needs --cluster"`
	Weight        string   `json:"weight" help:"column of sample weights"`
	Count         string   `json:"count" help:"column with the number of identical, independent people that a row stands for"`
	// CapOutcome trades a little bias for much less variance where a few outcomes are huge.
	CapOutcome float64 `json:"cap-outcome" help:"quantile, pooled over the arms, at which the outcome is capped, such as 0.999; 0 caps nothing"`
	// Propensity is "shares", "estimate", or LABEL=VALUE pairs.
	Propensity           string `json:"propensity" help:"assignment probabilities: shares, estimate, or LABEL=VALUE,... with each value a number or a column"`
	Strata               string `json:"strata" help:"column within whose levels the arm shares are taken"`
	DropMissing          bool   `json:"drop-missing" help:"leave out, and count, rows with no arm or no outcome"`
	DropIncompleteStrata bool   `json:"drop-incomplete-strata" help:"leave out, and count, the rows of strata that lack an arm"`
}

// Learning says how the arm means are predicted.
type Learning struct {
	Learner string `json:"learner" help:"outcome learner: auto, super or linear"`
	// Predictions is LABEL=COLUMN pairs.
	Predictions string `json:"predictions" help:"your own out-of-fold predictions, as LABEL=COLUMN,... for every arm; no learner runs"`
	// PredictionDraws is LABEL=GLOB pairs. It and NuisanceDraws go beyond the paper's theorems.
	PredictionDraws string `json:"prediction-draws" help:"posterior draws of your --predictions, as LABEL=GLOB,... for every arm; the draws then range over them"`
	NuisanceDraws   int    `json:"nuisance-draws" help:"posterior draws of --learner linear, such as 50, for the draws to range over; 0 holds the predictions fixed"`
	// More folds train each model on more rows, at a cost in proportion.
	Folds int `json:"folds" help:"cross-fitting folds"`
	// More repeats lessen the noise of the fold split, at a cost in proportion.
	Repeats int `json:"repeats" help:"cross-fitting repeats, whose predictions are averaged; 0 picks 3 up to 20,000 rows and 1 above"`
	// More training rows lower the noise floor, and cost time and memory.
	MaxTrainRows int `json:"max-train-rows" help:"most rows that the learners train on, though every row is scored; 0 picks 500,000, or fewer past 50 covariates"`
}

// Inference holds the settings that can change without fitting the learners again.
type Inference struct {
	// Feature is a name, or a matrix with a column per arm. score.Register adds names.
	Feature      string    `json:"feature" help:"causal feature: contrasts, lift, anchored, profile, or a matrix such as '-1,1,0;-1,0,1' with a column per arm, control first and then by label"`
	Metric       string    `json:"metric" help:"positive-definite matrix that weighs the feature's coordinates, such as '1,0;0,4'; the identity if unset"`
	Draws        int       `json:"draws" help:"posterior draws"`
	MaxGroups    int       `json:"max-groups" help:"most groups to consider"`
	Gamma        []float64 `json:"gamma" help:"fractions of the variation to explain, at each of which to report the number of groups"`
	WorkingGamma float64   `json:"working-gamma" help:"fraction of the variation that the working subgroups should capture"`
	Alpha        float64   `json:"alpha" help:"one minus the level of intervals, bands and sets"`
	Groups       []int     `json:"groups" help:"subgroup counts to report instead of the supported ones; unsupported counts are marked"`
	Sigma        float64   `json:"sigma" help:"scale of the subgroup mixture, in the feature's unit; 0 fits it"`
	Band         string    `json:"band" help:"how the heterogeneity is detected and the explained fraction is bounded: recentred, or the paper's analysis as paper or fieller"`
	Goal         string    `json:"goal" help:"whether a higher outcome is better or a lower one: maximize or minimize"`
	MinEffectGap float64   `json:"min-effect-gap" help:"smallest difference in effect worth acting on; it sets the reference price of a group"`
	// Costs is LABEL=VALUE pairs.
	Costs string `json:"costs" help:"cost of each arm per person, as LABEL=VALUE,... with each value a number or a column; in money with --outcome-value, else in the outcome's unit; unnamed arms cost 0"`
	// RedemptionCosts is LABEL=VALUE pairs, and adds to Costs.
	RedemptionCosts string `json:"redemption-costs" help:"money paid in an arm for each unit of outcome, such as a voucher used on purchase, as LABEL=VALUE,...; needs --outcome-value"`
	// OutcomeValue is positive under either Goal.
	OutcomeValue float64 `json:"outcome-value" help:"worth in money of one unit of outcome, or of one unit less under --goal minimize; 0 keeps costs and gains in the outcome's unit"`
	// Budget is in the unit of Costs.
	Budget float64 `json:"budget" help:"most that may be spent per person on average, or without --costs the share that may be treated; 0 sets no limit"`
	// Fewer tiles are faster and coarser.
	Tiles int    `json:"tiles" help:"cells into which the features are grouped for the draws; -1 picks by size, 0 is exact and holds all scores in memory"`
	Seed  uint64 `json:"seed" help:"seed of all randomness"`
}

// Recentred is the default Band. The others, "paper" and "fieller", give the paper's own analysis.
const Recentred = "recentred"

// The values of Goal. An empty one means Maximize.
const (
	Maximize = "maximize"
	Minimize = "minimize"
)

// NewSpec returns a Spec with every default set.
func NewSpec() Spec {
	return Spec{
		Design:   Design{Propensity: "shares"},
		Learning: Learning{Learner: "auto", Folds: 5},
		Inference: Inference{
			Feature: "contrasts", Draws: 1000, MaxGroups: 6, Gamma: []float64{0.25, 0.5, 0.7, 0.8, 0.9},
			WorkingGamma: 0.8, Alpha: 0.05, Band: Recentred, Goal: Maximize, Tiles: -1, Seed: 1,
		},
	}
}

// AssignSpec holds the settings for applying a stored model to new rows.
type AssignSpec struct {
	Model  string `json:"model" help:"model folder of a result, or the result's own folder"`
	Groups int    `json:"groups" help:"count of subgroups to assign by, among those in the model; 0 is the working count"`
	// Explore makes the campaign an experiment. Seed matters only with it.
	Explore float64 `json:"explore" help:"share of people who get a random arm in place of their best, such as 0.1; adds assigned_arm and each arm's probability"`
	Seed    uint64  `json:"seed" help:"seed that, with a person's id, decides who is explored and with which arm; change it for each campaign"`
	Data
	Execution
}

// InferSpec holds the settings for redoing the inference from stored scores.
type InferSpec struct {
	Scores string `json:"scores" help:"scores folder of a result, or the result's own folder"`
	Inference
	Execution
}
