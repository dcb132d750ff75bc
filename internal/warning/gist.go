package warning

import (
	"slices"
	"strings"
)

// gists has a few words for each kind that an analysis gives, for where its message has no room.
var gists = map[Kind]string{
	SampleRatio:             "the arms' sizes are off",
	AllocationChanged:       "the split changed over time",
	ArmUnavailable:          "some people cannot get some arm",
	RowsFollowArm:           "the arm changes the rows per person",
	EffectFollowsDate:       "the effect changes with a date",
	CovariateBalance:        "the arms differ in a covariate",
	RepeatedRows:            "people seem to have several rows",
	CrossedArms:             "some ids are in several arms",
	UnevenAttrition:         "the arms lost outcomes unevenly",
	OutcomeLeak:             "a covariate holds the outcome",
	ExtremeOutcomes:         "a few extreme outcomes dominate",
	WeightsLikeCounts:       "the weights look like counts",
	CostsWithoutValue:       "the costs need --outcome-value",
	PredictionsUnreliable:   "the predictions are unreliable",
	Overlap:                 "some rows had little chance of some arm",
	FewClusters:             "too few clusters",
	FewEvents:               "too few events",
	RowsDropped:             "rows were left out",
	ConstantOutcome:         "the outcome never varies",
	ClusteredTarget:         "large clusters count for more",
	RepeatedUnitID:          "some ids have several rows",
	InputNote:               "an assumption was made in reading",
	IDRenamed:               "the id column was renamed",
	AlsoOutcomeMissing:      "a further outcome has gaps",
	BreakdownWithheld:       "a breakdown is withheld",
	UptakeWeak:              "too little take-up",
	CovariateDropped:        "a covariate was not used",
	CovariateCoarsened:      "rare levels were merged",
	LiftFloored:             "some base rates are near zero",
	LiftNegativeOutcomes:    "some outcomes are negative",
	SizeUnknown:             "too few rows to size the differences",
	NoiseFloorUnknown:       "the predictions' error is unknown",
	NoiseFloorLarge:         "the predictions are noisy",
	NoiseFloorOutweighsBand: "the predictions' error outweighs the band",
	VariationMissed:         "the predictions miss some differences",
	PoorPredictions:         "the predictions are poor",
	PoorCalibration:         "the predictions are too flat",
	ConstantFeature:         "the predicted effects do not vary",
	NuisanceDraws:           "the predictions were drawn too",
	CeilingLimited:          "it may take more groups than were tried",
	WorkingGammaUnreached:   "it takes more groups than were tried",
	GroupsUnsupported:       "the count of subgroups was forced",
	TooFewFeatures:          "too many subgroups were asked for",
	EmptySubgroup:           "a subgroup is nearly empty",
	CoincidentSubgroups:     "two subgroups are nearly the same",
	FlaggedDraws:            "the subgroups are unstable",
	CoarseTiles:             "the tiles are too coarse",
	NegativePath:            "the explained fractions are overstated",
	NonpositiveDraws:        "the differences are barely detected",
	FiellerNarrower:         "the Fieller band may allow too few groups",
}

// Gists says in a few words each what some warnings are about, once for each kind. A kind that has no such
// words, as one of a later release, goes by those of its code.
func Gists(list List) (words []string) {
	for _, w := range list {
		gist := strings.ReplaceAll(w.Code, "_", " ")
		for kind, known := range gists {
			if kind.Is(w) {
				gist = known
			}
		}
		if !slices.Contains(words, gist) {
			words = append(words, gist)
		}
	}
	return words
}
