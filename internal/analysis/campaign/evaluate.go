package campaign

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/analysis/sketch"
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/numeric/dense"
)

// tenths is the number of equal parts into which people are ranked by an arm's predicted effect.
const tenths = 10

// Offer is what a stored model decides, by its own arms.
type Offer struct {
	Prices
	Arms      []string
	Policy    Policy
	SingleArm int
	// Segments is zero where the rows are in none.
	Segments int
}

// Later holds some rows of a later experiment. Its slices by arm have the arms of [Evaluation.Arms]. Mu is the stored
// model's, and Corrected is scored on the later experiment alone.
type Later struct {
	Valued
	// Chosen is the arm that the policy gives each row.
	Chosen []int32
	// A rival has an arm for each row, or a score.
	RivalArm   []int32
	RivalScore []float64
}

// Evaluation values decisions that were fixed before an experiment ran. Nothing is chosen by its outcomes, so no
// interval has to allow for a choice.
type Evaluation struct {
	// Plan has one fold, with the curve, and only those of the model's arms that the experiment has.
	Plan
	// Kept gives the number that each of those has in the model.
	Kept     []int
	Targeted bool
	// SegmentCount is zero where the rows are in no segments.
	SegmentCount int
	// Tops holds, by arm, the cutoffs on the predicted effect above which lie one tenth of the people, two, and so on.
	Tops [][]Cutoff
	// A rival of scores gives the arm RivalGives to those above RivalCutoff.
	RivalGives  int
	RivalCutoff Cutoff
}

// NewEvaluation keeps of an offer the arms with the given numbers, the control first.
func NewEvaluation(o Offer, kept []int, alpha float64, seed uint64) (*Evaluation, error) {
	baseline := make([]float64, len(o.Arms))
	if baseline[o.SingleArm] = 1; o.Policy.Budget > 0 {
		baseline = o.Policy.untargeted(o.Prices).shares(o.Policy.Budget, o.Prices)
	}
	for arm, share := range baseline {
		if share > 0 && !slices.Contains(kept, arm) {
			return nil, LacksArm(o.Arms[arm], "the analysis named it as the best for everyone")
		}
	}
	prices := Prices{Worth: o.Worth, Costs: dense.Take(o.Costs, kept), Columns: dense.Take(o.Columns, kept)}
	prices.SetRedemption(dense.Take(o.Redemption, kept))
	if prices.Free() && !o.Free() {
		return nil, fault.Invalid("the table has none of the model's arms that have a cost: " +
			"evaluate it on an experiment that has them")
	}
	means := dense.Take(o.Policy.Effects, kept)
	floats.AddConst(o.Policy.ControlMean, means)
	settings := Settings{
		Prices: prices, Arms: dense.Take(o.Arms, kept), Means: means, Budget: o.Policy.Budget, Alpha: alpha, Seed: seed,
	}
	return &Evaluation{
		Plan: Plan{Settings: settings, Untargeted: dense.Take(baseline, kept)},
		Kept: kept, Targeted: o.Policy.Targeted, SegmentCount: o.Segments,
	}, nil
}

// LacksArm refuses a later experiment without an arm that has to be valued.
func LacksArm(label, reason string) error {
	return fault.Invalid("the table has no rows in arm %q, which must be valued because %s: spell that arm as "+
		"the model does, or use an experiment that has it, such as a campaign from `runner assign --explore`",
		label, reason)
}

// Rank sets every cutoff from a random sample of the people. It reads no outcomes.
func (e *Evaluation) Rank(sample *Later) {
	var all, rival frontier
	byEffect, c := make([]frontier, len(e.Arms)), newLadderBuilder(e.Prices, sample.Mu, sample.Costs)
	e.RivalGives = e.bestTreatedArm()
	policySpend := 0.0
	for row, chosen := range sample.Chosen {
		mass := sample.MassOf(row)
		all.add(c.load(row), mass)
		policySpend += mass * c.spend[chosen]
		for arm := 1; arm < len(e.Arms); arm++ {
			byEffect[arm].add(ladder{{}, {spend: 1, yield: rounded(c.worth[arm])}}, mass)
		}
		if sample.RivalScore != nil {
			treated := rung{spend: max(c.spend[e.RivalGives], c.spend[0]), yield: sample.RivalScore[row]}
			rival.add(ladder{{spend: c.spend[0]}, treated}, mass)
		}
	}
	all.finish()
	e.Folds = make([]FoldPlan, 1)
	e.Folds[0].placeCurve(&all, newUntargeted(e.Prices, e.Means), len(e.Arms))
	e.Tops = make([][]Cutoff, len(e.Arms))
	for arm := 1; arm < len(e.Arms); arm++ {
		byEffect[arm].finish()
		for tenth := range tenths {
			e.Tops[arm] = append(e.Tops[arm], byEffect[arm].cutoff(float64(tenth+1)/tenths))
		}
	}
	rival.finish()
	e.RivalCutoff = rival.cutoff(policySpend / all.mass)
}

// bestTreatedArm goes by the analysis's means.
func (e *Evaluation) bestTreatedArm() int {
	nets := make([]float64, len(e.Arms))
	for arm, mean := range e.Means {
		nets[arm] = e.kept(arm, mean) - e.Costs[arm]
	}
	nets[0] = math.Inf(-1)
	return floats.MaxIdx(nets)
}

// chance returns the share of the people with a given value whom the cutoff takes.
func (c Cutoff) chance(value float64) float64 {
	switch {
	case value > c.Yield:
		return 1
	case value == c.Yield:
		return c.Share
	}
	return 0
}

// The sketch of gains has these columns, and then the policy's gain over each arm.
const (
	overBaseline = 1 + iota
	overRival
	chosenSpend
	rivalSpend
	overArms
)

// In the sketch of groups, each group has these columns for one arm. The groups are everyone, the segments, and
// that arm's tenths.
const (
	groupMass = iota
	groupEffect
	groupPredicted
	// groupTreated and groupControl sum the mass of those who got the arm, and the control.
	groupTreated
	groupControl
	groupWidth
)

const everyone = 0

func segmentGroup(segment int) int             { return 1 + segment }
func (e *Evaluation) tenthGroup(tenth int) int { return 1 + e.SegmentCount + tenth }

func (e *Evaluation) groupColumn(arm, group int) int {
	return ((arm-1)*e.tenthGroup(tenths) + group) * groupWidth
}

// LaterSums holds what an evaluation needs of some rows.
type LaterSums struct{ Curve, Gains, Groups sketch.Sketch }

// Merge adds the sums of other rows. The receiver may be nil.
func (s *LaterSums) Merge(other *LaterSums) *LaterSums {
	if s == nil {
		return other
	}
	s.Curve.Merge(&other.Curve)
	s.Gains.Merge(&other.Gains)
	s.Groups.Merge(&other.Groups)
	return s
}

// SumLater returns the sums of a block.
func (e *Evaluation) SumLater(r *Later) *LaterSums {
	s := &LaterSums{
		Curve:  sketch.New(e.Seed, curveColumn(curveSteps+1, 0)),
		Gains:  sketch.New(e.Seed, overArms+len(e.Arms)),
		Groups: sketch.New(e.Seed, e.groupColumn(len(e.Arms), everyone)),
	}
	c := newLadderBuilder(e.Prices, r.Mu, r.Costs)
	v := visit{Valued: &r.Valued, fold: &e.Folds[0], spend: c.spend}
	v.effect, v.net = make([]float64, len(e.Arms)), make([]float64, len(e.Arms))
	for v.row = range r.Chosen {
		v.ladder = c.load(v.row)
		e.valueArms(&v)
		e.addToCurve(&s.Curve, &v)
		e.addToGains(&s.Gains, &v, r)
		for arm := 1; arm < len(e.Arms); arm++ {
			e.addToGroups(&s.Groups, &v, arm, rounded(c.worth[arm]))
		}
	}
	return s
}

func (e *Evaluation) addToGains(s *sketch.Sketch, v *visit, r *Later) {
	chosen, values := r.Chosen[v.row], v.room(len(s.Total))
	values[massColumn], values[chosenSpend] = 1, v.spend[chosen]
	for arm, net := range v.net {
		values[overArms+arm] = v.net[chosen] - net
	}
	if e.Targeted { // Otherwise the policy is the baseline, but for the luck of the lots.
		values[overBaseline] = floats.Dot(e.Untargeted, values[overArms:])
	}
	rival := func(arm int, chance float64) {
		values[overRival] += chance * values[overArms+arm]
		values[rivalSpend] += chance * v.spend[arm]
	}
	if r.RivalArm != nil {
		rival(int(r.RivalArm[v.row]), 1)
	} else if r.RivalScore != nil {
		treated := e.RivalCutoff.chance(r.RivalScore[v.row])
		rival(e.RivalGives, treated)
		rival(0, 1-treated)
	}
	s.Entry(v.Units, v.row).Add(0, values)
}

// addToGroups spreads a row over the tenths that its predicted worth ties in.
func (e *Evaluation) addToGroups(s *sketch.Sketch, v *visit, arm int, worth float64) {
	own := [groupWidth]float64{
		groupMass: 1, groupEffect: v.effect[arm], groupPredicted: v.Mu[arm][v.row] - v.Mu[0][v.row],
	}
	switch int(v.Arm[v.row]) {
	case arm:
		own[groupTreated] = 1
	case 0:
		own[groupControl] = 1
	}
	entry := s.Entry(v.Units, v.row)
	entry.Add(e.groupColumn(arm, everyone), own[:])
	if e.SegmentCount > 0 {
		entry.Add(e.groupColumn(arm, segmentGroup(int(v.Segment[v.row])-1)), own[:])
	}
	placed := 0.0
	for tenth, cutoff := range e.Tops[arm] {
		if chance := cutoff.chance(worth); chance > placed {
			part := floats.ScaleTo(v.room(groupWidth), chance-placed, own[:])
			entry.Add(e.groupColumn(arm, e.tenthGroup(tenth)), part)
			placed = chance
		}
	}
}
