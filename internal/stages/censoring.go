package stages

import (
	"fmt"
	"math"
	"slices"

	"github.com/kstar/kstar/internal/analysis/survival"
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/schemas"
)

// The hazards learn from about hazardRows rows, or hazardCells values if that is fewer.
const (
	hazardRows  = 200_000
	hazardCells = 5_000_000
)

// hazardStage learns who has the event and who is cut off, and when. Without --event it has no tasks.
var hazardStage = schedule.Define(schedule.Stage[hazardInputs, hazardPart, hazards]{
	Name:   "hazards",
	Plan:   func(_ *schedule.Step, in hazardInputs) int { return in.Table.timedBlocks() },
	Task:   sampleForHazards,
	Finish: fitHazards,
})

// censoringStage gives the table again, with a further column of corrected times that stands for the outcome.
// Without --event it has no tasks.
var censoringStage = schedule.Define(schedule.Stage[censoringInputs, correctedTimes, readTable]{
	Name:   "censoring",
	Plan:   func(_ *schedule.Step, in censoringInputs) int { return in.Table.timedBlocks() },
	Task:   correctTimes,
	Finish: adoptTimes,
})

type hazardInputs struct{ Table readTable }

// hazardPart is a block's part of the sample.
type hazardPart struct{ Sample survival.Sample }

// hazards has no model without --event.
type hazards struct{ Model *survival.Model }

type censoringInputs struct {
	Table   readTable
	Hazards hazards
}

// correctedTimes is the file of a block's corrected times, with its counts.
type correctedTimes struct {
	Path string
	// Events counts people by arm. Mass sums all weights, and Censored those cut off before the horizon.
	Events         []int64
	Mass, Censored float64
}

func (t readTable) timedBlocks() int {
	if t.Arms.Roles.Event == experiment.None {
		return 0
	}
	return t.Blocks.count()
}

// hazardColumns lists the columns on which the hazards may depend.
func hazardColumns(roles *experiment.Roles) []int {
	columns := slices.Concat(roles.Covariates, roles.AdjustOnly)
	isStrata := func(index int) bool { return roles.Name(index) == roles.Name(roles.Strata) }
	if roles.Strata != experiment.None && !slices.ContainsFunc(columns, isStrata) {
		columns = append(columns, roles.Strata)
	}
	return columns
}

// times returns a block, the rows of it that take part, and what the hazards see of those.
func (t readTable) times(st *schedule.Step, index int) (*table.Block, *experiment.Units, survival.Rows, error) {
	roles := t.Arms.Roles
	block, err := t.Blocks.load(st, index, roles.With(roles.Covariates...))
	if err != nil {
		return nil, nil, survival.Rows{}, err
	}
	units, ended, err := t.Arms.Times(block.First, block.Columns)
	if err != nil {
		return nil, nil, survival.Rows{}, err
	}
	columns := takeColumns(block.Columns, hazardColumns(roles), units.Index)
	return block, units, survival.Rows{Arm: units.Arm, Time: units.Outcome, Ended: ended, Columns: columns}, nil
}

// sampleForHazards takes about equally many people of each arm, so that a small holdout is kept whole.
func sampleForHazards(st *schedule.Step, in hazardInputs, index int) (hazardPart, error) {
	_, units, rows, err := in.Table.times(st, index)
	if err != nil {
		return hazardPart{}, err
	}
	var s survival.Sample
	var taken []int32
	arms, budget := in.Table.Arms, min(hazardRows, hazardCells/max(len(rows.Columns), 1))
	key, mass := keyed.New(0, "hazard sample"), experiment.Mass(units.Weight, units.Count)
	for i, arm := range units.Arm {
		people, chance := dense.WeightAt(units.Count, i), 1.0
		if in.Table.Blocks.Rows > int64(budget) {
			chance = min(people*float64(budget/len(arms.Labels))/arms.Assigned[arm], 1)
		}
		if dense.WeightAt(mass, i) == 0 || key.With(uint64(units.Ordinal[i])).Uniform() >= chance {
			continue
		}
		if chance < 1 { // A row that was drawn is only as precise as one person.
			people = 1
		}
		taken = append(taken, int32(i))
		s.Mass = append(s.Mass, dense.WeightAt(mass, i)/chance)
		s.People = append(s.People, people)
	}
	s.Rows = survival.Rows{
		Arm: dense.Take(rows.Arm, taken), Time: dense.Take(rows.Time, taken), Ended: dense.Take(rows.Ended, taken),
		Columns: takeColumns(rows.Columns, dense.Every[int](len(rows.Columns)), taken),
	}
	return hazardPart{s}, nil
}

func fitHazards(st *schedule.Step, in hazardInputs, parts schedule.Parts[hazardPart]) (hazards, error) {
	arms := in.Table.Arms
	if arms.Roles.Event == experiment.None {
		return hazards{}, nil
	}
	s := survival.Sample{Arms: len(arms.Labels)}
	var tables []*table.Block
	if err := parts.Each(func(_ int, part hazardPart) error {
		own := part.Sample
		s.Arm = append(s.Arm, own.Arm...)
		s.Time = append(s.Time, own.Time...)
		s.Ended = append(s.Ended, own.Ended...)
		s.Mass = append(s.Mass, own.Mass...)
		s.People = append(s.People, own.People...)
		tables = append(tables, &table.Block{Rows: len(own.Arm), Columns: own.Columns})
		return nil
	}); err != nil {
		return hazards{}, err
	}
	s.Columns = table.Concat(tables).Columns
	model := survival.Fit(s, st.Spec.Horizon)
	byArm, byColumn := model.Limits(s)
	return hazards{model}, checkReach(arms, st.Spec.Horizon, byArm, byColumn)
}

// checkReach refuses a horizon that too few people of an arm, or of some kind, are watched for.
func checkReach(arms *experiment.Arms, horizon float64, byArm, byColumn survival.Limit) error {
	if byColumn.Horizon < min(horizon, byArm.Horizon) {
		roles, without := arms.Roles, "this horizon serves"
		column := hazardColumns(roles)[byColumn.Index]
		if byArm.Horizon < horizon {
			without = servingHorizon(byArm)
		}
		flag := "--covariates"
		if column == roles.Strata {
			flag = "--strata"
		} else if slices.Contains(roles.AdjustOnly, column) {
			flag = "--adjust-only"
		}
		return fault.Invalid("column %q decides who can reach --horizon %s: at some of its values almost no one was "+
			"watched that long, so those people's mean time would be a guess. With that column, %s. If it only says "+
			"when people entered, and late entrants are like early ones, leave it out of %s: then %s. Otherwise leave "+
			"out the people who could not have been watched that long",
			roles.Name(column), numeral.Exact(horizon), servingHorizon(byColumn), flag, without)
	}
	if byArm.Horizon < horizon {
		return fault.Invalid("too few people reach --horizon %s: in arm %q, under %s of people, or fewer than %d, could "+
			"be watched that long. In the unit of %q, %s. Check too that %q is 1 for the event, and not for being cut off",
			numeral.Exact(horizon), arms.Labels[byArm.Index], numeral.Percent(survival.LeastReach), survival.LeastWatched,
			arms.Roles.Name(arms.Roles.Outcome), servingHorizon(byArm), arms.Roles.Name(arms.Roles.Event))
	}
	return nil
}

// servingHorizon words a limit, rounded down to three digits or to a whole number.
func servingHorizon(limit survival.Limit) string {
	if limit.Horizon <= 0 {
		return "no horizon would serve"
	}
	scale := math.Pow10(max(2-int(math.Floor(math.Log10(limit.Horizon))), 0))
	return fmt.Sprintf("a horizon of up to %v would serve", math.Floor(limit.Horizon*scale)/scale)
}

func correctTimes(st *schedule.Step, in censoringInputs, index int) (out correctedTimes, err error) {
	block, units, rows, err := in.Table.times(st, index)
	if err != nil {
		return out, err
	}
	times, mass := slices.Repeat([]float64{math.NaN()}, block.Rows), experiment.Mass(units.Weight, units.Count)
	out.Events = make([]int64, len(in.Table.Arms.Labels))
	for i, time := range in.Hazards.Model.Corrected(rows) {
		times[units.Index[i]] = time
		out.Mass += dense.WeightAt(mass, i)
		switch {
		case rows.Time[i] >= st.Spec.Horizon:
		case rows.Ended[i]:
			out.Events[rows.Arm[i]] += int64(dense.WeightAt(units.Count, i))
		default:
			out.Censored += dense.WeightAt(mass, i)
		}
	}
	corrected := &table.Block{Rows: block.Rows, Columns: []frame.Column{{Name: "corrected time", Numbers: times}}}
	out.Path, err = st.PutBlock(fmt.Sprintf("times-%06d", index), corrected)
	return out, err
}

func adoptTimes(st *schedule.Step, in censoringInputs, parts schedule.Parts[correctedTimes]) (readTable, error) {
	out, arms := in.Table, *in.Table.Arms
	if arms.Roles.Event == experiment.None {
		return out, nil
	}
	c := &experiment.Censoring{
		TimeToEvent: schemas.TimeToEvent{Event: arms.Roles.Name(arms.Roles.Event), Horizon: st.Spec.Horizon},
		Column:      max(len(arms.Roles.Wants), arms.Roles.Weight+1), // After the weights of --equal-clusters.
		Events:      make([]int64, len(arms.Labels)),
	}
	var mass, censored float64
	err := parts.Each(func(_ int, part correctedTimes) error {
		out.Blocks.Times = append(out.Blocks.Times, part.Path)
		for arm, events := range part.Events {
			c.Events[arm] += events
		}
		mass += part.Mass
		censored += part.Censored
		return nil
	})
	if mass > 0 {
		c.Censored = censored / mass
	}
	arms.Censoring = c
	out.Arms = &arms
	return out, err
}
