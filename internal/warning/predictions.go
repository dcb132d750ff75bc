package warning

import (
	"strings"

	"github.com/kstar/kstar/internal/text/numeral"
)

// The warnings about the predictions.
var (
	PredictionsUnreliable = define("predictions_unreliable", Leading)
	SizeUnknown           = define("size_unknown", Caution)
	NoiseFloorUnknown     = define("noise_floor_unknown", Caution)
	NoiseFloorLarge       = define("noise_floor_large", Caution)
	VariationMissed       = define("variation_missed", Caution)
	PoorPredictions       = define("poor_predictions", Caution)
	ConstantFeature       = define("constant_feature", Caution)
	NuisanceDraws         = define("nuisance_draws", Caution)
)

// PredictionsDoHarm is for a band of the paper's W(1) that lies below zero.
func PredictionsDoHarm() List {
	return PredictionsUnreliable.sayf("The predicted effects are clearly worse than one effect for everyone: " +
		"the band of the paper's W(1) lies wholly below zero, where no true value can be. " +
		"Check that --strata, --propensity and --cluster match the design, " +
		"and that given predictions are out of fold; or use fewer covariates, or --learner auto.")
}

// TooFewRowsToSize is for differences that are detected, but whose size is unknown.
func TooFewRowsToSize() List {
	return SizeUnknown.sayf("Differences are detected, but there are too few rows to say how large they are, " +
		"or how much of them a few groups explain. A larger experiment would tell.")
}

// GivenPredictionsUnmeasured is for the user's own predictions.
func GivenPredictionsUnmeasured() List {
	return NoiseFloorUnknown.sayf("The error of the given predictions is unknown. " +
		"Differences that they miss may not be counted. " +
		"To have it measured, let kstar predict: pass --covariates without --predictions.")
}

// PredictionsAreNoisy takes their error as a fraction of the variation.
func PredictionsAreNoisy(fraction float64) List {
	return NoiseFloorLarge.sayf("The predictions' error is about %s of the variation, so groups made from them are "+
		"blurred. More rows, or fewer and better covariates, would sharpen them.", numeral.Percent(fraction))
}

// PredictionsMissVariation takes the fraction that they surely miss.
func PredictionsMissVariation(fraction float64) List {
	return VariationMissed.sayf("The predictions miss at least %s of the variation, which is more than their noise "+
		"accounts for. There may be more that is not counted, and then the explained fractions are too high. "+
		"Try another --learner.", numeral.Percent(fraction))
}

// WorseThanTheMean takes a phrase for each such arm. given tells that the predictions are the user's own.
func WorseThanTheMean(arms []string, given bool) List {
	advice := "Try --learner auto, or fewer covariates."
	if given {
		advice = "Check that each column is that arm's predicted outcome, on the outcome's own scale."
	}
	return PoorPredictions.sayf("The predictions are worse than the arm's mean in %s, which hides heterogeneity. %s",
		strings.Join(arms, ", "), advice)
}

// PredictionsAreConstant is for predicted effects that do not vary.
func PredictionsAreConstant() List {
	return ConstantFeature.sayf("The predicted effects are the same in every row, so no groups can be formed. " +
		"Go by the average effects, or add covariates.")
}

// PredictionsWereDrawn says what draws of the predictions reach, which depends on the band.
func PredictionsWereDrawn(draws int, recentred bool) List {
	reach := "They enter the gate, the bands and the sets, and the intervals of the average effects and the subgroups. " +
		"The campaign's figures hold the predictions fixed."
	if recentred {
		reach = "They enter the intervals of the average effects and the subgroups, the paper's band of W, " +
			"and the upper edge of the explained fraction. The gate, the recentred path and the campaign's figures " +
			"hold the predictions fixed."
	}
	return NuisanceDraws.sayf("The draws range over %d posterior draws of the predictions, "+
		"which the paper's theorems do not cover. %s", draws, reach)
}
