package schemas

// Assignment is the result of applying a model to new rows, stored as summary.json beside them.
type Assignment struct {
	FormatVersion int   `json:"format_version"`
	Rows          int64 `json:"rows"`
	// Gate is the status of the analysis that made the model.
	Gate string `json:"gate"`
	// Goal is that analysis's: Maximize or Minimize.
	Goal string `json:"goal"`
	// SubgroupRows counts the rows in each subgroup. It is empty where the model supports none.
	SubgroupRows []int64 `json:"subgroup_rows"`
	// BestArms counts the rows whose best arm is each arm, the control first.
	BestArms []ArmRows `json:"best_arms"`
	// SegmentRows counts the rows in each segment. It is empty where none is assigned.
	SegmentRows []int64 `json:"segment_rows"`
	// Targeted and Budget are as in [Policy]. Spend is the mean cost of these rows' best arms or, where
	// no arm has a cost, the share treated. Under exploration it is that of their assigned arms.
	Targeted bool    `json:"targeted"`
	Budget   float64 `json:"budget"`
	Spend    float64 `json:"spend"`
	// Exploration is nil without AssignSpec.Explore.
	Exploration *Exploration `json:"exploration,omitempty"`
	Warnings    []Warning    `json:"warnings"`
}

// Exploration describes the arms that were given at random.
type Exploration struct {
	Share float64 `json:"share"`
	Seed  uint64  `json:"seed"`
	// Rows counts the rows whose arm was drawn. Some of them drew their best arm.
	Rows int64 `json:"rows"`
	// AssignedArms counts all rows by the arm that they are to get, the control first.
	AssignedArms []ArmRows `json:"assigned_arms"`
	// ExpectedCost is the net gain per person, over all rows, that the model expects to be given up.
	ExpectedCost float64 `json:"expected_cost"`
}

// ArmRows is a count of rows for one arm.
type ArmRows struct {
	Arm  string `json:"arm"`
	Rows int64  `json:"rows"`
}

// Plan is what a job would do, as found by checking its settings and every row of its input.
type Plan struct {
	Files    int     `json:"files"`
	Rows     int64   `json:"rows"`
	People   int64   `json:"people"`
	Dropped  Dropped `json:"dropped"`
	Clusters int64   `json:"clusters"`
	Arms     []Arm   `json:"arms"`
	// Numeric and Categorical name the covariates that would be used.
	Numeric     []string `json:"numeric"`
	Categorical []string `json:"categorical"`
	// Repeats and TrainRows are zero where no learner would run.
	Repeats   int       `json:"repeats"`
	TrainRows int64     `json:"train_rows"`
	Warnings  []Warning `json:"warnings"`
}
