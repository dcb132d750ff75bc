package designs_test

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/internal/text/numeral"
)

// The tests here are of tables that were prepared in a way that changes the answer.

func TestRatesAndTotalsAreRefusedAsCounts(t *testing.T) {
	shapes := map[string]func(buyers, people, revenue float64) float64{
		"rate":          func(buyers, people, _ float64) float64 { return math.Round(1e6*buyers/people) / 1e6 },
		"percentage":    func(buyers, people, _ float64) float64 { return math.Round(1e4*buyers/people) / 100 },
		"conversions":   func(buyers, _, _ float64) float64 { return buyers },
		"mean revenue":  func(_, people, revenue float64) float64 { return revenue / people },
		"total revenue": func(_, _, revenue float64) float64 { return revenue },
	}
	for name, shape := range shapes {
		t.Run(name, func(t *testing.T) {
			onSeeds(t, 5, "arm,country,device,users,y", func(tr *trial) {
				for cell := range 2 * 12 * 3 {
					people, buyers := float64(200+tr.IntN(2000)), 0.0
					for range int(people) {
						buyers += tr.flip(0.08)
					}
					tr.add(armOf(float64(cell%2)), fmt.Sprint("k", cell/6), fmt.Sprint("d", cell/2%3), people,
						shape(buyers, people, buyers*(30+tr.Float64())))
				}
				for _, tr.Covariates = range [][]string{{"*"}, {"device"}} {
					tr.Count = "users"
					tr.isRefused(`"users"`, "two rows for each arm and cell")
				}
				tr.Count, tr.Weight = "", "users"
				tr.validatesWith("weights_like_counts", "--count would be wrong too", "two rows for each arm and cell")
			})
		})
	}
}

func TestCountsOfPeopleWithTheSameAmountAreAccepted(t *testing.T) {
	shapes := map[string]func(tr *trial, treated, cell float64){
		"a price for each cell and arm": func(tr *trial, treated, cell float64) {
			tr.add(armOf(treated), cell, 0, 900+tr.IntN(50))
			tr.add(armOf(treated), cell, 9.99+cell-treated/2, 40+tr.IntN(20))
		},
		"ratings": func(tr *trial, treated, cell float64) {
			for rating := range 11 {
				tr.add(armOf(treated), cell, rating, 10+30*rating+tr.IntN(9))
			}
		},
		"rare orders": func(tr *trial, treated, cell float64) {
			tr.add(armOf(treated), cell, 0, 500)
			for range tr.IntN(2) {
				tr.add(armOf(treated), cell, 50*tr.Float64(), 1)
			}
		},
	}
	for name, shape := range shapes {
		tr := newTrial(t, 1, "arm,cell,y,users")
		for cell := range 40 {
			shape(tr, float64(cell%2), float64(cell/2))
		}
		tr.Count = "users"
		if _, err := tr.run(stages.Read, stages.Profile); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// The arm adds a small order for half of the users, which adds 6 to a user's total and lowers the mean order.
func TestAnArmThatAddsRowsLeadsWithTheEffectOnTotals(t *testing.T) {
	onSeeds(t, 5, "user,arm,x,y", func(tr *trial) {
		var totals, users [2]float64
		for user := range 3000 {
			treated, x := tr.flip(0.5), tr.Float64()
			orders := []float64{40 + 5*tr.NormFloat64()}
			if tr.flip(0.4) == 1 {
				orders = append(orders, 40+5*tr.NormFloat64())
			}
			if tr.flip(0.5*treated) == 1 {
				orders = append(orders, 12)
			}
			for _, order := range orders {
				tr.add(user, armOf(treated), x, order)
			}
			totals[int(treated)] += floats.Sum(orders)
			users[int(treated)]++
		}
		effect := "total of +" + numeral.Short(totals[1]/users[1]-totals[0]/users[0]) + " ("
		tr.Covariates, tr.UnitID, tr.Learner = []string{"x"}, "user", "linear"
		tr.leadsWith(tr.analyze(), "rows_follow_arm", `"user"`, effect)
		tr.UnitID, tr.Cluster = "", "user"
		tr.validatesWith("rows_follow_arm", effect)
		tr.Cluster = ""
		tr.validatesWith("rows_follow_arm", effect)
	})
}

func TestAGroupsMeanOutcomeIsALeak(t *testing.T) {
	onSeeds(t, 5, "arm,overall,in_control,percent,uplift,last_year,y", func(tr *trial) {
		const towns = 50
		type person struct{ town, arm int }
		var people []person
		var outcomes []float64
		var buyers, sizes [towns][2]float64
		rate := func(town int) float64 { return 0.1 + 0.004*float64(town) }
		for range 12000 {
			p := person{tr.IntN(towns), tr.IntN(2)}
			y := tr.flip(rate(p.town))
			people, outcomes = append(people, p), append(outcomes, y)
			buyers[p.town][p.arm] += y
			sizes[p.town][p.arm]++
		}
		for i, p := range people {
			b, n := buyers[p.town], sizes[p.town]
			tr.add(armOf(float64(p.arm)), fmt.Sprintf("%.4f", (b[0]+b[1])/(n[0]+n[1])), b[0]/n[0], 100*b[1]/n[1],
				b[1]/n[1]-b[0]/n[0], rate(p.town), outcomes[i])
		}
		leaks := `as "in_control", "overall", "percent" and "uplift".`
		tr.Learner = "linear"
		tr.leadsWith(tr.analyze(), "outcome_leak", leaks)
		tr.MaxTrainRows = 3000 // The means are of all rows, not of the sample.
		tr.validatesWith("outcome_leak", leaks)
		tr.Covariates = []string{"last_year"}
		tr.validatesWithout("outcome_leak")
	})
}

func TestACovariateThatExplainsMostIsNamedWithoutAWarning(t *testing.T) {
	tr := newTrial(t, 1, "arm,before,other,y")
	for range 3000 {
		treated, before, other := tr.flip(0.5), tr.NormFloat64(), tr.NormFloat64()
		tr.add(armOf(treated), before, other, 9*treated+2*before+0.7*other+tr.NormFloat64())
	}
	tr.Learner = "linear"
	s := tr.analyze()
	tr.leadsWithNothing(s)
	if verdict := verdictOf(s); !strings.Contains(verdict, " \"before\" alone explains most of \"y\"") {
		t.Errorf("the verdict is:\n%s", verdict)
	}
}
