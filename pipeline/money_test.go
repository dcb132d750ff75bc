package pipeline_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/kstar/kstar/schemas"
)

// voucherTable writes an experiment in which arm 1 adds 0.1 to everyone's chance of buying, which is 0.6·x1
// without it. Its price is 2, in some unit, and its postage runs from 1 to 3 in that unit.
func voucherTable(t *testing.T, seed uint64, rows int, unit float64) string {
	rng, text := rand.New(rand.NewPCG(seed, 0)), []byte("arm,y,price,postage,x1\n")
	for range rows {
		arm, x1 := rng.IntN(2), rng.Float64()
		bought := rng.Float64() < 0.6*x1+0.1*float64(arm)
		text = fmt.Appendf(text, "%d,%v,%v,%v,%v\n", arm, bought, 2*unit, (1+2*rng.Float64())*unit, x1)
	}
	path := filepath.Join(t.TempDir(), "voucher.csv")
	check(t, os.WriteFile(path, text, 0o600))
	return path
}

// A purchase is worth 30 and the voucher pays 10, so it nets 2 − 6·x1, and pays for itself where x1 is under ⅓.
func TestVouchersFromStoredScoresToAssignment(t *testing.T) {
	_, dir := analyze(t, quickSpec(voucherTable(t, 1, 40000, 1)))
	fresh := voucherTable(t, 2, 10000, 1)
	x1 := columnsOf(t, fresh)["x1"].Numbers
	assignWithin := func(budget float64) (treated, spend, gain float64) {
		_, priced := infer(t, dir, func(s *schemas.InferSpec) { s.RedemptionCosts, s.OutcomeValue, s.Budget = "1=10", 30, budget })
		if !strings.Contains(fileText(t, priced, "model", "model.json"), `"format_version": 3`) {
			t.Error("release 2 would take this model, and pass over what it pays")
		}
		assigned, out, err := assign(t, priced, fresh)
		check(t, err)
		arms := columnsOf(t, out)["best_arm"]
		for row, x := range x1 {
			if arms.Levels[arms.Codes[row]] == "1" {
				treated, spend, gain = treated+1e-4, spend+1e-4*10*(0.6*x+0.1), gain+1e-4*(2-6*x)
			}
		}
		near(t, "the stated spend", assigned.Spend, spend, 0.05)
		return treated, spend, gain
	}
	// The tolerances are about four standard errors.
	treated, _, gain := assignWithin(0)
	near(t, "the share treated", treated, 1.0/3, 0.1)
	near(t, "the true net gain", gain, 1.0/3, 0.04)
	_, spend, _ := assignWithin(0.3)
	near(t, "the true spend", spend, 0.3, 0.06)
}

func TestCostsInAnotherUnitAreDrift(t *testing.T) {
	for _, column := range []string{"price", "postage"} {
		spec := quickSpec(voucherTable(t, 1, 2000, 1))
		spec.Costs, spec.OutcomeValue = "1="+column, 30
		_, dir := analyze(t, spec)
		for _, unit := range []float64{1, 100, 0.01} {
			assigned, _, err := assign(t, dir, voucherTable(t, 2, 200, unit))
			check(t, err)
			named := strings.Contains(fmt.Sprint(assigned.Warnings), strconv.Quote(column))
			if drifts := warned(assigned.Warnings, "covariate_drift") && named; drifts != (unit != 1) {
				t.Errorf("%s times %v gives %v", column, unit, assigned.Warnings)
			}
		}
	}
}

func TestInferSettlesTheWarningAboutTheUnitOfCosts(t *testing.T) {
	spec := quickSpec(voucherTable(t, 1, 2000, 1))
	spec.Costs = "1=0.1"
	unpriced, dir := analyze(t, spec)
	priced, _ := infer(t, dir, func(s *schemas.InferSpec) { s.OutcomeValue = 30 })
	if !warned(unpriced.Warnings, "costs_without_value") || warned(priced.Warnings, "costs_without_value") {
		t.Errorf("without a worth: %v; with one: %v", unpriced.Warnings, priced.Warnings)
	}
}
