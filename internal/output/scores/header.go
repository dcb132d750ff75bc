package scores

import (
	"cmp"

	"github.com/kstar/kstar/internal/analysis/campaign"
	"github.com/kstar/kstar/internal/analysis/recentre"
	"github.com/kstar/kstar/internal/analysis/rules"
	"github.com/kstar/kstar/internal/output/model"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/schemas"
)

// Header holds all that the inference needs beside the rows. Every file of a scores folder carries
// it in its Parquet metadata, so the folder stands alone.
type Header struct {
	FormatVersion int `json:"format_version"`
	// Fit identifies the fitted learners, and so the model that goes with these scores.
	Fit  string `json:"fit"`
	Rows int64  `json:"rows"`
	// People is zero, and so is ScoredRows, unless rows are counts. Then a row is scored in parts.
	People      int64           `json:"people"`
	ScoredRows  int64           `json:"scored_rows"`
	Parts       int             `json:"parts"`
	Dropped     schemas.Dropped `json:"dropped"`
	Clusters    int64           `json:"clusters"`
	ClusteredBy string          `json:"clustered_by"`
	// EqualClusters tells that the weights sum to one in each cluster.
	EqualClusters bool `json:"equal_clusters,omitempty"`
	// NuisanceDraws counts the draws of μ̂ that the rows carry.
	NuisanceDraws int `json:"nuisance_draws,omitempty"`
	// Leveled tells that the rows have levels, from their strata or the columns of --adjust-only.
	Leveled    bool                `json:"leveled"`
	OutcomeCap *schemas.OutcomeCap `json:"outcome_cap"`
	Treatment  string              `json:"treatment"`
	Outcome    string              `json:"outcome"`
	Binary     bool                `json:"binary_outcome"`
	Weighted   bool                `json:"weighted"`
	ID         results.ID          `json:"id"`
	Arms       []schemas.Arm       `json:"arms"`
	Covariates []model.Covariate   `json:"covariates"`
	// TimeToEvent is nil unless the outcomes are times, corrected for censoring.
	TimeToEvent *schemas.TimeToEvent `json:"time_to_event,omitempty"`
	// AdjustOnly names the columns that entered the rows' levels, and nothing else.
	AdjustOnly []string `json:"adjust_only,omitempty"`
	// Seed is the fit's, which also chose the rows of the sample file.
	Seed  uint64 `json:"seed"`
	Folds int    `json:"folds"`

	Learner           string           `json:"learner"`
	TrainRows         int64            `json:"train_rows"`
	ArmFits           []schemas.ArmFit `json:"arm_fits"`
	PropensityBounded float64          `json:"propensity_bounded"`
	PropensityMin     float64          `json:"propensity_min"`
	// SplitDifference is D = ½ mean (μ̂_A − μ̂_B)(μ̂_A − μ̂_B)ᵀ over the two halves' models, so that
	// the noise floor of any feature map H is tr(H D Hᵀ). It is nil for the user's own predictions.
	SplitDifference [][]float64       `json:"split_difference"`
	Warnings        []schemas.Warning `json:"warnings"`

	// Dictionary is nil where the rows have no predictors, as in scores of release 1. Evidence is then
	// nil too; otherwise only the first file of the folder has it.
	Dictionary *schemas.Dictionary `json:"dictionary"`
	Evidence   *recentre.Evidence  `json:"evidence,omitempty"`

	// CostColumns and AlsoOutcomes name the further columns that the rows carry.
	CostColumns  []CostColumn `json:"cost_columns,omitempty"`
	AlsoOutcomes []string     `json:"also_outcomes,omitempty"`
	// Uptake names the rows' column of take-up, if any, and Breakdowns the columns and levels of their breakdowns.
	Uptake     string               `json:"uptake,omitempty"`
	Breakdowns []campaign.Breakdown `json:"breakdowns,omitempty"`
	// Segments counts the segments that the rows are in, and is zero without rules. Only the first
	// file of the folder has the Rules.
	Segments int          `json:"segments,omitempty"`
	Rules    *rules.Rules `json:"rules,omitempty"`

	// Settings are those of the inference that wrote the files. Features names its coordinates.
	Settings schemas.Inference `json:"settings"`
	Features []string          `json:"features"`
	// ArmColumns and FeatureColumns map each label to the form that it has in column names.
	ArmColumns     map[string]string `json:"arm_columns"`
	FeatureColumns map[string]string `json:"feature_columns"`
}

// CostColumn is a column of costs, with its weighted mean.
type CostColumn struct {
	Name string  `json:"name"`
	Mean float64 `json:"mean"`
}

// CostNames returns the names of the cost columns.
func (h *Header) CostNames() (names []string) {
	for _, column := range h.CostColumns {
		names = append(names, column.Name)
	}
	return names
}

// Len returns the number of rows of scores.
func (h *Header) Len() int64 { return cmp.Or(h.ScoredRows, h.Rows) }

// Population returns the number of people.
func (h *Header) Population() int64 { return cmp.Or(h.People, h.Rows) }

// Labels returns the arms' labels, the control first.
func (h *Header) Labels() []string { return results.ArmLabels(h.Arms) }
