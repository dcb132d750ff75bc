package results

import (
	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/schemas"
)

// breakdownsTable has a row for each treated arm in each level, with or without an effect.
func breakdownsTable(s *schemas.Summary) *Columns {
	type row struct {
		schemas.Breakdown
		schemas.BreakdownLevel
		arm string
	}
	var rows []row
	for _, breakdown := range s.Breakdowns {
		for _, level := range breakdown.Levels {
			for _, arm := range s.Arms[1:] {
				rows = append(rows, row{breakdown, level, arm.Label})
			}
		}
	}
	b := from(rows)
	b.text("column", func(r row) string { return r.Column })
	b.text("level", func(r row) string { return r.Level })
	b.number("share", func(r row) float64 { return r.Share })
	b.Add("people", arrow.INT64, dense.Map(rows, func(r row) int64 { return r.People }))
	b.text("arm", func(r row) string { return r.arm })
	b.interval("estimate", "", func(r row) schemas.Interval { return orNulls(OfArm(r.Effects, r.arm)) })
	b.number("p_value", func(r row) float64 { return orNull(r.PValue) })
	b.flag("withheld", func(r row) bool { return r.Withheld })
	return &b.Columns
}

// uptakeTable has a row for each treated arm, among everyone and in each segment.
func uptakeTable(s *schemas.Summary) *Columns {
	type row struct {
		group
		schemas.UptakeGroup
		arm string
	}
	var rows []row
	add := func(g group, uptake schemas.UptakeGroup) {
		for _, arm := range s.Arms[1:] {
			rows = append(rows, row{g, uptake, arm.Label})
		}
	}
	if s.Uptake != nil {
		add(group{kind: everyone}, s.Uptake.UptakeGroup)
		for i, segment := range s.Uptake.Segments {
			add(group{"segment", 0, i + 1}, segment)
		}
	}
	b := from(rows)
	addGroup(b, func(r row) group { return r.group })
	b.text("arm", func(r row) string { return r.arm })
	b.number("control_take_up", func(r row) float64 { return orNull(r.ControlTakeUp) })
	b.interval("take_up", "take_up_", func(r row) schemas.Interval { return orNulls(OfArm(r.TakeUp, r.arm)) })
	b.interval("estimate", "", func(r row) schemas.Interval { return orNulls(OfArm(r.Effects, r.arm)) })
	return &b.Columns
}

// OfArm returns an arm's interval, or nil if the list lacks it.
func OfArm(list []schemas.ArmInterval, arm string) *schemas.Interval {
	for _, entry := range list {
		if entry.Arm == arm {
			return &entry.Interval
		}
	}
	return nil
}
