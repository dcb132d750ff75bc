package schemas

// MaxExperiments is the most values that the column named by Batch.By may have.
const MaxExperiments = 1000

// Batch holds the settings for a table of several experiments.
type Batch struct {
	By string `json:"by" help:"column whose values are separate experiments, each analyzed on its own rows"`
}

// BatchSummary is the result of analyzing a table of several experiments, stored as summary.json.
type BatchSummary struct {
	FormatVersion int    `json:"format_version"`
	By            string `json:"by"`
	// Rows counts the input's rows, and Dropped those of them that belong to no experiment.
	Rows    int64 `json:"rows"`
	Dropped int64 `json:"dropped"`
	// FalseDiscoveryRate is the level at which Experiment.Detected is decided. It is the spec's Alpha.
	FalseDiscoveryRate float64 `json:"false_discovery_rate"`
	// Horizon is zero unless the outcome is a time. See [TimeToEvent].
	Horizon float64 `json:"horizon,omitempty"`
	// Experiments is sorted by label.
	Experiments []Experiment `json:"experiments"`
	// Warnings is about the table as a whole. Each experiment has its own.
	Warnings []Warning `json:"warnings"`
}

// Experiment is what became of one experiment among several.
type Experiment struct {
	// Label is its value in the column named by Batch.By.
	Label string `json:"label"`
	// InputRows counts its rows, with those that a setting left out.
	InputRows int64 `json:"input_rows"`
	// Error says why it could not be analyzed. The fields below are then zero.
	Error string `json:"error"`
	// Folder holds its full result. It is relative to the output folder.
	Folder string `json:"folder"`
	// Gate is the status of its own gate, which does not allow for the other experiments.
	Gate string `json:"gate"`
	// PValue is its gate's, and QValue that adjusted for the false discovery rate by Benjamini and
	// Hochberg's method, among the experiments that have one.
	PValue *float64 `json:"p_value"`
	QValue *float64 `json:"q_value"`
	// Detected tells that its own gate found heterogeneity, and that QValue is at most the false
	// discovery rate.
	Detected bool `json:"detected"`
	// WorkingK is the number of its subgroups, or zero if there are none.
	WorkingK int `json:"working_k"`
	// Outline is empty in results of release 2.
	Outline  Outline   `json:"outline"`
	Warnings []Warning `json:"warnings"`
}

// Outline is an experiment's verdict as the overview shows it. It is for people to read, and its wording may
// change. Programs should take the figures from the experiment's summary.
type Outline struct {
	Action string `json:"action"`
	// Arm is the best treated arm, and Effect its average effect against the control.
	Arm    string `json:"arm"`
	Effect string `json:"effect"`
	// Gain is that of targeting.
	Gain string `json:"gain"`
}
