package schemas

import (
	"math"

	"github.com/kstar/kstar/internal/fault"
)

// TimeToEvent describes an outcome that is a time, which ended in an event or was cut off.
type TimeToEvent struct {
	// Event is the column that tells which of the two it was.
	Event string `json:"event"`
	// Horizon is in the outcome's unit. Every figure is of the mean time without the event, up to it.
	Horizon float64 `json:"horizon"`
	// Censored is the share of people who were cut off before the horizon.
	Censored float64 `json:"censored"`
}

func (d Design) checkHorizon() error {
	switch {
	case d.Event == "" && d.Horizon == 0:
		return nil
	case d.Event == "":
		return fault.Invalid("--horizon needs --event: name the column that is 1 where the time ended in the event, " +
			"such as churn, and 0 where it was cut off")
	case d.Horizon == 0:
		return fault.Invalid("--event needs --horizon: give the time, in the unit of --outcome, up to which the arms " +
			"are to be compared, such as 180 for half a year in days")
	case !(d.Horizon > 0) || math.IsInf(d.Horizon, 0):
		return fault.Invalid("--horizon is %v; give a positive, finite time in the unit of --outcome", d.Horizon)
	case d.CapOutcome != 0:
		return fault.Invalid("--cap-outcome does not go with --event, since --horizon already caps the time: drop it")
	}
	return nil
}
