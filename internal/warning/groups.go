package warning

// The warnings about the groups. One that names a count other than the working one is only a note.
var (
	CeilingLimited        = define("ceiling_limited", Caution)
	WorkingGammaUnreached = define("working_gamma_unreached", Caution)
	GroupsUnsupported     = define("groups_unsupported", Caution)
	TooFewFeatures        = define("too_few_features", Caution)
	EmptySubgroup         = define("empty_subgroup", Caution)
	CoincidentSubgroups   = define("coincident_subgroups", Caution)
	FlaggedDraws          = define("flagged_draws", Caution)
	CoarseTiles           = define("coarse_tiles", Caution)
	SigmaAtFloor          = define("sigma_at_floor", Note)
)

// MayTakeMoreGroups is for a set of counts that reaches --max-groups.
func MayTakeMoreGroups(fraction float64, tried int) List {
	return CeilingLimited.sayf("Explaining a fraction of %g of the variation may take more than "+
		"the %d groups that were tried. Raise --max-groups to look further.", fraction, tried)
}

// TakesMoreGroups is for a set of counts that is empty.
func TakesMoreGroups(fraction float64, tried int) List {
	return WorkingGammaUnreached.sayf("No count up to %d explains a fraction of %g of the variation. "+
		"Raise --max-groups or lower --working-gamma.", tried, fraction)
}

// ForcedCountShown is for an analysis whose --groups has a count that the data do not support.
func ForcedCountShown(k int) List {
	return GroupsUnsupported.sayf("The data do not support %d subgroups. They are shown because --groups asks for them, "+
		"and may describe noise: do not act on them.", k)
}

// ForcedCountAssigned is for rows that are assigned by such a count.
func ForcedCountAssigned(k int) List {
	return GroupsUnsupported.sayf("The count of %d subgroups was forced; the analysis does not support it, "+
		"so do not act on them.", k)
}

// MoreSubgroupsThanPredictions takes the number of distinct predictions.
func MoreSubgroupsThanPredictions(k, distinct int) List {
	return TooFewFeatures.sayf("There cannot be %d subgroups, because the predictions take only %d distinct values. "+
		"Ask for fewer with --groups.", k, distinct)
}

// SubgroupIsEmpty numbers the subgroup from 1.
func SubgroupIsEmpty(k, subgroup int) List {
	return EmptySubgroup.sayAtf(k, " subgroup %d has almost no one in it, "+
		"so its means and effects are not to be trusted. Use fewer groups.", subgroup)
}

// SubgroupsCoincide numbers the two subgroups from 1.
func SubgroupsCoincide(k, first, second int) List {
	return CoincidentSubgroups.sayAtf(k, " subgroups %d and %d have nearly the same center, so the split of their "+
		"share is arbitrary. Read them as one, or use fewer groups.", first, second)
}

// SubgroupsAreUnstable counts the draws that were flagged.
func SubgroupsAreUnstable(k, flagged, draws int) List {
	return FlaggedDraws.sayAtf(k, ", %d of %d draws lost a subgroup or did not converge. "+
		"These subgroups are unstable, so act on the segments, or ask for fewer with --groups.", flagged, draws)
}

// ScaleIsAtItsFloor takes the mixture's scale.
func ScaleIsAtItsFloor(k int, sigma float64) List {
	return SigmaAtFloor.sayAtf(k, " the subgroups' scale is held at its floor, %.3g, "+
		"so the floor sets how sharp the memberships are.", sigma)
}

// TilesAreCoarse takes the bias of W at the greatest count, in standard errors.
func TilesAreCoarse(tiles, dimensions, k int, bias float64) List {
	return CoarseTiles.sayf("With %d tiles in %d dimensions, W(%d) is too high by about %.2g standard errors, "+
		"so the explained fractions are understated. W(1) and average effects are exact. "+
		"Raise --tiles, pass --tiles 0, or use a feature with fewer coordinates.", tiles, dimensions, k, bias)
}
