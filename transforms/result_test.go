package transforms

import (
	"encoding/json"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/schemas"
)

func TestAResultComesAsTypedCollections(t *testing.T) {
	rows := people(900)
	spec := peopleSpec(t)
	spec.Groups = []int{2, 3}
	var summaries []schemas.Summary
	var scores []schemas.RowScore
	var memberships, working []schemas.RowMembership
	check(t, execute(t, func(s beam.Scope) {
		result := Analyze(s, spec, FromRows(s, spec, beam.CreateList(s, rows)))
		collect(s, result.Summary(s), &summaries)
		collect(s, result.Scores(s), &scores)
		collect(s, result.Memberships(s, 2), &memberships)
		collect(s, result.Memberships(s, 0), &working)
	}))
	var stored schemas.Summary
	check(t, json.Unmarshal(readFile(t, spec.Output, "summary.json"), &stored))
	if !reflect.DeepEqual(summaries, []schemas.Summary{stored}) {
		t.Errorf("the %d summaries are not the stored one", len(summaries))
	}
	if len(scores) != len(rows) || len(memberships) != len(rows) || len(working) != len(rows) || working[0].K != stored.WorkingK {
		t.Fatalf("%d scores, %d memberships and %d at the working count", len(scores), len(memberships), len(working))
	}
	byID := map[string]person{}
	for _, row := range rows {
		byID[strconv.FormatInt(row.ID, 10)] = row
	}
	for _, s := range scores {
		row := byID[s.ID]
		residual := (row.Spend - s.Mu[row.Arm]) / s.Propensity[row.Arm]
		effect := s.Mu["Gift"] - s.Mu["No gift"]
		if s.Arm != row.Arm || s.Outcome != row.Spend || s.Weight != 1 ||
			!(math.Abs(s.Residual[row.Arm]-residual) < 1e-9) || !(math.Abs(s.Feature[stored.Features[0]]-effect) < 1e-9) {
			t.Fatalf("%+v has the score %+v", row, s)
		}
	}
	for _, m := range memberships {
		if (m.Subgroup == 1) != (byID[m.ID].Town == "Lyon") || m.K != 2 || len(m.Memberships) != 2 || m.Memberships[m.Subgroup-1] < 0.5 {
			t.Fatalf("%+v has the membership %+v", byID[m.ID], m)
		}
	}
}

func TestMembershipsOfACountThatTheResultLacksAreRefused(t *testing.T) {
	summary := schemas.Summary{Subgroups: []schemas.Subgroups{{K: 2}}}
	wantInvalid(t, (&membershipsFn{Groups: 3}).ProcessElement(nil, summary, nil), "has the counts [2]")
}

func TestEachExperimentOfACollectionComesAsAnElement(t *testing.T) {
	spec := peopleSpec(t)
	spec.By = "market"
	rows := append(people(800), person{Market: "west", Arm: "Gift"})
	var experiments []schemas.Experiment
	check(t, execute(t, func(s beam.Scope) {
		collect(s, AnalyzeBy(s, spec, FromRows(s, spec, beam.CreateList(s, rows))), &experiments)
	}))
	var got []string
	for _, e := range experiments {
		got = append(got, fmt.Sprint(e.Label, " ", e.InputRows, e.Detected, e.Error != ""))
	}
	slices.Sort(got)
	if want := []string{"north 400 true false", "south 400 true false", "west 1 false true"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}
