package campaign

import (
	"github.com/kstar/kstar/internal/analysis/sketch"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/targeting"
	"github.com/kstar/kstar/schemas"
)

// curveSteps is the number of equal steps of spend along the curve.
const curveSteps = 20

// Valued holds some rows as a plan takes them. Slices by arm or column are indexed [arm][row].
type Valued struct {
	sketch.Units
	// People counts the people in each row. Nil means one each.
	People    []float64
	Arm, Fold []int32
	// Mu is out of fold, and Corrected is Γ = μ̂ + R.
	Mu, Corrected, Propensity [][]float64
	Costs, Also               [][]float64
	// Segment counts from 1, and Learning is 1 where the row may have shaped the rules. Both are nil
	// without segments.
	Segment, Learning []float64
	// Uptake is nil without that column, and Breakdown holds each row's level in each breakdown.
	Uptake    []float64
	Breakdown [][]float64
	// Only breakdowns need Outcome, and Misses, which is that less what was predicted of it.
	Outcome, Misses []float64
	// Memberships is indexed [count of subgroups][subgroup][row].
	Memberships [][][]float64
}

// Settings says what is to be valued.
type Settings struct {
	Prices
	Arms []string
	// Means holds each arm's mean corrected outcome, over all rows.
	Means         []float64
	Budget, Alpha float64
	Seed          uint64
	// Feature is the setting of that name.
	Feature string
	// Segments holds each segment's conditions, and Also the names of the further outcomes.
	Segments [][]string
	Also     []string
	// Uptake names the column of take-up, or is empty.
	Uptake     string
	Breakdowns []Breakdown
	// Counts lists the counts of subgroups, and Working is the working count's index there, or −1.
	Counts  []int
	Working int
}

// Plan holds the decisions that are valued. Each fold has its own, made without its outcomes: a cutoff
// shared by all folds would favour those whose own effects happen to be low, since the others' predictions
// are then low too.
type Plan struct {
	Settings
	Folds []FoldPlan
	// SingleArm is the best arm for everyone, and Untargeted each arm's share under the best use of the budget
	// that ignores the covariates. They are what `assign` does if it does not target, so they are the same
	// in every fold: a gain over each fold's own choice would be a gain over something that no one is offered.
	SingleArm  int
	Untargeted []float64
}

// FoldPlan holds the decisions for the rows of one fold.
type FoldPlan struct {
	// Curve has a cutoff for each point of the curve, and Random the chance of each arm that random
	// targeting gives at the same spend.
	Curve  []Cutoff
	Random [][]float64
	// Policy is the cutoff for the budget.
	Policy Cutoff
	// SegmentArms holds each segment's best arm.
	SegmentArms []int
}

// NewPlan makes a plan from a random sample of the people, of which it reads the folds, weights,
// predictions and costs. everyone tallies all rows' outcomes.
func NewPlan(s Settings, sample *Valued, everyone *targeting.Tally, segments *SegmentTally) (*Plan, error) {
	if err := s.CheckBudget(s.Budget, s.Means); err != nil {
		return nil, err
	}
	frontiers := make([]frontier, len(everyone.Mass))
	c := newLadderBuilder(s.Prices, sample.Mu, sample.Costs)
	for row, fold := range sample.Fold {
		frontiers[fold].add(c.load(row), sample.MassOf(row))
	}
	p := &Plan{Settings: s, SingleArm: s.BestArm(s.Means)}
	p.Untargeted = newUntargeted(s.Prices, s.Means).shares(s.Budget, s.Prices)
	for fold := range frontiers {
		f, random := &frontiers[fold], newUntargeted(s.Prices, meansOutside(everyone, fold))
		f.finish()
		own := FoldPlan{Policy: f.within(s.Budget, s.Prices), SegmentArms: segments.bestArms(fold, p.SingleArm)}
		own.placeCurve(f, random, len(s.Arms))
		p.Folds = append(p.Folds, own)
	}
	return p, nil
}

// meansOutside returns each arm's mean in the other folds, or zero where it has no rows there.
func meansOutside(t *targeting.Tally, fold int) []float64 {
	means := make([]float64, len(t.Mass[fold]))
	for arm := range means {
		var total, mass float64
		for other := range t.Mass {
			if other != fold {
				total += t.Outcome[other][arm]
				mass += t.Mass[other][arm]
			}
		}
		if mass > 0 {
			means[arm] = total / mass
		}
	}
	return means
}

// Sums holds what a plan needs of some rows.
type Sums struct {
	Curve, Policy, Segments, Members, Uptake sketch.Sketch
	Breakdowns                               BreakdownSums
	Also                                     []AlsoSums
	// People counts the valuing people, and then the learning ones.
	People [2]float64
}

// Sum returns the sums of a block.
func (p *Plan) Sum(r *Valued) *Sums {
	s := &Sums{
		Curve:    sketch.New(p.Seed, curveColumn(curveSteps+1, 0)),
		Policy:   sketch.New(p.Seed, p.policyColumns()),
		Segments: sketch.New(p.Seed, p.segmentLayout().columns(len(p.Segments))),
		Members:  sketch.New(p.Seed, p.memberColumns()),
		Uptake:   sketch.New(p.Seed, p.uptakeColumns()),

		Breakdowns: p.newBreakdownSums(),
	}
	for range p.Also {
		s.Also = append(s.Also, AlsoSums{Sketch: sketch.New(p.Seed, p.alsoColumns())})
	}
	c := newLadderBuilder(p.Prices, r.Mu, r.Costs)
	v := visit{Valued: r, spend: c.spend}
	v.effect, v.net, v.chance = make([]float64, len(p.Arms)), make([]float64, len(p.Arms)), make([]float64, len(p.Arms))
	breakEven, layout := Cutoff{Yield: p.breakEven()}, p.segmentLayout()
	for v.row = range r.Arm {
		v.ladder, v.fold = c.load(v.row), &p.Folds[r.Fold[v.row]]
		p.valueArms(&v)
		v.ladder.mix(v.chance, v.fold.Policy)
		unlimited, _ := v.ladder.reach(breakEven)
		v.unlimited = unlimited.arm
		p.addToCurve(&s.Curve, &v)
		p.addToPolicy(&s.Policy, &v)
		p.addToMembers(&s.Members, &v)
		if r.Segment != nil {
			p.addToSegments(&s.Segments, layout, &v)
			s.People[int(r.Learning[v.row])] += dense.WeightAt(r.People, v.row)
		}
		if p.Uptake != "" {
			p.addToUptake(&s.Uptake, &v)
		}
		if len(p.Breakdowns) > 0 {
			p.addToBreakdowns(&s.Breakdowns, &v)
		}
		for outcome := range s.Also {
			p.addToAlso(&s.Also[outcome], &v, r.Also[outcome][v.row])
		}
	}
	return s
}

// visit is the row that is being summed.
type visit struct {
	*Valued
	row    int
	fold   *FoldPlan
	ladder ladder
	// unlimited is the arm that targeting gives with no budget.
	unlimited int
	// By arm, effect is Γ less the control's, net its worth less the arm's costs, spend what the arm is expected
	// to spend, and chance the probability that targeting within the budget gives it.
	effect, net, spend, chance []float64
	values                     []float64
}

// valueArms sets the visit's effects and net worths.
func (p *Plan) valueArms(v *visit) {
	for arm, corrected := range v.Corrected {
		v.effect[arm] = corrected[v.row] - v.Corrected[0][v.row]
		v.net[arm] = p.Worth*v.effect[arm] - p.redeemed(arm, corrected[v.row]) - p.Cost(v.Costs, arm, v.row)
	}
}

// room returns zeros for the row's values in some columns. They last until the next call.
func (v *visit) room(columns int) []float64 {
	if len(v.values) < columns {
		v.values = make([]float64, columns)
	}
	clear(v.values[:columns])
	return v.values[:columns]
}

// Merge adds the sums of other rows. The receiver may be nil.
func (s *Sums) Merge(other *Sums) *Sums {
	if s == nil {
		return other
	}
	s.Curve.Merge(&other.Curve)
	s.Policy.Merge(&other.Policy)
	s.Segments.Merge(&other.Segments)
	s.Members.Merge(&other.Members)
	s.Uptake.Merge(&other.Uptake)
	s.Breakdowns.merge(&other.Breakdowns)
	for i := range s.Also {
		s.Also[i].merge(&other.Also[i])
	}
	s.People[0] += other.People[0]
	s.People[1] += other.People[1]
	return s
}

// Report adds the curve, the policy, the segments, the further outcomes, the breakdowns and the uptake to a summary
// that has its gate, average effects, subgroups and targeting gain. It returns the policy, not yet calibrated.
func (p *Plan) Report(s *Sums, summary *schemas.Summary) *Policy {
	t := summary.Targeting
	t.Curve, t.Area = p.Curve(s)
	policy := p.decide(&s.Policy, summary)
	p.widenDifferences(&s.Members, summary.Subgroups)
	if len(p.Segments) > 0 {
		summary.Segments = p.segmentation(s, summary)
	}
	summary.AlsoOutcomes = []schemas.AlsoOutcome{}
	for i, name := range p.Also {
		summary.AlsoOutcomes = append(summary.AlsoOutcomes, p.alsoOutcome(name, &s.Also[i], t.Policy))
	}
	summary.Breakdowns = p.breakdowns(&s.Breakdowns)
	if p.Uptake != "" {
		summary.Uptake = p.uptake(&s.Uptake)
	}
	return policy
}
