package transforms

import (
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/schemas"
)

func TestASpecThatDisagreesIsAnError(t *testing.T) {
	spec := peopleSpec(t)
	later := spec
	later.Draws = 500
	later.Covariates = []string{"town"}
	err := execute(t, func(s beam.Scope) { Analyze(s, later, FromRows(s, spec, beam.CreateList(s, people(200)))) })
	wantInvalid(t, err, `covariates is ["town"] here and ["town" "age"] there; draws is 500 here and 40 there`)
}

func TestOnlyAStatedSettingCanDisagree(t *testing.T) {
	spec := peopleSpec(t)
	spec.Input = "trial.csv"
	run := func(transform string, first, later schemas.Spec) error {
		return execute(t, func(s beam.Scope) {
			agree[schedule.Handle](s, transform, later, schedule.Start(s, job.New("analyze", first, "")))
		})
	}
	changed := func(change func(*schemas.Spec)) schemas.Spec {
		later := spec
		change(&later)
		return later
	}
	for _, later := range []schemas.Spec{
		{},
		{Execution: schemas.Execution{Workers: 7}},
		changed(func(s *schemas.Spec) { s.Input, s.Output, s.Exclude = "./trial.csv", s.Output+"/", []string{} }),
	} {
		check(t, run("Score", spec, later))
	}
	wantInvalid(t, run("Infer", spec, schemas.Spec{Execution: schemas.Execution{Output: "elsewhere"}}), "output is")
	wantInvalid(t, run("Score", spec, changed(func(s *schemas.Spec) { s.Input = "other.csv" })), "input is")
	wantInvalid(t, run("Score", spec, changed(func(s *schemas.Spec) { s.UnitID = "" })), "unit-id is")
}
