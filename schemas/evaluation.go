package schemas

import (
	"cmp"

	"github.com/kstar/kstar/internal/fault"
)

// EvaluateSpec holds the settings for judging a stored model on a later experiment. Start from
// pipeline.NewEvaluateSpec, which takes the columns from the model's analysis. The costs, the goal and the budget
// are always the model's.
type EvaluateSpec struct {
	Model   string `json:"model" help:"model folder of a result, or the result's own folder"`
	Against string `json:"against" help:"a rival to compare with: a column of arms, or of scores by which to treat the highest first"`
	Data
	// Design describes the later experiment. Its covariates reduce noise, and never change the model's choices.
	Design
	Learner string  `json:"learner" help:"outcome learner: auto, super or linear"`
	Alpha   float64 `json:"alpha" help:"one minus the level of intervals, bands and sets"`
	Seed    uint64  `json:"seed" help:"seed of all randomness"`
	Execution
}

// Check returns the first fault in the settings that shows without reading the model.
func (s EvaluateSpec) Check() error {
	refuse := func(name string, given bool) error {
		if !given {
			return nil
		}
		return fault.Invalid("--%s is not for `runner evaluate`: pass it to `runner analyze` on the same table", name)
	}
	return cmp.Or(
		required("model", s.Model), required("input", s.Input), required("output", s.Output),
		refuse("also-outcomes", len(s.AlsoOutcomes) > 0), refuse("breakdown", len(s.Breakdown) > 0),
		refuse("uptake", s.Uptake != ""), fraction("alpha", s.Alpha), s.Design.check(), s.Execution.check(),
	)
}

// The values of Evaluation.Status.
const (
	// Holds tells that the policy still gains, and is not clearly short of what was promised.
	Holds = "holds"
	// Weaker tells that it gains clearly less than was promised.
	Weaker = "weaker"
	// Fails tells that a rule which ignores the covariates clearly beats it.
	Fails = "fails"
	// TooFewRows tells that the rows cannot decide among the others, or are rows that the model was fitted to.
	TooFewRows = "too_few_rows"
)

// Evaluation is the result of judging a model on a later experiment, stored as summary.json. Gains are per person,
// in the unit of Targeting.Gain. Effects are plain differences in the outcome. Arms have the model's labels.
type Evaluation struct {
	FormatVersion int    `json:"format_version"`
	Status        string `json:"status"`
	// Gain is that of the model's policy over Baseline, net of costs. Promised is what the analysis measured of
	// it, and is nil where that is not known. Both are zero for a policy that is not targeted.
	Gain     Interval  `json:"gain"`
	Promised *Interval `json:"promised"`
	// OverControl and PromisedOverControl are the same over giving everyone the control.
	OverControl         Interval  `json:"over_control"`
	PromisedOverControl *Interval `json:"promised_over_control"`
	// Baseline gives everyone the best single arm that the analysis named or, under a budget, is its best use of
	// the budget that ignores the covariates.
	Baseline []ArmShare `json:"baseline"`
	// BeatenBy lists the arms that, given to everyone, clearly beat the policy.
	BeatenBy []string `json:"beaten_by"`
	// Against is nil without a rival.
	Against *Rival `json:"against"`
	// Targeted and Budget are the model's. Spend is as in [Policy], on these rows.
	Targeted bool    `json:"targeted"`
	Budget   float64 `json:"budget"`
	Spend    float64 `json:"spend"`

	// Effects has each treated arm over everyone, and Segments the same in each of the model's segments.
	Effects  []EffectChange  `json:"effects"`
	Segments []SegmentChange `json:"segments"`
	// Curve and Area are as in [Targeting].
	Curve []CurvePoint `json:"curve"`
	Area  Interval     `json:"area"`
	// Top has, for each treated arm, the 10, 20 and 30% of people with the best predicted effect. Calibration has
	// each tenth, the best first.
	Top         []RankedEffect `json:"top"`
	Calibration []RankedEffect `json:"calibration"`
	// Drifted tells that the covariates differ from the analysis's. The warnings say how.
	Drifted bool `json:"drifted"`

	// The rest describes the later experiment, as in [Summary]. Its Arms have the table's own labels.
	Rows         int64        `json:"rows"`
	People       int64        `json:"people"`
	Clusters     int64        `json:"clusters"`
	Dropped      Dropped      `json:"dropped"`
	Treatment    string       `json:"treatment"`
	Outcome      string       `json:"outcome"`
	Arms         []Arm        `json:"arms"`
	Goal         string       `json:"goal"`
	OutcomeValue float64      `json:"outcome_value"`
	Alpha        float64      `json:"alpha"`
	TimeToEvent  *TimeToEvent `json:"time_to_event"`
	Warnings     []Warning    `json:"warnings"`
}

// ArmShare is the share of people who get one arm.
type ArmShare struct {
	Arm   string  `json:"arm"`
	Share float64 `json:"share"`
}

// The values of Rival.Kind.
const (
	RivalArms   = "arms"
	RivalScores = "scores"
)

// Rival compares the model's policy with another, on the same people.
type Rival struct {
	Column string `json:"column"`
	Kind   string `json:"kind"`
	// Arm is what a rival of scores gives, from the highest score down, until it has spent what the policy does.
	Arm string `json:"arm"`
	// Gain is the policy's over the rival, net of costs, and Spend is the rival's.
	Gain  Interval `json:"gain"`
	Spend float64  `json:"spend"`
}

// EffectChange is an arm's effect in the analysis and in the later experiment. Each is nil where it was not measured.
type EffectChange struct {
	Arm  string    `json:"arm"`
	Then *Interval `json:"then"`
	Now  *Interval `json:"now"`
}

// SegmentChange is one of the model's segments, in their order.
type SegmentChange struct {
	// Conditions is empty, and ShareThen nil, where the analysis's summary is not known.
	Conditions []string       `json:"conditions"`
	ShareThen  *float64       `json:"share_then"`
	ShareNow   float64        `json:"share_now"`
	Effects    []EffectChange `json:"effects"`
}

// RankedEffect is an arm's effect on the people between two shares, in order of their predicted effect.
type RankedEffect struct {
	Arm  string  `json:"arm"`
	From float64 `json:"from"`
	To   float64 `json:"to"`
	// Predicted and Effect are nil where too few of those people got the arm, or the control.
	Predicted *float64  `json:"predicted"`
	Effect    *Interval `json:"effect"`
}
