package report

import (
	"slices"

	"github.com/kstar/kstar/internal/analysis/campaign"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

// decision is what a result comes to. Every sentence that says whether people differ, or what to do, is
// derived from it and not from the summary's own tests, which can each come out another way by chance.
type decision struct {
	people peopleFinding
	// targetingSign is that of the gain of targeting over what would be done without it.
	targetingSign sign
	action        action
	// offersSegments tells that the segments are shown, to be acted on or quoted.
	offersSegments bool
	table          tableKind
}

// tableKind says which groups the verdict's one table has, beside everyone.
type tableKind int

const (
	ofEveryone tableKind = iota
	ofSegments
	ofSubgroups
)

type peopleFinding int

const (
	// foundAlike: the test covered the effects and found nothing, and there is no other reason to tell people apart.
	foundAlike peopleFinding = iota
	// unreliable: the predictions do clear harm, so the test says nothing.
	unreliable
	// featureAlike: the test found nothing, but it was of something else than the effects, such as the lift.
	featureAlike
	// onlyGainShows and onlyCostsDiffer: the test found nothing, and yet targeting is applied.
	onlyGainShows
	onlyCostsDiffer
	foundToDiffer
)

// sign says where an interval lies.
type sign int

const (
	clearLoss sign = iota - 1
	unclear
	clearGain
)

func signOf(e schemas.Interval) sign {
	switch {
	case e.Lower > 0:
		return clearGain
	case e.Upper < 0:
		return clearLoss
	}
	return unclear
}

type action int

const (
	// oneArm gives everyone the best single arm, and byLot gives it to as many as the budget allows.
	oneArm action = iota
	byLot
	// bySegment gives each segment its best arm, where the rules gain and the model does not.
	bySegment
	byPerson
)

func newReading(s *schemas.Summary) reading {
	r := reading{Summary: s}
	r.people = r.findPeople()
	r.offersSegments = s.Segments != nil && s.Segments.Differ && r.people != foundAlike && r.people != unreliable
	if s.Targeting == nil {
		return r
	}
	p := r.policy()
	r.targetingSign = signOf(p.OverRandom)
	switch {
	case p.Targeted:
		r.action = byPerson
	case p.Binds:
		r.action = byLot
	case r.offersSegments && p.Budget == 0 && r.segmentsChangeArms() && signOf(s.Segments.Gain) == clearGain:
		r.action = bySegment
	}
	r.table = r.chooseTable()
	return r
}

// chooseTable prefers the segments, whose rules anyone can apply, unless they lose much of what targeting gains.
func (r reading) chooseTable() tableKind {
	switch working := r.working(); {
	case r.offersSegments && (r.Segments.Serves || r.action == bySegment):
		return ofSegments
	case r.Detected() && working != nil && working.Supported && working.K > 1:
		return ofSubgroups
	}
	return ofEveryone
}

func (r reading) findPeople() peopleFinding {
	ownCosts := func(arm schemas.Arm) bool { return arm.CostColumn != "" || arm.RedemptionCost != 0 }
	switch {
	case r.Detected():
		return foundToDiffer
	// Release 1 had no p-value, and no warning of this.
	case warning.PredictionsUnreliable.In(r.Warnings) || r.Gate.PValue == nil && r.Path[0].WUpper < 0:
		return unreliable
	case !campaign.CoversEffects(r.FeatureMap):
		return featureAlike
	case r.targeted() && slices.ContainsFunc(r.Arms, ownCosts):
		return onlyCostsDiffer
	case r.targeted():
		return onlyGainShows
	}
	return foundAlike
}

// segmentsChangeArms reports whether some segment's best arm is not everyone's.
func (r reading) segmentsChangeArms() bool {
	other := func(g schemas.RuleSegment) bool { return g.BestArm != r.Targeting.BestSingleArm }
	return slices.ContainsFunc(r.Segments.Groups, other)
}
