package warning

// The warnings of `evaluate`.
var (
	TrainingRows = define("training_rows", Leading)
	OtherArms    = define("other_arms", Caution)
	NoOrigin     = define("no_origin", Serious)
)

// ModelWasFittedToTheseRows is for an evaluation on the model's own training table, or on a part of it.
func ModelWasFittedToTheseRows() List {
	return TrainingRows.sayf("This table holds rows that the model was trained on, or repeats their draw of arms. " +
		"Its figures flatter the model and decide nothing. Evaluate it on the rows of a later experiment alone, " +
		"and give `runner assign --explore` a new --seed for each campaign.")
}

// ArmIsAbsent is for an arm of the model that no decision needs.
func ArmIsAbsent(label string) List {
	return OtherArms.sayf("The table has no rows in the model's arm %q. The policy gives it to none of these people, "+
		"so its gain is not affected. The curve and the tables leave that arm out.", label)
}

// ArmIsNew is for an arm of a later experiment.
func ArmIsNew(label string) List {
	return OtherArms.sayf("The model does not know arm %q, so nothing is said of its effect. "+
		"Run `runner analyze` on this table for a model that can give it.", label)
}

// OriginIsMissing is for a model of release 1 or 2 that is apart from its analysis. It is nil if both are known.
func OriginIsMissing(promiseKnown, designKnown bool) List {
	const check = "Check that the flags name the same outcome, and any clusters, strata and weights."
	switch {
	case !promiseKnown:
		return NoOrigin.sayf("This model is of an earlier release, and its summary.json is not beside its folder, " +
			"so what it promised is not known and it cannot be found weaker. " + check)
	case !designKnown:
		return NoOrigin.sayf("This model is of an earlier release, and the run.json of its analysis is not beside " +
			"its folder, so the design is not known. " + check)
	}
	return nil
}
