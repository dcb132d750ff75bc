package designs_test

import (
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/pipeline"
	"github.com/kstar/kstar/schemas"
)

// addByGender adds people whose outcome follows their gender and age, and whose effect of 1 follows gender alone.
func (tr *trial) addByGender(rows int) {
	for row := range rows {
		treated, gender, age, x := tr.flip(0.5), tr.flip(0.5), tr.NormFloat64(), tr.NormFloat64()
		y := x + 3*gender + 2*math.Abs(age) + 2*treated*gender + float64(row%4) + tr.NormFloat64()
		tr.add(armOf(treated), []string{"f", "m"}[int(gender)], age, x, row%4, row/3, 0.5+tr.Float64(), y)
	}
	tr.Exclude = []string{"region", "home", "w"}
}

const genderColumns = "arm,gender,age,x,region,home,w,y"

func TestAdjustOnlyNarrowsIntervalsAndSteersNothing(t *testing.T) {
	for name, set := range map[string]func(*trial){
		"plain":       func(*trial) {},
		"strata":      func(tr *trial) { tr.Strata = "region" },
		"clusters":    func(tr *trial) { tr.Cluster, tr.Weight = "home", "w" },
		"named twice": func(tr *trial) { tr.Covariates = []string{"x", "gender", "ag*"} },
		"predictions": func(tr *trial) { tr.Covariates, tr.Predictions = nil, "c=x,t=x" },
	} {
		t.Run(name, func(t *testing.T) {
			onSeeds(t, 1, genderColumns, func(tr *trial) {
				tr.addByGender(4000)
				set(tr)
				inspect := func() *stages.Findings {
					finished, err := tr.run(stages.Read, stages.Profile, stages.Score, stages.Infer)
					tr.check(err)
					found, err := stages.Inspect(tr.t.Context(), finished, true)
					tr.check(err)
					return found
				}
				tr.AdjustOnly = []string{"gender", "a?e"}
				with := inspect()
				tr.AdjustOnly, tr.Exclude = nil, append(tr.Exclude, "gender", "age")
				without := inspect()
				s := &with.Summary
				if !reflect.DeepEqual(with.Scores.Mu, without.Scores.Mu) {
					tr.t.Error("the columns changed the predictions")
				}
				if !slices.Equal(s.AdjustOnly, []string{"age", "gender"}) || len(s.Covariates) > 1 {
					tr.t.Errorf("the summary adjusts for %v, with the covariates %v", s.AdjustOnly, s.Covariates)
				}
				effect := s.AverageEffects[0].Interval
				tr.holds("the effect", effect, 1)
				tr.findsNothing(s)
				if before := halfWidth(without.Summary.AverageEffects[0].Interval); halfWidth(effect) > 0.75*before {
					tr.t.Errorf("the half width went from %v only to %v", before, halfWidth(effect))
				}
				if verdict := verdictOf(s); !strings.Contains(verdict, "stand in") || !strings.Contains(verdict, "--breakdown") {
					tr.t.Errorf("the verdict does not speak of stand-ins:\n%s", verdict)
				}
			})
		})
	}
}

func TestAdjustOnlyColumnsAreStillChecked(t *testing.T) {
	onSeeds(t, 1, "arm,x,opened,cents,entry_day,y", func(tr *trial) {
		for row := range 4000 {
			treated := tr.flip(0.3 + 0.4*one(row >= 2000))
			y := treated + tr.NormFloat64()
			tr.add(armOf(treated), tr.NormFloat64(), tr.flip(0.2+0.2*treated), 100*y, row/200, y)
		}
		tr.AdjustOnly = []string{"opened", "cents", "entry_day"}
		warnings := tr.plan().Warnings
		for code, column := range map[string]string{
			"covariate_balance": "opened", "outcome_leak": "cents", "allocation_changed": "entry_day",
		} {
			if !strings.Contains(messageOf(warnings, code), column) {
				tr.t.Errorf("no %s names %s among %v", code, column, warnings)
			}
		}
	})
}

func TestAdjustOnlyIsRefusedWhereItWouldSteer(t *testing.T) {
	for phrase, set := range map[string]func(*trial){
		"--propensity estimate": func(tr *trial) { tr.Propensity = "estimate" },
		"in --costs":            func(tr *trial) { tr.Costs = "t=age" },
		"in --predictions":      func(tr *trial) { tr.Predictions = "c=x,t=age" },
		"as --by":               func(tr *trial) { tr.By = "age" },
		"no covariate is left":  func(tr *trial) { tr.Covariates = []string{"age"} },
	} {
		tr := newTrial(t, 1, genderColumns)
		tr.addByGender(200)
		tr.AdjustOnly = []string{"age"}
		set(tr)
		tr.isRefused(phrase)
	}
}

func TestTheModelLacksAdjustOnlyColumns(t *testing.T) {
	onSeeds(t, 1, genderColumns, func(tr *trial) {
		tr.addByGender(1000)
		tr.AdjustOnly = []string{"gender"}
		tr.save()
		want, err := pipeline.Run(tr.t.Context(), tr.Spec)
		tr.check(err)
		again, err := pipeline.NewInferSpec(tr.t.Context(), tr.Output)
		tr.check(err)
		again.Output = filepath.Join(tr.t.TempDir(), "again")
		got, err := pipeline.Infer(tr.t.Context(), again)
		tr.check(err)
		if !reflect.DeepEqual(got.AverageEffects, want.AverageEffects) || !slices.Equal(got.AdjustOnly, tr.AdjustOnly) {
			tr.t.Errorf("infer gives %v beside %v, want %v", got.AverageEffects, got.AdjustOnly, want.AverageEffects)
		}

		prospects := newTrial(tr.t, 1, "age,x")
		prospects.add(0.5, -1.5)
		prospects.save()
		assign := schemas.AssignSpec{Model: tr.Output}
		assign.Input, assign.Output = prospects.Input, prospects.Output
		_, err = pipeline.Assign(tr.t.Context(), assign)
		tr.check(err)
	})
}
