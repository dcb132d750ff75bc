package results

import (
	"strings"

	"github.com/kstar/kstar/schemas"
)

// EvaluationTables returns the lists of an evaluation as tables, by their file names.
func EvaluationTables(e *schemas.Evaluation) map[string]*Columns {
	everyone := schemas.SegmentChange{ShareThen: new(1.0), ShareNow: 1, Effects: e.Effects}
	return map[string]*Columns{
		"gains.parquet":       gainsTable(e),
		"effects.parquet":     changesTable([]schemas.SegmentChange{everyone}, false),
		"segments.parquet":    changesTable(e.Segments, true),
		"curve.parquet":       curveTable(&schemas.Targeting{Curve: e.Curve}),
		"top.parquet":         rankedTable(e.Top),
		"calibration.parquet": rankedTable(e.Calibration),
	}
}

func gainsTable(e *schemas.Evaluation) *Columns {
	type row struct {
		over     string
		gain     schemas.Interval
		promised *schemas.Interval
	}
	rows := []row{{"baseline", e.Gain, e.Promised}, {"control", e.OverControl, e.PromisedOverControl}}
	if e.Against != nil {
		rows = append(rows, row{"rival", e.Against.Gain, nil})
	}
	b := from(rows)
	b.text("status", func(row) string { return e.Status })
	b.text("versus", func(r row) string { return r.over })
	b.interval("gain", "gain_", func(r row) schemas.Interval { return r.gain })
	b.interval("promised", "promised_", func(r row) schemas.Interval { return orNulls(r.promised) })
	return &b.Columns
}

func changesTable(groups []schemas.SegmentChange, areSegments bool) *Columns {
	type row struct {
		schemas.EffectChange
		number int
	}
	var rows []row
	for i, group := range groups {
		for _, change := range group.Effects {
			rows = append(rows, row{change, i + 1})
		}
	}
	b := from(rows)
	if areSegments {
		b.count("segment", func(r row) int { return r.number })
		b.text("rule", func(r row) string { return strings.Join(groups[r.number-1].Conditions, " and ") })
		b.number("share_then", func(r row) float64 { return orNull(groups[r.number-1].ShareThen) })
		b.number("share_now", func(r row) float64 { return groups[r.number-1].ShareNow })
	}
	b.text("arm", func(r row) string { return r.Arm })
	b.interval("effect_then", "effect_then_", func(r row) schemas.Interval { return orNulls(r.Then) })
	b.interval("effect_now", "effect_now_", func(r row) schemas.Interval { return orNulls(r.Now) })
	return &b.Columns
}

func rankedTable(rows []schemas.RankedEffect) *Columns {
	type row = schemas.RankedEffect
	b := from(rows)
	b.text("arm", func(r row) string { return r.Arm })
	b.number("from_share", func(r row) float64 { return r.From })
	b.number("to_share", func(r row) float64 { return r.To })
	b.number("predicted", func(r row) float64 { return orNull(r.Predicted) })
	b.interval("effect", "effect_", func(r row) schemas.Interval { return orNulls(r.Effect) })
	return &b.Columns
}
