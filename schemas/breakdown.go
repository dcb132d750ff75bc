package schemas

// Breakdown holds the effects by the levels of a column that the user named.
type Breakdown struct {
	Column string `json:"column"`
	// PValue tests whether each arm has one effect in all the levels that have effects. It is adjusted for the
	// number of columns, and is nil unless two levels have effects.
	PValue *float64 `json:"p_value"`
	// Withheld tells that the column seems to have been measured after the treatment, so no level has effects.
	Withheld bool `json:"withheld"`
	// Levels holds everyone exactly once.
	Levels []BreakdownLevel `json:"levels"`
}

// BreakdownLevel is the people with one value of a column, or with one in a range.
type BreakdownLevel struct {
	// Level is the value, the range in words, "(other)" for all rare values, or "(missing)".
	Level string `json:"level"`
	// Share is under the sample weights, and People is not.
	Share  float64 `json:"share"`
	People int64   `json:"people"`
	// Effects has every arm but the control, or is empty where the level has too few rows of some arm.
	Effects []ArmInterval `json:"effects"`
}

// Uptake holds the effects for each person who takes the offer up because of it.
type Uptake struct {
	Column string `json:"column"`
	UptakeGroup
	// Segments has the order of Segmentation.Groups, and is measured on the valuing rows.
	Segments []UptakeGroup `json:"segments"`
	// PValue tests whether each arm has one effect per taker in all segments, and TakeUpPValue whether it adds as
	// much take-up in each. Both are nil unless two segments can be measured.
	PValue       *float64 `json:"p_value"`
	TakeUpPValue *float64 `json:"take_up_p_value"`
}

// UptakeGroup is the take-up of everyone, or of one segment. It is empty where there are too few rows of some arm.
type UptakeGroup struct {
	// ControlTakeUp is the share who take up in the control, and TakeUp what each other arm adds to it.
	ControlTakeUp *float64      `json:"control_take_up"`
	TakeUp        []ArmInterval `json:"take_up"`
	// Effects holds each arm's effect over the take-up that it adds, with Fieller's interval. It leaves out
	// an arm that does not clearly add any, since the ratio then has no bounds.
	Effects []ArmInterval `json:"effects"`
}
