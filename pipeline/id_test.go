package pipeline_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kstar/kstar/schemas"
)

func TestEveryCommandSaysThatItRenamedTheID(t *testing.T) {
	rows := strings.SplitAfter(strings.Replace(fileText(t, "../examples/trial.csv"), "customer_id", "priority", 1), "\n")
	spec := quickSpec(filepath.Join(t.TempDir(), "trial.csv"))
	check(t, os.WriteFile(spec.Input, []byte(strings.Join(rows[:1001], "")), 0o600))
	spec.Treatment, spec.Control, spec.Outcome, spec.UnitID = "offer", "holdout", "spend", "priority"
	spec.Covariates = []string{"age"}
	analyzed, dir := analyze(t, spec)
	inferred, _ := infer(t, dir, func(*schemas.InferSpec) {})
	assigned, out, err := assign(t, dir, spec.Input)
	check(t, err)
	for _, warnings := range [][]schemas.Warning{analyzed.Warnings, inferred.Warnings, assigned.Warnings} {
		if !warned(warnings, "id_renamed") {
			t.Errorf("the warnings are %v", warnings)
		}
	}
	if first := columnsOf(t, out)["id_priority"].Numbers[0]; first != 100001 {
		t.Errorf("the first id is %v", first)
	}
}
