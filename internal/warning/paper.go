package warning

// The warnings that only the paper's own analysis gives.
var (
	NoiseFloorOutweighsBand = define("noise_floor_outweighs_band", Caution)
	NegativePath            = define("negative_path", Caution)
	PoorCalibration         = define("poor_calibration", Caution)
	NonpositiveDraws        = define("nonpositive_draws", Caution)
	FiellerNarrower         = define("fieller_narrower", Caution)
	BoxBinds                = define("box_binds", Note)
)

// FloorExceedsBand takes the noise floor and the half-width of the band of W(1).
func FloorExceedsBand(floor, halfWidth float64) List {
	return NoiseFloorOutweighsBand.sayf("The noise floor, %.3g, exceeds the half-width of the band of W(1), %.3g: "+
		"the learners' error matters more than the band shows. Raise --max-train-rows to lower it.", floor, halfWidth)
}

// UnknownErrorLowersPath is for the user's own predictions.
func UnknownErrorLowersPath() List {
	return NoiseFloorUnknown.sayf("The error of the given predictions is unknown. " +
		"It lowers W at every K, so the explained fractions may be overstated. " +
		"To have it measured, pass --covariates without --predictions.")
}

// NoiseLowersPath takes the noise floor over W(1).
func NoiseLowersPath(ratio float64) List {
	return NoiseFloorLarge.sayf("The noise floor is %.2g times W(1), "+
		"so the explained fractions may be overstated. Read each with its shift range.", ratio)
}

// PathEndsBelowZero takes the greatest count.
func PathEndsBelowZero(k int) List {
	return NegativePath.sayf("The band of W(%d) lies wholly below zero, where no true value can be. "+
		"The learners' error is lowering the path, so the explained fractions are overstated. "+
		"Read each with its shift range.", k)
}

// PredictionsAreFlat takes the calibration slope.
func PredictionsAreFlat(slope float64) List {
	return PoorCalibration.sayf("The calibration slope is %.2g: the effects vary more than their predictions do. "+
		"That lowers W at every K in a way that the noise floor does not see. Try a more flexible learner.", slope)
}

// BarelyDetected counts the draws that show no variation.
func BarelyDetected(without, draws int) List {
	return NonpositiveDraws.sayf("The differences are barely detected: %d of %d draws show none, "+
		"which widens the band of the explained fraction. Treat the number of groups as rough.", without, draws)
}

// FiellerAllowsFewer takes the greatest count that each band allows at one explained fraction.
func FiellerAllowsFewer(fraction float64, paper, fieller int) List {
	return FiellerNarrower.sayf("At an explained fraction of %g the paper's band allows up to %d groups, "+
		"and the Fieller band %d. With noisy predictions the Fieller band often gives too few, "+
		"so go by the larger count.", fraction, paper, fieller)
}

// CenterIsOnTheBox takes the count of the codebook.
func CenterIsOnTheBox(k int) List {
	return BoxBinds.sayAtf(k, " a center is held at the edge of the box around the features. "+
		"A few rows with large corrections may drive W there.")
}
