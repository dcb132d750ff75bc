// Package results lays out what a job publishes: its flat Parquet tables and their column names.
package results

import (
	"math"
	"strconv"
	"strings"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/schemas"
)

// Metadata describes a table that has no labels in its column names.
var Metadata = map[string]int{"format_version": schemas.FormatVersion}

// Tables returns the summary's tables by file name. Every table is present, with the same columns,
// whatever the gate withholds. w holds the path in each draw, as [draw][K−1].
func Tables(s *schemas.Summary, w [][]float64) map[string]*Columns {
	return map[string]*Columns{
		"path.parquet":                 pathTable(s.Path),
		"profile.parquet":              profileTable(s.Profile),
		"average_effects.parquet":      effectsTable(s.AverageEffects),
		"modifiers.parquet":            modifiersTable(s.Modifiers),
		"subgroups.parquet":            subgroupsTable(s.Subgroups),
		"subgroup_centers.parquet":     centersTable(s),
		"sigma_profile.parquet":        sigmaTable(s.Subgroups),
		"codebooks.parquet":            codebooksTable(s.Diagnostics.Codebooks),
		"penalized.parquet":            penalizedTable(s.Penalized),
		"merge_scales.parquet":         mergeTable(s.MergeScales),
		"segments.parquet":             segmentsTable(s),
		"curve.parquet":                curveTable(s.Targeting),
		"arm_differences.parquet":      armDifferencesTable(s),
		"subgroup_differences.parquet": subgroupDifferencesTable(s.Subgroups),
		"also_outcomes.parquet":        alsoTable(s.AlsoOutcomes),
		"breakdowns.parquet":           breakdownsTable(s),
		"uptake.parquet":               uptakeTable(s),
		"draws.parquet":                drawsTable(w, s.Gate.Status != schemas.NotDetected),
	}
}

func pathTable(path []schemas.PathPoint) *Columns {
	type row = schemas.PathPoint
	b := from(path)
	b.count("k", func(r row) int { return r.K })
	b.interval("w", "w_", func(r row) schemas.Interval { return schemas.Interval{Estimate: r.W, Lower: r.WLower, Upper: r.WUpper} })
	b.number("w_plugin", func(r row) float64 { return r.WPlugin })
	b.interval("rho", "rho_", func(r row) schemas.Interval {
		return schemas.Interval{Estimate: orNull(r.Rho), Lower: orNull(r.RhoLower), Upper: orNull(r.RhoUpper)}
	})
	b.number("rho_shift_lower", func(r row) float64 { return at(r.RhoShift, 0) })
	b.number("rho_shift_upper", func(r row) float64 { return at(r.RhoShift, 1) })
	b.interval("w_recentred", "w_recentred_", func(r row) schemas.Interval { return orNulls(r.WRecentred) })
	b.interval("captured", "captured_", func(r row) schemas.Interval { return orNulls(r.Captured) })
	b.interval("rho_plugin", "rho_plugin_", func(r row) schemas.Interval { return orNulls(r.RhoPlugin) })
	return &b.Columns
}

func profileTable(profile []schemas.ProfilePoint) *Columns {
	type row = schemas.ProfilePoint
	b := from(profile)
	b.number("gamma", func(r row) float64 { return r.Gamma })
	orZero := func(k *int) int {
		if k == nil {
			return 0
		}
		return *k
	}
	b.count("k", func(r row) int { return orZero(r.K) })
	b.text("k_set", func(r row) string { return setText(r.Set) })
	b.flag("shift_robust", func(r row) bool { return r.ShiftRobust })
	b.flag("ceiling_limited", func(r row) bool { return r.CeilingLimited })
	b.count("k_plugin", func(r row) int { return orZero(r.KPlugin) })
	b.text("k_set_plugin", func(r row) string { return setText(r.SetPlugin) })
	return &b.Columns
}

func effectsTable(effects []schemas.ArmInterval) *Columns {
	b := from(effects)
	b.text("arm", func(r schemas.ArmInterval) string { return r.Arm })
	b.interval("estimate", "", func(r schemas.ArmInterval) schemas.Interval { return r.Interval })
	return &b.Columns
}

func modifiersTable(modifiers []schemas.Modifier) *Columns {
	b := from(modifiers)
	b.text("covariate", func(r schemas.Modifier) string { return r.Covariate })
	b.number("p_value", func(r schemas.Modifier) float64 { return r.PValue })
	return &b.Columns
}

func subgroupsTable(all []schemas.Subgroups) *Columns {
	type row struct {
		schemas.Subgroups
		schemas.Group
		h, arm int
	}
	var rows []row
	for _, subgroups := range all {
		for h, group := range subgroups.Groups {
			for arm := range group.Means {
				rows = append(rows, row{subgroups, group, h, arm})
			}
		}
	}
	b := from(rows)
	b.count("k", func(r row) int { return r.K })
	b.flag("supported", func(r row) bool { return r.Supported })
	b.count("subgroup", func(r row) int { return r.h + 1 })
	b.interval("share", "share_", func(r row) schemas.Interval { return r.Share })
	b.text("arm", func(r row) string { return r.Means[r.arm].Arm })
	b.interval("mean", "mean_", func(r row) schemas.Interval { return r.Means[r.arm].Interval })
	b.interval("effect", "effect_", func(r row) schemas.Interval {
		if r.arm == 0 {
			return orNulls(nil)
		}
		return r.Effects[r.arm-1].Interval
	})
	b.text("best_arm", func(r row) string { return r.BestArm })
	b.number("best_arm_agreement", func(r row) float64 { return r.BestArmAgreement })
	b.text("rule", func(r row) string { return ruleText(r.Segments, r.h) })
	return &b.Columns
}

func ruleText(segments *schemas.SubgroupDescription, h int) string {
	if segments == nil {
		return ""
	}
	return strings.Join(dense.Map(segments.Groups[h].Rules, func(rule schemas.Rule) string {
		return "(" + strings.Join(rule.Conditions, " and ") + ")"
	}), " or ")
}

func penalizedTable(penalized schemas.Penalized) *Columns {
	type row struct {
		schemas.Price
		reference bool
	}
	rows := dense.Map(penalized.Prices, func(price schemas.Price) row { return row{price, false} })
	if penalized.Reference != nil {
		rows = append(rows, row{*penalized.Reference, true})
	}
	b := from(rows)
	b.number("tau", func(r row) float64 { return r.Tau })
	b.number("q", func(r row) float64 { return r.Q })
	b.count("k", func(r row) int { return r.K })
	b.text("k_set", func(r row) string { return setText(r.Set) })
	b.flag("reference", func(r row) bool { return r.reference })
	b.number("q_lower", func(r row) float64 { return orNull(r.QLower) })
	b.number("q_upper", func(r row) float64 { return orNull(r.QUpper) })
	b.number("q_band_lower", func(r row) float64 { return orNull(r.QBandLower) })
	b.number("q_band_upper", func(r row) float64 { return orNull(r.QBandUpper) })
	return &b.Columns
}

func mergeTable(scales []schemas.MergeScale) *Columns {
	type row = schemas.MergeScale
	b := from(scales)
	b.count("from_k", func(r row) int { return r.From })
	b.count("to_k", func(r row) int { return r.To })
	b.interval("estimate", "", func(r row) schemas.Interval { return r.Interval })
	b.number("match_rate", func(r row) float64 { return r.MatchRate })
	b.number("band_lower", func(r row) float64 { return r.BandLower })
	b.number("band_upper", func(r row) float64 { return r.BandUpper })
	return &b.Columns
}

func drawsTable(w [][]float64, detected bool) *Columns {
	type row struct{ draw, k int }
	var rows []row
	for draw := range w {
		for k := range w[draw] {
			rows = append(rows, row{draw, k})
		}
	}
	b := from(rows)
	b.count("draw", func(r row) int { return r.draw + 1 })
	b.count("k", func(r row) int { return r.k + 1 })
	b.number("w", func(r row) float64 { return w[r.draw][r.k] })
	b.number("rho", func(r row) float64 {
		if !detected || w[r.draw][0] <= 0 {
			return math.NaN()
		}
		return 1 - w[r.draw][r.k]/w[r.draw][0]
	})
	return &b.Columns
}

func setText(set []int) string { return strings.Join(dense.Map(set, strconv.Itoa), ",") }
