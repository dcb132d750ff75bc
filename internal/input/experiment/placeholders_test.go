package experiment

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/schemas"
)

// trialRows is the arm and the outcome of some rows.
type trialRows struct {
	arms     []string
	outcomes []float64
}

func drawTrial(rows int, outcome func() float64) (r trialRows) {
	for i := range rows {
		r = r.with([]string{"control", "mail"}[i%2], outcome())
	}
	return r
}

func (r trialRows) with(arm string, outcomes ...float64) trialRows {
	return trialRows{
		slices.Concat(r.arms, slices.Repeat([]string{arm}, len(outcomes))), slices.Concat(r.outcomes, outcomes),
	}
}

// verdict settles the arms from blocks of seven rows, and returns "refused: ...", "noted: ..." or "".
func (r trialRows) verdict(t *testing.T, spec schemas.Spec, stated ...Value) string {
	t.Helper()
	roles := &Roles{
		Wants: []table.Want{{Name: "arm"}, {Name: "y"}}, Outcome: 1,
		ID: None, Cluster: None, Weight: None, Count: None, Strata: None, Stated: stated,
	}
	var total Labels
	for first := 0; first < len(r.arms); first += 7 {
		end := min(first+7, len(r.arms))
		arm := frame.Column{Categorical: true, Levels: slices.Compact(slices.Sorted(slices.Values(r.arms[first:end])))}
		for _, label := range r.arms[first:end] {
			arm.Codes = append(arm.Codes, int32(slices.Index(arm.Levels, label)))
		}
		labels, err := roles.CountLabels(int64(first), []frame.Column{arm, {Numbers: r.outcomes[first:end]}})
		if err = errors.Join(err, roles.MergeLabels(&total, labels)); err != nil {
			t.Fatal(err)
		}
	}
	if spec.Control == "" {
		spec.Control = "control"
	}
	arms, err := SettleArms(spec, roles, &total)
	switch {
	case errors.Is(err, fault.ErrInvalid):
		return "refused: " + err.Error()
	case err != nil:
		t.Fatal(err)
	case len(arms.Roles.Warnings) > 0:
		return "noted: " + arms.Roles.Warnings[0].Message
	}
	return ""
}

func wantVerdict(t *testing.T, name any, got, kind, phrase string) {
	t.Helper()
	if before, _, _ := strings.Cut(got, ":"); before != kind || !strings.Contains(got, phrase) {
		t.Errorf("%v: got %q, want it %q with %q", name, got, kind, phrase)
	}
}

func TestArmsThatStandForNoArm(t *testing.T) {
	base := drawTrial(40, rand.New(rand.NewPCG(1, 2)).NormFloat64)
	for kind, labels := range map[string][]string{
		"refused": {
			"(not set)", ".", "-", "?", "NULL", "undefined", "(none)", "<NA>", "(blank)", "#REF!", "-999", "NOT_SET",
		},
		"noted": {"None", "none", "unknown", "-1", "NA"},
		"":      {"no mail", "nonexistent", "#1", "#summer", "0", "N", "99"},
	} {
		for _, label := range labels {
			phrase := ""
			if kind != "" {
				phrase = fmt.Sprintf("--missing-values '%s' --drop-missing", label)
			}
			wantVerdict(t, label, base.with(label, 1, 2).verdict(t, schemas.Spec{}), kind, phrase)
		}
	}
	var control, kept schemas.Spec
	control.Control, kept.MissingValues = "none", []string{"blank"}
	wantVerdict(t, "the control", base.with("None", 1, 2).verdict(t, control), "", "")
	wantVerdict(t, "kept", base.with(".", 1, 2).verdict(t, kept), "noted", `"." in 2 rows`)
	stated := []Value{{Label: "control"}, {Label: "mail"}, {Label: "None"}}
	wantVerdict(t, "stated", base.with("None", 1, 2).verdict(t, schemas.Spec{}, stated...), "", "")
}

func TestOutcomesThatStandForNoOutcome(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	revenue := drawTrial(200, func() float64 { return math.Round(1000 * random.ExpFloat64()) })
	binary := drawTrial(200, func() float64 { return float64(random.IntN(2)) })
	profit := drawTrial(200, func() float64 { return math.Round(1000 * random.NormFloat64()) })
	for name, c := range map[string]struct {
		rows         trialRows
		kind, phrase string
	}{
		"below revenue":    {revenue.with("mail", -999, -999), "refused", `"y" has -999 in 2 rows`},
		"several codes":    {binary.with("mail", -99, -98, -9999.99), "refused", "'-9999.99,-99,-98'"},
		"above a scale":    {binary.with("mail", 99), "noted", "has 99 in 1 row"},
		"the largest int":  {revenue.with("mail", math.MaxInt32), "noted", "2147483647"},
		"minus one":        {revenue.with("mail", -1), "noted", "has -1 in"},
		"a step of scale":  {binary.with("mail", -1), "", ""},
		"a price":          {revenue.with("mail", 999, 999), "", ""},
		"the only price":   {drawTrial(20, func() float64 { return 0 }).with("mail", 99), "", ""},
		"one loss of many": {profit.with("mail", -999), "", ""},
	} {
		wantVerdict(t, name, c.rows.verdict(t, schemas.Spec{}), c.kind, c.phrase)
	}
}

// outcomeKinds returns ways to draw an outcome, some of them with few distinct values.
func outcomeKinds(random *rand.Rand) map[string]func() float64 {
	return map[string]func() float64{
		"normal": random.NormFloat64,
		"binary": func() float64 { return float64(random.IntN(10) / 9) },
		"rating": func() float64 { return float64(1 + random.IntN(5)) },
		"cents":  func() float64 { return math.Round(5000*random.ExpFloat64()) / 100 },
		"rare":   func() float64 { return float64(random.IntN(10)/9) * math.Round(5000*random.ExpFloat64()) / 100 },
	}
}

func TestMeansAndSumsBelowTheRows(t *testing.T) {
	for _, kind := range []string{"normal", "binary", "rating", "cents", "rare"} {
		base := drawTrial(402, outcomeKinds(rand.New(rand.NewPCG(1, 2)))[kind])
		var sums [2]float64
		for i, y := range base.outcomes {
			sums[i%2] += y
		}
		mean := func(arm int) float64 { return math.Round(1000*sums[arm]/201) / 1000 }
		means := base.with("control", mean(0), 201).with("mail", mean(1), 201)
		wantVerdict(t, kind, means.verdict(t, schemas.Spec{}), "refused", `"control" in data row 403`)
		if kind != "normal" { // Its sum is like any other outcome.
			totals := base.with("control", sums[0]).with("mail", sums[1])
			wantVerdict(t, kind, totals.verdict(t, schemas.Spec{}), "refused", `"mail" in data row 404`)
		}
	}
}

func TestCleanTrialsAreNotRefused(t *testing.T) {
	for _, kind := range []string{"normal", "binary", "rating", "cents", "rare"} {
		draw := outcomeKinds(rand.New(rand.NewPCG(3, 4)))[kind]
		for i := range 300 {
			if got := drawTrial(24+i%60, draw).verdict(t, schemas.Spec{}); strings.HasPrefix(got, "refused") {
				t.Errorf("%s: %s", kind, got)
			}
		}
	}
}
