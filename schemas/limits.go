package schemas

// The limits of a job. Anything past them is refused before the learners run. A later release
// may raise them.
const (
	MaxArms       = 32
	MaxCovariates = 2000
	MaxStrata     = 100_000
	MaxGroups     = 16
	MaxDraws      = 100_000
	MaxFolds      = 50
	MaxRepeats    = 50
	// MaxAlsoOutcomes bounds the further outcomes.
	MaxAlsoOutcomes = 20
	// MaxBreakdowns bounds the columns of --breakdown.
	MaxBreakdowns = 20
	// MaxDrawnPredictions bounds the draws of the predictions times the arms.
	MaxDrawnPredictions = 256
	// MaxTrainCells bounds training rows times covariates, which one worker holds in memory.
	MaxTrainCells = 500_000_000
)
