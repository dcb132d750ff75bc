package designs_test

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/schemas"
)

// The tests here are of experiments in which it matters when people entered, or which arms they could get.

// moment writes a number of days into an experiment in some layout.
func moment(days float64, layout string) string {
	return time.Date(2026, 1, 5, 0, 0, 0, 0, time.UTC).Add(time.Duration(days * float64(24*time.Hour))).Format(layout)
}

// validatesWith checks that `validate` gives a warning with the given words.
func (tr *trial) validatesWith(code string, phrases ...string) {
	tr.t.Helper()
	warnings := tr.plan().Warnings
	for _, phrase := range append(phrases, " ") {
		if !strings.Contains(messageOf(warnings, code), phrase) {
			tr.t.Errorf("no warning %s has %q: %v", code, phrase, warnings)
		}
	}
}

func (tr *trial) validatesWithout(code string) {
	tr.t.Helper()
	if message := messageOf(tr.plan().Warnings, code); message != "" {
		tr.t.Errorf("a false %s: %s", code, message)
	}
}

// isRefused checks that the input is refused before any learner runs, in the given words.
func (tr *trial) isRefused(phrases ...string) {
	tr.t.Helper()
	_, err := tr.run(stages.Read, stages.Profile)
	for _, phrase := range phrases {
		if !errors.Is(err, schemas.ErrInvalid) || !strings.Contains(err.Error(), phrase) {
			tr.t.Errorf("want a refusal with %q, got %v", phrase, err)
		}
	}
}

// The arm does nothing. Its share rises on day 10, and a sale starts on day 12.
func TestARampIsFoundInAnUnusedColumnAndMendedByItsDays(t *testing.T) {
	onSeeds(t, 5, "arm,joined_at,x,y", func(tr *trial) {
		write := []func(float64) string{
			func(days float64) string { return moment(days, time.DateTime) },
			func(days float64) string { return moment(days, time.RFC3339) },
			func(days float64) string { return moment(days, "02.01.2006 15:04") },
			func(days float64) string { return moment(days, "2 Jan 2006") },
			func(days float64) string { return strconv.Itoa(1767571200 + int(days*86400)) },
		}[tr.Seed-1]
		for range 8000 {
			day, x := 21*tr.Float64(), tr.Float64()
			tr.add(armOf(tr.flip(0.15+0.35*one(day >= 10))), write(day), x, tr.flip(0.05+0.1*x+0.25*one(day >= 12)))
		}
		tr.Covariates, tr.Learner = []string{"x"}, "linear"
		tr.leadsWith(tr.analyze(), "allocation_changed", `"joined_at"`, "--strata joined_at")
		tr.Strata = "joined_at"
		mended := tr.analyze()
		tr.leadsWithNothing(mended)
		tr.holds("the effect", mended.AverageEffects[0].Interval, 0)
	})
}

func TestHourlyBatchesStayTheirOwnStrata(t *testing.T) {
	tr := newTrial(t, 1, "arm,batch,x,y")
	for row := range 4000 {
		hour := float64(row % 4)
		tr.add(armOf(tr.flip(0.15+0.2*hour)), moment(hour/24, time.DateTime), tr.Float64(), 2*hour+tr.NormFloat64())
	}
	tr.Strata, tr.Learner = "batch", "linear"
	tr.holds("the effect", tr.analyze().AverageEffects[0].Interval, 0)
}

// The shares wander from day to day as a bandit's do, and the base rate rises.
func TestABanditNeedsItsProbabilitiesOrItsDays(t *testing.T) {
	onSeeds(t, 5, "arm,Test Day,chance,x,y", func(tr *trial) {
		for day := range 15 {
			chance := 0.05 + 0.9*tr.Float64()
			for range 400 {
				tr.add(armOf(tr.flip(chance)), day, chance, tr.Float64(), tr.flip(0.05+0.02*float64(day)))
			}
		}
		tr.Covariates = []string{"x"}
		tr.validatesWith("allocation_changed", "--strata 'Test Day'")
		tr.Propensity = "t=0.5,c=rest"
		tr.validatesWith("allocation_changed", "in place of --propensity")
		tr.Propensity = "t=chance,c=rest"
		tr.validatesWithout("allocation_changed")
		tr.Propensity, tr.Strata = "shares", "Test Day"
		tr.validatesWithout("allocation_changed")
	})
}

// The arm moves these dates, so they say nothing about the split. No column of them is in use, so their dirt
// must not matter either.
func TestUnusedDatesOfWhatCameLaterAreLeftAlone(t *testing.T) {
	tr := newTrial(t, 1, "arm,last_seen,reply_date,entry_date,days_active,x,y")
	for row := range 3000 {
		treated := tr.flip(0.5)
		later, reply, entry := moment(20*tr.Float64()+10*treated, time.DateOnly), "", moment(9*tr.Float64(), "01/02/06")
		if tr.flip(0.2+0.3*treated) == 1 {
			reply = later
		}
		if row == 2000 {
			entry = "unknown"
		}
		tr.add(armOf(treated), later, reply, entry, tr.IntN(5)+3*int(treated), tr.Float64(), tr.NormFloat64())
	}
	tr.Covariates = []string{"x"}
	if warnings := tr.plan().Warnings; len(warnings) > 0 {
		t.Errorf("got %v", warnings)
	}
}

// The arm only brings purchases forward, and the table was cut on day 21.
func TestUnfinishedOutcomesAreWarnedOf(t *testing.T) {
	onSeeds(t, 5, "arm,enrolled,x,y", func(tr *trial) {
		for range 12000 {
			treated, day := tr.flip(0.5), float64(tr.IntN(21))
			inTime := (8-7*treated)*tr.ExpFloat64() < 21-day
			tr.add(armOf(treated), moment(day, time.DateOnly), tr.Float64(), tr.flip(0.4)*one(inTime))
		}
		tr.leadsWith(tr.analyze(), "effect_follows_date", `"enrolled"`, "unfinished", "will not carry over")
		tr.Covariates = []string{"x"}
		tr.validatesWith("effect_follows_date", `"enrolled"`)
	})
}

func TestAnEffectThatFollowsYearsOfTenureIsNotWarnedOf(t *testing.T) {
	tr := newTrial(t, 1, "arm,signed_up,y")
	for range 3000 {
		treated, years := tr.flip(0.5), 5*tr.Float64()
		tr.add(armOf(treated), moment(-365*years, time.DateOnly), treated*years+tr.NormFloat64())
	}
	s := tr.analyze()
	if tr.leadsWithNothing(s); len(s.Modifiers) != 1 {
		t.Errorf("the modifiers are %v", s.Modifiers)
	}
}

// The treated arm loses an eighth of its non-buyers, which makes an effect of nothing.
func TestRowsLostFromAnEvenSplitLead(t *testing.T) {
	onSeeds(t, 5, "arm,x,y", func(tr *trial) {
		for range 20000 {
			treated, y := tr.flip(0.5), tr.flip(0.2)
			if treated == 0 || y == 1 || tr.flip(0.125) == 0 {
				tr.add(armOf(treated), tr.IntN(4), y)
			}
		}
		tr.Learner = "linear"
		s := tr.analyze()
		tr.leadsWith(s, "sample_ratio", "if an even split was planned", "--propensity")
		for _, arm := range s.Arms {
			if size := fmt.Sprintf("%q %s (", arm.Label, numeral.Fixed(float64(arm.Rows), 0)); !strings.Contains(verdictOf(s), size) {
				tr.t.Errorf("the verdict lacks %s", size)
			}
		}
		tr.Propensity = "t=0.474,c=rest"
		tr.validatesWithout("sample_ratio")
	})
}

func TestAnArmThatSomeCannotGetLeads(t *testing.T) {
	onSeeds(t, 5, "arm,reach,x,y,chance", func(tr *trial) {
		kind := []struct{ can, cannot, who string }{
			{"1", "0", "is 0 or less"}, {"app", "web", `is "web"`}, {"4.5", "", "is missing"}, {"17", "70", "is 70 or more"},
			{"true", "false", "is 0 or less"},
		}[tr.Seed-1]
		for range 4000 {
			reach, arms := kind.can, 3
			if tr.flip(0.3) == 1 {
				reach, arms = kind.cannot, 2
			}
			arm := tr.IntN(arms)
			tr.add([]string{"c", "mail", "push"}[arm], reach, tr.Float64(), 3*float64(arm)+tr.NormFloat64(), one(arms == 3)/3)
		}
		tr.Covariates, tr.Learner = []string{"reach", "x"}, "linear"
		tr.leadsWith(tr.analyze(), "arm_unavailable", `"push"`, `"reach" `+kind.who, "--by")
		tr.Propensity = "estimate"
		tr.validatesWith("arm_unavailable", `"push"`)
		tr.Propensity = "push=chance,mail=0.3333,c=rest"
		tr.isRefused(`"push"`, "--by")
		if kind.cannot != "" {
			tr.Propensity, tr.Strata = "shares", "reach"
			tr.isRefused(`"push"`, "--by")
			tr.DropIncompleteStrata = true
			tr.validatesWith("arm_unavailable", `"push"`)
		}
	})
}
