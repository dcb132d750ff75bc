package experiment

import (
	"math"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/schemas"
)

// Censoring describes an outcome that is a time, once it has been corrected for those who were cut off.
type Censoring struct {
	schemas.TimeToEvent
	// Column is the one that each block has gained, of the corrected times.
	Column int
	// Events counts each arm's people whose event came before the horizon.
	Events []int64
}

// Times returns the rows of a block that take part, with their times as the table has them, and whether each
// ended in the event.
func (a *Arms) Times(first int64, columns []frame.Column) (u *Units, ended []bool, err error) {
	if u, err = a.weighedUnits(first, columns); err != nil {
		return nil, nil, err
	}
	event := &columns[a.Roles.Event]
	for i, row := range u.Index {
		switch value := event.Numbers[row]; {
		case u.Outcome[i] < 0:
			return nil, nil, fault.Invalid("outcome column %q is %v in data row %d, but with --event it is a time, "+
				"which cannot be negative: count it from when the person entered the experiment",
				a.Roles.Name(a.Roles.Outcome), u.Outcome[i], u.Ordinal[i]+1)
		case math.IsNaN(value):
			return nil, nil, nullError(event, "event", u.Ordinal[i])
		case value != 0 && value != 1:
			return nil, nil, fault.Invalid("event column %q is neither 0 nor 1 in data row %d: it must be 1 or true "+
				"where the time ended in the event, and 0 or false where it was cut off", event.Name, u.Ordinal[i]+1)
		default:
			ended = append(ended, value == 1)
		}
	}
	return u, ended, nil
}

// TimeToEvent describes the outcome if it is a time, and is otherwise nil.
func (a *Arms) TimeToEvent() *schemas.TimeToEvent {
	if a.Censoring == nil {
		return nil
	}
	return &a.Censoring.TimeToEvent
}

// OutcomeRange returns the least and the greatest value that an arm's mean outcome can have for anyone. A
// corrected time may lie beyond them.
func (e *Experiment) OutcomeRange(arm int) (low, high float64) {
	low, high = e.ByArm[arm].Low.Value, e.ByArm[arm].High.Value
	if e.Censoring != nil {
		return max(low, 0), min(high, e.Censoring.Horizon)
	}
	return low, high
}
