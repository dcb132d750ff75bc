package transforms

import (
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/schemas"
)

// Address is embedded in a member, whose own Town hides this one.
type Address struct {
	Town  string
	Floor int
}

// member has a field of every kind.
type member struct {
	ID    uint64  `beam:"segment"`
	Arm   string  `beam:"arm"`
	Spend float64 `beam:"spend"`
	Address
	Town    string
	Joined  time.Time
	Left    *time.Time
	Wait    time.Duration
	Tags    []string
	Extras  map[string]string
	Billing Address
}

func init() { beam.RegisterType(reflect.TypeFor[member]()) }

// members returns a trial whose gift works only for those who joined late.
func members() (rows []member) {
	for i, p := range people(1200) {
		m := member{ID: math.MaxUint64 - uint64(i), Arm: p.Arm, Spend: p.Spend, Town: p.Market}
		m.Wait = time.Duration(i % 7)
		m.Floor, m.Joined = i%5, time.Date(2020, 1, 1+i%50, 12, 0, 0, 0, time.UTC)
		if p.Town == "Lyon" {
			m.Joined = m.Joined.AddDate(1, 0, 0)
		}
		if i%3 == 0 {
			m.Left = new(time.Date(2023, 1, 1+i%40, 0, 0, 0, 0, time.UTC))
		}
		rows = append(rows, m)
	}
	return rows
}

func TestEveryFieldOfAStructIsReadOrReported(t *testing.T) {
	spec, rows := peopleSpec(t), members()
	spec.UnitID, spec.Covariates = "segment", []string{"*"}
	var scores []schemas.RowScore
	var assigned []schemas.RowAssignment
	check(t, execute(t, func(s beam.Scope) {
		result := Analyze(s, spec, FromRows(s, spec, beam.CreateList(s, rows)))
		collect(s, result.Scores(s), &scores)
		late := member{Joined: time.Date(2021, 1, 20, 0, 0, 0, 0, time.UTC)}
		collect(s, beam.DropKey(s, Apply(s, result.Model(), 0, beam.Create(s, late))), &assigned)
	}))
	summary := summaryOf(t, spec)
	if want := []string{"Floor", "Joined", "Left", "Town", "Wait"}; !slices.Equal(summary.Covariates, want) {
		t.Errorf("the covariates are %q", summary.Covariates)
	}
	if len(summary.Modifiers) == 0 || summary.Modifiers[0].Covariate != "Joined" {
		t.Errorf("the modifiers are %v", summary.Modifiers)
	}
	if effect := assigned[0].Effect["Gift"]; math.Abs(effect-4) > 1 {
		t.Errorf("one who joined late is given the effect %v, and has 4", effect)
	}
	said := asJSON(summary.Warnings) + asJSON(summary.Diagnostics.Notes)
	for _, name := range []string{"Tags", "Extras", "Billing", "Address.Town", "id_segment"} {
		if !strings.Contains(said, `\"`+name+`\"`) {
			t.Errorf("nothing is said of %s in %s", name, said)
		}
	}
	for _, score := range scores {
		id, err := strconv.ParseUint(score.ID, 10, 64)
		if err != nil || rows[math.MaxUint64-id].Spend != score.Outcome {
			t.Fatalf("the id of %+v is not its own", score)
		}
	}

	spec = peopleSpec(t)
	spec.UnitID, spec.Covariates = "", []string{"Tags"}
	err := execute(t, func(s beam.Scope) { FromRows(s, spec, beam.CreateList(s, rows)) })
	wantInvalid(t, err, `column "Tags" is nested`)
}
