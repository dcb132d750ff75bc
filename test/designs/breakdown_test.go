package designs_test

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/pipeline"
	"github.com/kstar/kstar/schemas"
)

// quickly spares the work that neither breakdowns nor uptake depend on.
func (tr *trial) quickly() { tr.Learner, tr.Draws, tr.MaxGroups = "linear", 20, 2 }

func (tr *trial) failsWith(phrase string) {
	tr.t.Helper()
	_, err := tr.run(stages.Read, stages.Profile)
	if !errors.Is(err, schemas.ErrInvalid) || !strings.Contains(err.Error(), phrase) {
		tr.t.Errorf("got %v, want a refusal with %q", err, phrase)
	}
}

func levelNames(b schemas.Breakdown) []string {
	return dense.Map(b.Levels, func(level schemas.BreakdownLevel) string { return level.Level })
}

func standardError(values []float64) float64 {
	return stat.StdErr(stat.StdDev(values, nil), float64(len(values)))
}

// With predictions of zero, a level's effect is the difference of its two means, and its interval about Welch's.
func TestABreakdownWithoutPredictionsIsADifferenceOfMeans(t *testing.T) {
	onSeeds(t, 1, "arm,y,zero,plan", func(tr *trial) {
		var outcomes [2][2][]float64
		for range 3000 {
			plan, treated := tr.flip(0.3), tr.flip(0.2)
			y := 50*plan + treated*(1+2*plan) + tr.NormFloat64()
			own := &outcomes[int(plan)][int(treated)]
			*own = append(*own, y)
			tr.add(armOf(treated), y, 0, plan)
		}
		tr.quickly()
		tr.Covariates, tr.Predictions, tr.Breakdown = nil, "c=zero,t=zero", []string{"plan"}
		b := tr.analyze().Breakdowns[0]
		for plan, level := range b.Levels {
			control, treated := outcomes[plan][0], outcomes[plan][1]
			tr.near("the effect", level.Effects[0].Estimate, stat.Mean(treated, nil)-stat.Mean(control, nil), 1e-9)
			tr.near("the share", level.Share, float64(len(control)+len(treated))/3000, 1e-12)
			welch := 1.96 * math.Hypot(standardError(treated), standardError(control))
			tr.near("the half-width", halfWidth(level.Effects[0].Interval), welch, 0.1*welch)
		}
		if len(b.Levels) != 2 || *b.PValue > 1e-6 {
			tr.t.Errorf("got %+v", b)
		}
	})
}

func TestABreakdownChangesNoOtherFinding(t *testing.T) {
	onSeeds(t, 1, "arm,y,x,plan,test_day", func(tr *trial) {
		for row := range 3000 {
			day, x, plan := row/300, tr.NormFloat64(), tr.IntN(3)
			treated := tr.flip(0.2 + 0.06*float64(day)) // The check of the unused day must still see this.
			tr.add(armOf(treated), x+treated*float64(plan)+tr.NormFloat64(), x, fmt.Sprint("p", plan), day)
		}
		tr.Shuffle(3000, func(i, j int) { tr.lines[1+i], tr.lines[1+j] = tr.lines[1+j], tr.lines[1+i] })
		tr.quickly()
		tr.Exclude = []string{"test_day"}
		want := tr.analyze()
		tr.Breakdown = []string{"plan", "x", "test_day"}
		got := tr.analyze()
		got.Breakdowns, got.Warnings = want.Breakdowns, slices.DeleteFunc(got.Warnings, warning.BreakdownWithheld.Is)
		if !reflect.DeepEqual(got, want) || !warning.AllocationChanged.In(got.Warnings) || len(got.Covariates) != 2 {
			tr.t.Errorf("got\n%s\nwant\n%s", detailsOf(got), detailsOf(want))
		}
	})
}

func TestEveryoneIsInOneLevel(t *testing.T) {
	onSeeds(t, 1, "arm,y,x,town,joined,spent,stars,empty", func(tr *trial) {
		const rows = 4000
		for row := range rows {
			treated, x := tr.flip(0.5), tr.NormFloat64()
			town := []string{"(other)", "Ys", "", fmt.Sprint("hamlet ", row)}[row%4]
			if row < 22 {
				town, treated = "lopsided", one(row < 4)
			}
			joined := time.Date(2020, 1, 1+row%400, 0, 0, 0, 0, time.UTC).Format(time.DateOnly)
			stars := []float64{2, 10, math.NaN()}[row%3] + 7*one(row == 3)
			tr.add(armOf(treated), x+treated+tr.NormFloat64(), x, town, joined, tr.flip(0.2)*float64(1+row), stars, "")
		}
		tr.quickly()
		tr.Covariates, tr.Breakdown = []string{"x"}, []string{"town", "joined", "spent", "stars", "empty"}
		s := tr.analyze()
		for i, want := range [][]string{
			{"(other)", "Ys", "lopsided", "((other))", "(missing)"},
			{
				"before 2020-04-10", "on or after 2020-04-10 but before 2020-07-19",
				"on or after 2020-07-19 but before 2020-10-27", "on or after 2020-10-27",
			},
			nil,
			{"2", "10", "(other)", "(missing)"},
			{"(missing)"},
		} {
			b, people, share := s.Breakdowns[i], int64(0), 0.0
			for _, level := range b.Levels {
				people, share = people+level.People, share+level.Share
				if tooFew := level.Level == "lopsided" || level.People == 1; tooFew != (len(level.Effects) == 0) {
					tr.t.Errorf("%s has the level %+v", b.Column, level)
				}
			}
			if people != rows || math.Abs(share-1) > 1e-9 || want != nil && !slices.Equal(levelNames(b), want) {
				tr.t.Errorf("%s has %d people in the levels %q", b.Column, people, levelNames(b))
			}
		}
		tr.near("the share who spent nothing", s.Breakdowns[2].Levels[0].Share, 0.8, 0.03)
		if text := detailsOf(s); s.Breakdowns[4].PValue != nil || !strings.Contains(text, "lopsided 0.5% too few rows") {
			tr.t.Errorf("got %s", text)
		}
	})
}

func TestAColumnFromAfterTheTreatmentGetsNoEffects(t *testing.T) {
	onSeeds(t, 1, "arm,y,x,opened,in_cents", func(tr *trial) {
		for range 3000 {
			treated, x := tr.flip(0.5), tr.NormFloat64()
			y := x + tr.NormFloat64()
			tr.add(armOf(treated), y, x, tr.flip(0.3+0.15*treated), 100*y)
		}
		tr.quickly()
		tr.Covariates, tr.Breakdown = []string{"x"}, []string{"x", "opened", "in_cents"}
		s := tr.analyze()
		for i, b := range s.Breakdowns {
			named := strings.Contains(messageOf(s.Warnings, "breakdown_withheld"), fmt.Sprintf("%q", b.Column))
			if after := i > 0; b.Withheld != after || named != after || (len(b.Levels[0].Effects) == 0) != after {
				tr.t.Errorf("got %+v, and the warnings %v", b, s.Warnings)
			}
		}
		tr.AlsoOutcomes = []string{"opened"}
		for _, name := range []string{"y", "arm", "opened"} {
			tr.Breakdown = []string{name}
			tr.failsWith("is the treatment or comes after it")
		}
		tr.Breakdown = []string{"x", "x"}
		tr.failsWith("twice")
	})
}

// offerTrial has 70% of app users and 15% of others take up because of the offer, and a tenth whatever their arm.
// Taking up adds 10, and more with the app.
func (tr *trial) offerTrial(withTheApp float64) {
	for range 8000 {
		treated, app, keen := tr.flip(0.5), tr.flip(0.4), tr.Float64()
		took := one(1-keen < 0.1+treated*(0.15+0.55*app))
		tr.add(armOf(treated), 10*keen+took*(10+withTheApp*app)+3*tr.NormFloat64(), app, took == 1, tr.IntN(2))
	}
	tr.quickly()
	tr.Uptake = "took"
}

const offerHeader = "arm,y,app,took,wave"

func TestSegmentsThatDifferInTakeUpAloneHaveOneEffectPerTaker(t *testing.T) {
	onSeeds(t, 1, offerHeader, func(tr *trial) {
		tr.offerTrial(0)
		s := tr.analyze()
		u := s.Uptake
		tr.holds("the added take-up", u.TakeUp[0].Interval, 0.37)
		tr.near("the control's take-up", *u.ControlTakeUp, 0.1, 0.02)
		for _, group := range append(u.Segments, u.UptakeGroup) {
			tr.holds("the effect per taker", group.Effects[0].Interval, 10)
		}
		if *u.PValue < 1e-4 || *u.TakeUpPValue > 1e-6 || slices.Contains(s.Covariates, "took") ||
			!strings.Contains(detailsOf(s), `changes "y" only through "took"`) {
			tr.t.Errorf("got %s", detailsOf(s))
		}
		tr.Uptake, tr.Exclude = "", []string{"took"}
		if s.Uptake = nil; !reflect.DeepEqual(s, tr.analyze()) {
			tr.t.Error("--uptake changes another finding")
		}
	})
}

func TestSegmentsThatRespondDifferentlyAreToldSo(t *testing.T) {
	onSeeds(t, 1, offerHeader, func(tr *trial) {
		tr.offerTrial(15)
		if text := detailsOf(tr.analyze()); !strings.Contains(text, "The segments differ both in take-up") {
			tr.t.Errorf("got %s", text)
		}
	})
}

func TestFullTakeUpGivesTheOffersEffectAndNoTakeUpGivesNone(t *testing.T) {
	onSeeds(t, 1, "arm,y,x,took,amount,gaps", func(tr *trial) {
		for row := range 3000 {
			arm, x := row%3, tr.NormFloat64()
			took := one(arm == 1)
			tr.add([]string{"c", "all", "nobody"}[arm], x+2*took+tr.NormFloat64(), x, took, 2*took, took/took)
		}
		tr.quickly()
		tr.Covariates, tr.Uptake = []string{"x"}, "took"
		s := tr.analyze()
		if len(s.Uptake.Effects) != 1 || !strings.Contains(messageOf(s.Warnings, "uptake_weak"), `"nobody"`) {
			tr.t.Fatalf("got %s", detailsOf(s))
		}
		got, want := s.Uptake.Effects[0].Interval, s.AverageEffects[0].Interval
		tr.near("the effect per taker", got.Estimate, want.Estimate, 1e-9)
		tr.near("its half-width", halfWidth(got), halfWidth(want), 0.35*halfWidth(want)) // That one is from 20 draws.
		for column, phrase := range map[string]string{
			"amount": "must be 1 or true", "gaps": "has no value in data row 1", "x": "--covariates", "y": "--outcome",
		} {
			tr.Uptake = column
			tr.failsWith(phrase)
		}
	})
}

func TestInferAndByKeepBreakdownsAndUptake(t *testing.T) {
	onSeeds(t, 1, offerHeader, func(tr *trial) {
		tr.offerTrial(0)
		tr.Breakdown, tr.AlsoOutcomes = []string{"app", "wave"}, []string{"took"}
		tr.save()
		want, err := pipeline.Run(tr.t.Context(), tr.Spec)
		tr.check(err)
		again := schemas.InferSpec{Scores: tr.Output, Inference: tr.Inference, Execution: tr.Execution}
		again.Output = filepath.Join(tr.t.TempDir(), "again")
		got, err := pipeline.Infer(tr.t.Context(), again)
		tr.check(err)
		if len(got.Breakdowns) != 2 || !reflect.DeepEqual(got.Breakdowns, want.Breakdowns) ||
			!reflect.DeepEqual(got.Uptake, want.Uptake) {
			tr.t.Errorf("got\n%s\nwant\n%s", detailsOf(got), detailsOf(want))
		}
		tr.By = "wave"
		tr.save()
		_, err = pipeline.RunBy(tr.t.Context(), tr.Spec)
		tr.check(err)
		for name, rows := range map[string]int{"breakdowns.parquet": 2 * (2 + 1), "uptake.parquet": 2} {
			data, err := os.ReadFile(filepath.Join(tr.Output, name))
			tr.check(err)
			table, _, err := results.Read(data)
			tr.check(err)
			if table.Rows() < rows {
				tr.t.Errorf("%s has %d rows, want %d", name, table.Rows(), rows)
			}
		}
	})
}
