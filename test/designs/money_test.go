package designs_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/output/report"
	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/kernels/targeting"
	"github.com/kstar/kstar/schemas"
)

// addVouchers adds people whose chance of buying, 0.6 if loyal and else 0.05, a voucher raises by 0.1. With
// a purchase worth 30 and 10 paid on each, the voucher nets −4 from the loyal and +1.5 from the others.
func (tr *trial) addVouchers(rows int) {
	for range rows {
		treated, loyal := tr.flip(0.5), tr.flip(0.5)
		y := tr.flip(0.05 + 0.55*loyal + 0.1*treated)
		tr.add(armOf(treated), loyal, tr.NormFloat64(), 10*treated*y, y)
	}
	tr.Covariates, tr.OutcomeValue = []string{"loyal", "x"}, 30
}

func TestACostColumnOfWhatWasPaidIsRefused(t *testing.T) {
	onSeeds(t, 5, "arm,loyal,x,paid,y", func(tr *trial) {
		tr.addVouchers(1000)
		tr.add("c", 1, 0, 10, 1) // One voucher strayed into the control.
		tr.Costs = "t=paid"
		tr.isRefused(`"paid"`, `arm "c"`, "--redemption-costs")
	})
}

func TestVouchersGoOnlyToThoseWhoPayForThem(t *testing.T) {
	onSeeds(t, 5, "arm,loyal,x,paid,y", func(tr *trial) {
		tr.addVouchers(10000)
		tr.RedemptionCosts = "t=10"
		s := tr.analyze()
		tr.leadsWithNothing(s)
		policy := s.Targeting.Policy
		if s.Targeting.BestSingleArm != "c" || !policy.Targeted || !s.Segments.Serves {
			tr.t.Fatalf("the verdict is:\n%s", report.Verdict(s))
		}
		tr.holds("the gain of targeting", s.Targeting.Gain, 0.75)
		tr.near("the share treated", policy.TreatedShare, 0.5, 0.03)
		tr.near("the spend", policy.Spend, 0.5*0.15*10, 0.15)
		tr.near("the spend on everyone", s.Targeting.Curve[len(s.Targeting.Curve)-1].Spend, 0.425*10, 0.3)
		for _, segment := range s.Segments.Groups {
			if treats := segment.BestArm == "t"; treats != slices.Contains(segment.Conditions, "loyal is 0") {
				tr.t.Errorf("those with %v get %q", segment.Conditions, segment.BestArm)
			}
		}

		tr.Budget = 0.3 // At 1.5 each, that is a voucher for a fifth of all people.
		policy = tr.analyze().Targeting.Policy
		tr.near("the spend within the budget", policy.Spend, 0.3, 1e-6)
		tr.near("the share treated within it", policy.TreatedShare, 0.2, 0.05)
	})
}

// Those who buy most were seldom treated, so the treated arm's own mean is far below everyone's, which is 0.55.
func TestWhatIsRedeemedAllowsForUnequalChances(t *testing.T) {
	tr := newTrial(t, 1, "arm,region,x,y")
	for range 8000 {
		region := tr.flip(0.5)
		treated := tr.flip(0.8 - 0.6*region)
		tr.add(armOf(treated), region, tr.Float64(), tr.flip(0.1+0.5*region+0.2*treated))
	}
	tr.Strata, tr.RedemptionCosts, tr.OutcomeValue, tr.Learner = "region", "t=10", 100, "linear"
	tr.near("what is redeemed", tr.analyze().Arms[1].Redeemed, 5.5, 0.4)
}

func TestRedemptionCostsAreChecked(t *testing.T) {
	tr := newTrial(t, 1, "arm,loyal,x,paid,y")
	tr.addVouchers(200)
	for costs, want := range map[string]string{"t=paid": "one number", "t=-1": "zero or more", "u=1": "--redemption-costs: "} {
		tr.RedemptionCosts = costs
		tr.isRefused(want)
	}
	tr.RedemptionCosts, tr.OutcomeValue = "t=10", 0
	tr.isRefused("need --outcome-value")
}

func TestCostsOnARateWithNoWorthLead(t *testing.T) {
	tr := newTrial(t, 1, "arm,loyal,x,paid,y")
	tr.addVouchers(2000)
	tr.Costs, tr.OutcomeValue, tr.Learner = "t=0.1", 0, "linear"
	tr.leadsWith(tr.analyze(), "costs_without_value", "10 percentage points", "--outcome-value")
	tr.validatesWith("costs_without_value")
	tr.OutcomeValue = 1
	tr.leadsWithNothing(tr.analyze())
}

// findings runs an analysis, and returns its scores with its summary.
func (tr *trial) findings() *stages.Findings {
	finished, err := tr.run(stages.Read, stages.Profile, stages.Score, stages.Infer)
	tr.check(err)
	found, err := stages.Inspect(tr.t.Context(), finished, true)
	tr.check(err)
	return found
}

// Six arms are equal, so each fold has another best one.
func TestTheGainIsOverTheArmThatIsNamed(t *testing.T) {
	onSeeds(t, 5, "arm,x,y", func(tr *trial) {
		for range 2100 {
			arm, x := tr.IntN(7), tr.NormFloat64()
			tr.add([]string{"c", "t1", "t2", "t3", "t4", "t5", "t6"}[arm], x, x+0.3*one(arm > 0)+tr.NormFloat64())
		}
		tr.Learner, tr.Costs = "linear", "t2=0.02"
		found := tr.findings()
		s, costs, corrected := &found.Summary, []float64{0, 0, 0.02, 0, 0, 0, 0}, found.Scores.Corrected()
		named := slices.IndexFunc(s.Arms, func(arm schemas.Arm) bool { return arm.Label == s.Targeting.BestSingleArm })
		gain := 0.0
		for row := range corrected[0] {
			own := targeting.BestArm(found.Scores.Mu, row, costs)
			gain += (corrected[own][row] - costs[own] - corrected[named][row] + costs[named]) / float64(s.Rows)
		}
		tr.near("the gain", s.Targeting.Gain.Estimate, gain, 1e-9)
		if len(s.Targeting.CloseArms) == 0 {
			tr.t.Errorf("one of equal arms is a clear winner:\n%s", report.Verdict(s))
		}
	})
}

func TestManyEqualArmsHaveNoWinnerAndFitAScreen(t *testing.T) {
	onSeeds(t, 5, "arm,x,y", func(tr *trial) {
		for range 20000 {
			tr.add(fmt.Sprintf("e%02d", tr.IntN(25)), tr.IntN(3), tr.flip(0.08))
		}
		tr.Control, tr.Learner, tr.Draws = "e00", "linear", 20
		s := tr.analyze()
		tr.findsNothing(s)
		verdict := report.Verdict(s)
		if !strings.Contains(verdict, "No arm is a clear winner") || !strings.Contains(verdictOf(s), "a close call") {
			tr.t.Errorf("the verdict is:\n%s", verdict)
		}
		for line := range strings.Lines(verdict) {
			if len(strings.TrimSuffix(line, "\n")) > 100 {
				tr.t.Errorf("a line has %d characters", len(line))
			}
		}
	})
}
