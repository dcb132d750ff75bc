package designs_test

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/pipeline"
	"github.com/kstar/kstar/schemas"
)

// numbersIn returns the numbers that a pattern's groups match.
func (tr *trial) numbersIn(text, pattern string) (numbers []float64) {
	tr.t.Helper()
	match := regexp.MustCompile(strings.ReplaceAll(pattern, "#", `([-+]?[\d,]*\.?\d+)`)).FindStringSubmatch(text)
	if match == nil {
		tr.t.Fatalf("no %q in %q", pattern, text)
	}
	for _, group := range match[1:] {
		number, err := strconv.ParseFloat(strings.ReplaceAll(group, ",", ""), 64)
		tr.check(err)
		numbers = append(numbers, number)
	}
	return numbers
}

func TestALeakIsNamedAndAnHonestMetricIsNot(t *testing.T) {
	header := "arm,y,usd,logged,noisy,falling,bought,order,tier,before,weight,member,x1"
	onSeeds(t, 5, header, func(tr *trial) {
		for range 3000 {
			treated, before := tr.flip(0.5), tr.NormFloat64()
			y := math.Max(math.Exp(before+0.25*tr.NormFloat64()+0.05*treated)-0.3, 0)
			order := math.NaN()
			if y > 0 {
				order = y * 3
			}
			noisy := y * math.Exp(0.05*tr.NormFloat64())
			tr.add(armOf(treated), y, math.Round(110*y)/100, math.Log1p(y*7), noisy, -y, y > 0, order,
				[]string{"low", "mid", "top"}[int(one(y > 1)+one(y > 3))], before, before+tr.NormFloat64(), before > 0, tr.Float64())
		}
		tr.Learner = "linear"
		for _, leak := range []string{"usd", "logged", "noisy", "falling", "bought", "order", "tier"} {
			tr.Covariates = []string{leak, "before", "weight", "member", "x1"}
			if message := messageOf(tr.plan().Warnings, "outcome_leak"); !strings.Contains(message, fmt.Sprintf("covariate %q.", leak)) {
				tr.t.Errorf("%s gave %q", leak, message)
			}
		}
		tr.leadsWith(tr.analyze(), "outcome_leak", `"tier"`, "--exclude")
	})
}

func TestStrongHonestCovariatesAreNoLeak(t *testing.T) {
	onSeeds(t, 5, "arm,y,x1", func(tr *trial) {
		for name, row := range map[string]func(treated float64) (y, x float64){
			"a weight before a diet": func(treated float64) (float64, float64) {
				x := 80 + 15*tr.NormFloat64()
				return x - treated + 1.5*tr.NormFloat64(), x
			},
			"two kinds far apart": func(float64) (float64, float64) {
				x := tr.flip(0.5)
				return 12*x + tr.NormFloat64(), x
			},
		} {
			tr.lines = tr.lines[:1]
			for range 3000 {
				treated := tr.flip(0.5)
				y, x := row(treated)
				tr.add(armOf(treated), y, x)
			}
			if message := messageOf(tr.plan().Warnings, "outcome_leak"); message != "" {
				tr.t.Errorf("%s gave %q", name, message)
			}
		}
	})
}

func TestUnevenLossLeadsWithRatesAndBounds(t *testing.T) {
	onSeeds(t, 5, "arm,y,x1", func(tr *trial) {
		var all, lost, events [2]float64
		for range 3000 {
			treated, y := tr.flip(0.5), tr.flip(0.4)
			all[int(treated)]++
			if tr.flip(0.02+0.4*treated*(1-y)) == 1 {
				lost[int(treated)]++
				y = math.NaN()
			} else {
				events[int(treated)] += y
			}
			tr.add(armOf(treated), y, tr.Float64())
		}
		tr.DropMissing, tr.Learner = true, "linear"
		got := tr.numbersIn(tr.leadsWith(tr.analyze(), "uneven_attrition"), `control, #%; for "t", #%.* from # to #`)
		tr.near("the control's loss", got[0], 100*lost[0]/all[0], 0.5)
		tr.near("the treated arm's loss", got[1], 100*lost[1]/all[1], 0.5)
		tr.near("the lower bound", got[2], events[1]/all[1]-(events[0]+lost[0])/all[0], 0.001)
		tr.near("the upper bound", got[3], (events[1]+lost[1])/all[1]-events[0]/all[0], 0.001)
	})
}

func TestWhalesLeadAndACapTamesThem(t *testing.T) {
	onSeeds(t, 5, "arm,y,member,x1", func(tr *trial) {
		const rows = 4000
		whales := int(1 + tr.Seed%3)
		var outcomes []float64
		var total, count [2]float64
		for i := range rows {
			treated, member := tr.flip(0.5), tr.flip(0.5)
			y := 10*tr.ExpFloat64() + 6*treated*member
			if i < whales {
				treated, y = 0, 20000*float64(1+i)
			} else {
				total[int(treated)] += y
				count[int(treated)]++
			}
			tr.add(armOf(treated), y, member, tr.Float64())
			outcomes = append(outcomes, y)
		}
		message := tr.leadsWith(tr.analyze(), "extreme_outcomes", fmt.Sprint(" in ", whales, " row"), "--cap-outcome")
		tr.near("the effect without them", tr.numbersIn(message, "and # without")[0], total[1]/count[1]-total[0]/count[0], 0.01)

		tr.CapOutcome = 0.995
		s := tr.analyze()
		slices.Sort(outcomes)
		if want := (schemas.OutcomeCap{Quantile: 0.995, Value: outcomes[rows-21], Rows: 20}); *s.OutcomeCap != want {
			tr.t.Errorf("the cap is %+v, want %+v", *s.OutcomeCap, want)
		}
		tr.leadsWithNothing(s)
		tr.holds("the capped effect", s.AverageEffects[0].Interval, 3)
		if s.Gate.Status == schemas.NotDetected || !strings.Contains(verdictOf(s), "capped") {
			tr.t.Errorf("the verdict is\n%s", verdictOf(s))
		}
	})
}

func TestACapAtTheLeastOutcomeIsRefused(t *testing.T) {
	tr := newTrial(t, 1, "arm,y,x1")
	for range 1000 {
		tr.add(armOf(tr.flip(0.5)), tr.flip(0.02)*tr.ExpFloat64(), tr.Float64())
	}
	tr.CapOutcome = 0.9
	if _, err := tr.run(stages.Read, stages.Profile); !errors.Is(err, schemas.ErrInvalid) || !strings.Contains(err.Error(), "raise it") {
		t.Errorf("got %v", err)
	}
}

func churn(tr *trial) {
	for range 5000 {
		treated, monthly := tr.flip(0.5), tr.flip(0.5)
		tr.add(armOf(treated), tr.flip(0.3+treated*(0.12-0.35*monthly)), []string{"annual", "monthly"}[int(monthly)], tr.IntN(60))
	}
	tr.Goal = schemas.Minimize
}

func TestLowerIsBetter(t *testing.T) {
	onSeeds(t, 5, "arm,y,plan,tenure", func(tr *trial) {
		churn(tr)
		s := tr.analyze()
		groups := s.Subgroups[0].Groups
		if groups[0].BestArm != "c" || groups[1].BestArm != "t" || s.Targeting.BestSingleArm != "t" || !strings.Contains(verdictOf(s), "Lower") {
			tr.t.Errorf("the verdict is\n%s", verdictOf(s))
		}
		tr.holds("the gain", s.Targeting.Gain, 0.06)
		tr.holds("the effect", s.AverageEffects[0].Interval, -0.055)
	})
}

func TestTheModelKeepsTheGoalAndTheLeadingWarnings(t *testing.T) {
	tr := newTrial(t, 1, "arm,y,plan,tenure")
	churn(tr)
	tr.Propensity = "c=0.4,t=0.6"
	tr.save()
	_, err := pipeline.Run(t.Context(), tr.Spec)
	tr.check(err)

	fresh := newTrial(t, 1, "plan,tenure")
	for tenure := range 60 {
		fresh.add([]string{"annual", "monthly", "monthly"}[tenure%3], tenure)
	}
	fresh.save()
	spec := schemas.AssignSpec{Model: tr.Output, Data: fresh.Data, Execution: fresh.Execution}
	assigned, err := pipeline.Assign(t.Context(), spec)
	tr.check(err)
	if assigned.Goal != schemas.Minimize || assigned.BestArms[1].Rows != 40 || messageOf(assigned.Warnings, "sample_ratio") == "" {
		t.Errorf("got %+v", assigned)
	}
}

func TestPredictionsWorseThanNoneAreNotCalledNoise(t *testing.T) {
	onSeeds(t, 5, "arm,y,mu_c,mu_t", func(tr *trial) {
		for range 2000 {
			tr.add(armOf(tr.flip(0.5)), tr.NormFloat64(), 0, tr.NormFloat64())
		}
		tr.Covariates, tr.Predictions = nil, "c=mu_c,t=mu_t"
		for _, tr.Band = range []string{schemas.Recentred, "paper"} {
			s := tr.analyze()
			tr.leadsWith(s, "predictions_unreliable")
			if verdict := verdictOf(s); !strings.Contains(verdict, "too unreliable to say") {
				tr.t.Errorf("the verdict is\n%s", verdict)
			}
		}
	})
}

func TestTheSpreadIsPerArm(t *testing.T) {
	onSeeds(t, 5, "arm,y,device,x1", func(tr *trial) {
		for range 3000 {
			arm, mobile := tr.IntN(8), tr.flip(0.5)
			tr.add(fmt.Sprintf("f%03b", arm), tr.NormFloat64()+float64(arm/4)*(2*mobile-1), mobile, tr.Float64())
		}
		tr.Control, tr.Draws, tr.MaxGroups = "f000", 40, 2
		// Four of the seven arms have effects of ±1.
		tr.near("the spread", tr.numbersIn(detailsOf(tr.analyze()), "typically lie #.* per arm")[0], math.Sqrt(4.0/7), 0.25)
	})
}
