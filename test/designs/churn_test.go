package designs_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/batch"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/pipeline"
)

// meanUpTo is the mean of an exponential life, up to a horizon.
func meanUpTo(horizon, life float64) float64 { return life * (1 - math.Exp(-horizon/life)) }

// addSubscribers adds people who signed up over a year, and whose mean life the offer takes from 200 days to 300.
func (tr *trial) addSubscribers(rows int) {
	for range rows {
		treated, signup := tr.flip(0.5), tr.IntN(360)
		life, watched := (200+100*treated)*tr.ExpFloat64(), float64(365-signup)
		tr.add(armOf(treated), signup, tr.NormFloat64(), min(life, watched), life <= watched)
	}
	tr.Event, tr.Horizon = "churned", 180
}

const subscriberColumns = "arm,signup_day,x,y,churned"

func TestLateSignupsAreNoDifferentOnceCensoringIsAllowedFor(t *testing.T) {
	onSeeds(t, 2, subscriberColumns, func(tr *trial) {
		tr.addSubscribers(8000)
		tr.Exclude = []string{"signup_day"}
		s := tr.analyze()
		tr.holds("the effect", s.AverageEffects[0].Interval, meanUpTo(180, 300)-meanUpTo(180, 200))
		tr.near("the control's mean", s.Arms[0].Mean, meanUpTo(180, 200), 5)
		tr.findsNothing(s)
		tr.leadsWithNothing(s)
		if e := s.TimeToEvent; e == nil || e.Event != "churned" || e.Horizon != 180 || len(s.Covariates) != 1 {
			tr.t.Fatalf("the summary has %+v and the covariates %v", e, s.Covariates)
		}
		cutOff := (meanUpTo(180, 200) + meanUpTo(180, 300) - 2*5.5) / 2 / 360
		tr.near("the censored share", s.TimeToEvent.Censored, cutOff, 0.025)
		if verdict := verdictOf(s); !strings.Contains(verdict, "up to 180") {
			tr.t.Errorf("the verdict does not give the horizon:\n%s", verdict)
		}
	})
}

func TestARefusalNamesAHorizonThatServes(t *testing.T) {
	serving := regexp.MustCompile(`up to ([\d.]+) would serve`)
	onSeeds(t, 3, subscriberColumns, func(tr *trial) {
		tr.addSubscribers(6000)
		follow := func(horizon, low, high float64, phrases ...string) {
			tr.Horizon = horizon
			tr.isRefused(phrases...)
			_, err := tr.run(stages.Read, stages.Profile)
			tr.Horizon, err = strconv.ParseFloat(serving.FindStringSubmatch(err.Error())[1], 64)
			tr.check(err)
			tr.near("the horizon that serves", tr.Horizon, (low+high)/2, (high-low)/2)
			tr.plan()
		}
		follow(180, 6, 40, `"signup_day" decides who can reach`, "--covariates", "this horizon serves")
		tr.AdjustOnly = []string{"signup_day"}
		follow(365, 6, 40, `"signup_day" decides who can reach`, "--adjust-only")
		tr.AdjustOnly, tr.Exclude = nil, []string{"signup_day"}
		follow(365, 310, 340, "too few people reach --horizon 365")
		follow(1e6, 310, 340, "too few people reach")
	})
}

// Annual plans last longer, and the offer does nothing. In the offer's arm the monthly plans are soon lost from view.
func TestCensoringByArmAndColumnIsNoEffect(t *testing.T) {
	for name, set := range map[string]func(*trial){
		"covariate":   func(tr *trial) { tr.Covariates = []string{"x", "annual"} },
		"adjust-only": func(tr *trial) { tr.AdjustOnly = []string{"annual"} },
		"strata":      func(tr *trial) { tr.Strata = "annual" },
		"weights":     func(tr *trial) { tr.Strata, tr.Weight = "annual", "w" },
		"clusters":    func(tr *trial) { tr.Strata, tr.Cluster, tr.EqualClusters = "annual", "home", true },
	} {
		t.Run(name, func(t *testing.T) {
			onSeeds(t, 1, "arm,annual,x,w,home,y,churned", func(tr *trial) {
				for home := range 8000 {
					treated, annual := tr.flip(0.5), tr.flip(0.5)
					for range 1 + home%2 {
						life := (60 + 600*annual) * tr.ExpFloat64()
						watched := (2000 - 1900*treated*(1-annual)) * tr.ExpFloat64()
						tr.add(armOf(treated), annual, tr.NormFloat64(), 0.5+tr.Float64(), home, min(life, watched), life <= watched)
					}
				}
				tr.Event, tr.Horizon, tr.Covariates = "churned", 180, []string{"x"}
				set(tr)
				s := tr.analyze()
				tr.holds("the effect", s.AverageEffects[0].Interval, 0)
				tr.findsNothing(s)
			})
		})
	}
}

func TestALifeTableAgreesWithItsPeople(t *testing.T) {
	onSeeds(t, 1, "arm,annual,y,churned", func(people *trial) {
		counts := map[[4]float64]int{}
		var cells [][4]float64
		for range 12_000 {
			treated, annual := people.flip(0.5), people.flip(0.5)
			life := math.Ceil((4 + 2*treated + 6*annual) * people.ExpFloat64())
			watched := float64(1 + people.IntN(12+12*int(annual)))
			cell := [4]float64{treated, annual, min(life, watched), one(life <= watched)}
			people.add(armOf(treated), annual, cell[2], cell[3])
			if counts[cell]++; counts[cell] == 1 {
				cells = append(cells, cell)
			}
		}
		table := newTrial(people.t, 1, "arm,annual,y,churned,n")
		for _, cell := range cells {
			table.add(armOf(cell[0]), cell[1], cell[2], cell[3], counts[cell])
		}
		people.Event, people.Horizon = "churned", 6
		table.Event, table.Horizon, table.Count = "churned", 6, "n"
		want, got := people.analyze().AverageEffects[0].Interval, table.analyze().AverageEffects[0].Interval
		people.near("the effect", got.Estimate, want.Estimate, 0.1*halfWidth(want))
		people.near("its half width", halfWidth(got), halfWidth(want), 0.3*halfWidth(want))
	})
}

func TestChecksSeeTheEventsAndNotTheirCorrections(t *testing.T) {
	onSeeds(t, 1, "arm,x,status,y,churned", func(tr *trial) {
		for range 3000 {
			life, watched := 10_000*tr.ExpFloat64(), 600*tr.Float64()
			tr.add(armOf(tr.flip(0.5)), tr.NormFloat64(), life <= watched, min(life, watched), life <= watched)
		}
		tr.Event, tr.Horizon = "churned", 180
		warnings := tr.plan().Warnings
		if messageOf(warnings, "few_events") == "" || !strings.Contains(messageOf(warnings, "outcome_leak"), `"status"`) {
			tr.t.Errorf("the warnings are %v", warnings)
		}
	})
}

func TestBadTimesAndSettingsAreRefused(t *testing.T) {
	for phrase, spoil := range map[string]func(*trial){
		"cannot be negative":        func(tr *trial) { tr.add("c", 1, 0, -0.5, true) },
		"neither 0 nor 1":           func(tr *trial) { tr.Event = "x" },
		`"churned" has no value`:    func(tr *trial) { tr.add("c", 1, 0, 3, "") },
		"--event needs --horizon":   func(tr *trial) { tr.Horizon = 0 },
		"--horizon needs --event":   func(tr *trial) { tr.Event = "" },
		"give a positive, finite":   func(tr *trial) { tr.Horizon = -1 },
		"--cap-outcome does not go": func(tr *trial) { tr.CapOutcome = 0.99 },
		"is the --event":            func(tr *trial) { tr.Covariates = []string{"x", "churned"} },
	} {
		tr := newTrial(t, 1, subscriberColumns)
		tr.addSubscribers(300)
		spoil(tr)
		tr.isRefused(phrase)
	}
}

func TestTimesAndLevelsDoNotDependOnHowTheInputIsCut(t *testing.T) {
	onSeeds(t, 1, "arm,x,z,y,churned", func(tr *trial) {
		for range 9000 { // More than a block.
			x, z := tr.NormFloat64(), tr.NormFloat64()
			life, watched := 200*math.Exp((x+z)/2)*tr.ExpFloat64(), 500*math.Exp(x/4)*tr.ExpFloat64()
			tr.add(armOf(tr.flip(0.5)), x, z, min(life, watched), life <= watched)
		}
		tr.Event, tr.Horizon, tr.AdjustOnly, tr.Learner = "churned", 180, []string{"z"}, "linear"
		whole := tr.analyze()
		tr.Input, tr.Output, tr.Workers = tr.t.TempDir(), tr.t.TempDir(), 3
		for part, rows := range slices.Collect(slices.Chunk(tr.lines[1:], 2777)) {
			text := tr.lines[0] + "\n" + strings.Join(rows, "\n")
			tr.check(os.WriteFile(filepath.Join(tr.Input, fmt.Sprint(part, ".csv")), []byte(text), 0o600))
		}
		sequence := slices.Concat(stages.Read, stages.Profile, stages.Score, stages.Infer)
		finished, err := schedule.Run(tr.t.Context(), job.New("analyze", tr.Spec, ""), sequence...)
		tr.check(err)
		parts, err := stages.Summary(tr.t.Context(), finished)
		tr.check(err)
		if !reflect.DeepEqual(whole, parts) {
			tr.t.Errorf("one file gives %+v, and four give %+v", whole.AverageEffects, parts.AverageEffects)
		}
	})
}

func TestEachExperimentTakesItsOwnHorizonAndAdjustment(t *testing.T) {
	onSeeds(t, 1, "arm,market,x,z,y,churned", func(tr *trial) {
		for row := range 4000 {
			treated, young := tr.flip(0.5), row%2
			life, watched := (200+100*treated)*tr.ExpFloat64(), float64(365-300*young)*tr.Float64()
			tr.add(armOf(treated), young, tr.NormFloat64(), tr.NormFloat64(), min(life, watched), life <= watched)
		}
		tr.Event, tr.Horizon, tr.AdjustOnly, tr.By = "churned", 180, []string{"z"}, "market"
		tr.save()
		all, err := pipeline.RunBy(tr.t.Context(), tr.Spec)
		tr.check(err)
		if old, young := all.Experiments[0], all.Experiments[1]; old.Error != "" ||
			!strings.Contains(young.Error, "too few people reach") {
			tr.t.Errorf("the errors are %q and %q", old.Error, young.Error)
		}
		if verdict := batch.Verdict(all, false); !strings.Contains(verdict, "up to 180") {
			tr.t.Errorf("the overview does not give the horizon:\n%s", verdict)
		}
	})
}
