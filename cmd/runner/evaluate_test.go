package main

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/schemas"
)

// mailing is a population in which mail adds 10 where x1 is positive or, once reversed, where it is not.
type mailing struct {
	rows     int
	reversed bool
	// arm gives a row's arm, and any further cells after it. more names those.
	arm  func(row int, rng *rand.Rand) string
	more string
}

func byCoin(heads, tails string) func(int, *rand.Rand) string {
	return func(_ int, rng *rand.Rand) string { return []string{heads, tails}[rng.IntN(2)] }
}

// write writes the same people under every seed, with new arms and outcomes. The column rule is the best policy
// of the population that is not reversed.
func (m mailing) write(t *testing.T, path string, seed uint64) string {
	t.Helper()
	people, rng := rand.New(rand.NewPCG(0, 0)), rand.New(rand.NewPCG(seed, 1))
	lines := []string{"id,x1,x2,rule,y,arm" + m.more}
	for row := range m.rows {
		x1, x2, arm := people.NormFloat64(), people.NormFloat64(), m.arm(row, rng)
		y, rule := 20+3*x2+4*rng.NormFloat64(), "none"
		if strings.HasPrefix(strings.ToLower(arm), "mail") && (x1 > 0) != m.reversed {
			y += 10
		}
		if x1 > 0 {
			rule = "mail"
		}
		lines = append(lines, fmt.Sprintf("%d,%.4f,%.4f,%s,%.4f,%s", row, x1, x2, rule, y, arm))
	}
	return writeText(t, path, strings.Join(lines, "\n")+"\n")
}

func writeText(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func summaryIn[T any](t *testing.T, dir string) (summary T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text(t, dir, "summary.json")), &summary); err != nil {
		t.Fatal(err)
	}
	return summary
}

// assignedCells returns the columns of a small table of assignments.
func assignedCells(t *testing.T, dir string) map[string][]any {
	t.Helper()
	columns, _, err := results.Read([]byte(text(t, dir, "assignments", "part-000000000000.parquet")))
	if err != nil {
		t.Fatal(err)
	}
	cells := map[string][]any{}
	for c, field := range columns.Fields() {
		for row := range columns.Rows() {
			cells[field.Name] = append(cells[field.Name], columns.Cell(c, row))
		}
	}
	return cells
}

func evaluated(t *testing.T, model, input string, flags ...string) schemas.Evaluation {
	t.Helper()
	output := filepath.Join(t.TempDir(), "checked")
	succeed(t, append([]string{"evaluate", "--model", model, "--input", input, "--output", output, "--learner=linear"}, flags...)...)
	return summaryIn[schemas.Evaluation](t, output)
}

func hasCode(warnings []schemas.Warning, code string) bool {
	return slices.ContainsFunc(warnings, func(w schemas.Warning) bool { return w.Code == code })
}

// within reports whether the truth lies in an interval of twice the width, as it does in all but 1 of 10,000 runs.
func within(i schemas.Interval, truth float64) bool {
	return math.Abs(i.Estimate-truth) <= i.Upper-i.Lower
}

func mailModel(t *testing.T, flags ...string) (trial, model string) {
	t.Helper()
	dir := t.TempDir()
	trial, model = mailing{rows: 3000, arm: byCoin("none", "mail")}.write(t, filepath.Join(dir, "trial.csv"), 1), filepath.Join(dir, "result")
	succeed(t, append([]string{"analyze", "--input", trial, "--output", model, "--treatment=arm", "--control=none", "--outcome=y",
		"--covariates=x*", "--unit-id=id", "--repeats=1", "--folds=2", "--draws=24", "--max-groups=2"}, flags...)...)
	return trial, model
}

func TestEvaluate(t *testing.T) {
	trial, result := mailModel(t, "--costs=mail=2", "--propensity=none=0.5,mail=0.5")
	model := filepath.Join(t.TempDir(), "alone")
	if err := os.CopyFS(model, os.DirFS(filepath.Join(result, "model"))); err != nil {
		t.Fatal(err)
	}
	later := func(m mailing) string { return m.write(t, filepath.Join(t.TempDir(), "later.csv"), 2) }
	same := later(mailing{rows: 3000, arm: byCoin("none", "mail")})

	t.Run("other labels and probabilities", func(t *testing.T) {
		arm := func(_ int, rng *rand.Rand) string {
			return []string{"holdout", "MAIL", "MAIL", "MAIL", "call"}[rng.IntN(5)]
		}
		e := evaluated(t, model, later(mailing{rows: 4000, arm: arm}), "--control=holdout", "--against=rule")
		// Half of the people are spared a cost of 2, and the others gain 10 for it.
		if e.Status != schemas.Holds || !within(e.Gain, 1) || !within(e.OverControl, 4) || !within(*e.Top[2].Effect, 10) {
			t.Errorf("%s, with the gains %v and %v, and %v at the top", e.Status, e.Gain, e.OverControl, *e.Top[2].Effect)
		}
		if *e.Promised != summaryIn[schemas.Summary](t, result).Targeting.Gain {
			t.Errorf("promised is %v", *e.Promised)
		}
		if rival := e.Against; rival.Kind != schemas.RivalArms || rival.Gain.Lower > 0 || rival.Gain.Lower < -0.5 {
			t.Errorf("against the best rule: %+v", rival)
		}
		if len(e.Warnings) != 1 || !hasCode(e.Warnings, "other_arms") {
			t.Errorf("the warnings are %v", e.Warnings)
		}
	})
	t.Run("the baseline stays the named arm", func(t *testing.T) {
		e := evaluated(t, model, later(mailing{rows: 3000, arm: byCoin("none", "Mail"), reversed: true}), "--against=x1")
		if e.Status != schemas.Fails || e.Baseline[0].Arm != "mail" || !within(e.Gain, -4) || !within(e.OverControl, -1) {
			t.Errorf("%s, with the gains %v over %v and %v", e.Status, e.Gain, e.Baseline, e.OverControl)
		}
		if rival := e.Against; rival.Kind != schemas.RivalScores || math.Abs(rival.Spend-e.Spend) > 1e-6 || math.Abs(rival.Gain.Estimate) > 0.3 {
			t.Errorf("against the true modifier: %+v, beside a spend of %v", rival, e.Spend)
		}
	})
	t.Run("counts and strata", func(t *testing.T) {
		arm := func(row int, rng *rand.Rand) string {
			return fmt.Sprint(byCoin("none", "mail")(row, rng), ",2,", row%3)
		}
		input := later(mailing{rows: 3000, arm: arm, more: ",n,region"})
		e := evaluated(t, model, input, "--count=n", "--strata=region", "--unit-id=")
		if e.People != 6000 || !within(e.OverControl, 4) {
			t.Errorf("%d people gain %v", e.People, e.OverControl)
		}
	})
	t.Run("training rows", func(t *testing.T) {
		part := writeText(t, filepath.Join(t.TempDir(), "part.csv"), strings.Join(strings.Split(text(t, trial), "\n")[:1500], "\n"))
		for input, want := range map[string]bool{trial: true, part: true, same: false} {
			if e := evaluated(t, model, input); hasCode(e.Warnings, "training_rows") != want || (e.Status == schemas.TooFewRows) != want {
				t.Errorf("%s is %s, with %v", input, e.Status, e.Warnings)
			}
		}
	})
	t.Run("design checks and few rows", func(t *testing.T) {
		if e := evaluated(t, model, same, "--propensity=none=0.2,mail=0.8"); !hasCode(e.Warnings, "sample_ratio") {
			t.Errorf("the warnings are %v", e.Warnings)
		}
		if e := evaluated(t, model, later(mailing{rows: 40, arm: byCoin("none", "mail")})); e.Status != schemas.TooFewRows {
			t.Errorf("40 rows are %s", e.Status)
		}
	})
	t.Run("refusals", func(t *testing.T) {
		for want, flags := range map[string][]string{
			"--breakdown is not for":           {"--breakdown=x1"},
			"--event: the model":               {"--event=rule", "--horizon=3"},
			"own arm or outcome":               {"--against=y"},
			"is a treated arm of the model":    {"--control=mail"},
			"none of the model's treated arms": {"--input", later(mailing{rows: 200, arm: byCoin("none", "call")})},
			"holds the model":                  {"--output", model},
			"holds an analysis":                {"--output", result, "--overwrite"},
		} {
			args := append([]string{"evaluate", "--model", model, "--input", same, "--output", t.TempDir(), "--learner=linear"}, flags...)
			if code, _, stderr := runner(t, args...); code != exitInvalid || !strings.Contains(stderr, want) {
				t.Errorf("%v exits with %d and %q, want 2 and %q", flags, code, stderr, want)
			}
		}
	})
}

func TestEvaluateTakesTheModelsOfEarlierReleases(t *testing.T) {
	lines := strings.SplitAfter(text(t, "../../examples/trial.csv"), "\n")
	later := writeText(t, filepath.Join(t.TempDir(), "later.csv"), lines[0]+strings.Join(lines[8001:], ""))
	format2 := filepath.Join(format1, "..", "..", "format2", "result")
	for result, promised := range map[string]float64{format1: 4.192631155393679, format2: 2.587543500319121} {
		if e := evaluated(t, result, later); e.Status != schemas.Holds || e.Promised.Estimate != promised {
			t.Errorf("%s is %s, with %v for the promised %v", result, e.Status, e.Gain, e.Promised)
		}
	}
	alone := filepath.Join(t.TempDir(), "model")
	if err := os.CopyFS(alone, os.DirFS(filepath.Join(format1, "model"))); err != nil {
		t.Fatal(err)
	}
	if e := evaluated(t, alone, later, "--treatment=offer", "--outcome=spend"); e.Promised != nil || !hasCode(e.Warnings, "no_origin") {
		t.Errorf("a model alone promises %v, with %v", e.Promised, e.Warnings)
	}
	kept := slices.DeleteFunc(lines[8001:], func(line string) bool { return strings.Contains(line, "discount") })
	writeText(t, later, lines[0]+strings.Join(kept, ""))
	code, _, stderr := runner(t, "evaluate", "--model", format1, "--input", later, "--output", t.TempDir(), "--learner=linear")
	if code != exitInvalid || !strings.Contains(stderr, `no rows in arm "discount"`) {
		t.Errorf("without an arm that the policy gives, it exits with %d and %q", code, stderr)
	}
}

func TestExploreKeepsToItsProbabilitiesAndTheBudget(t *testing.T) {
	trial, model := mailModel(t, "--costs=mail=2", "--budget=0.6", "--learner=linear")
	explore := func(input string, flags ...string) (map[string][]any, schemas.Assignment) {
		output := filepath.Join(t.TempDir(), "assigned")
		succeed(t, append([]string{"assign", "--model", model, "--input", input, "--output", output, "--explore=0.4"}, flags...)...)
		return assignedCells(t, output), summaryIn[schemas.Assignment](t, output)
	}
	cells, summary := explore(trial)
	var expected, mailed, strayed float64
	for row, arm := range cells["assigned_arm"] {
		p, best := cells["propensity_mail"][row].(float64), cells["best_arm"][row]
		if want := map[any]float64{"mail": 0.8, "none": 0.2}[best]; math.Abs(p-want) > 1e-12 || p+cells["propensity_none"][row].(float64) != 1 {
			t.Fatalf("row %d, whose best arm is %v, has the probability %v", row, best, p)
		}
		expected += p / 3000
		mailed += map[any]float64{"mail": 1.0 / 3000}[arm]
		strayed += map[bool]float64{true: 1.0 / 3000}[arm != best]
	}
	if math.Abs(2*expected-0.6) > 0.002 || math.Abs(summary.Spend-2*mailed) > 1e-6 || math.Abs(strayed-0.2) > 0.03 {
		t.Errorf("the expected spend is %v and the stated one %v, with %v mailed and %v astray", 2*expected, summary.Spend, mailed, strayed)
	}
	if e := summary.Exploration; e.ExpectedCost <= 0 || e.ExpectedCost > 2 {
		t.Errorf("exploring is to cost %v, of a gain of about 2.4", e.ExpectedCost)
	}

	lines := strings.Split(strings.TrimSpace(text(t, trial)), "\n")
	slices.Reverse(lines[1:])
	backwards, _ := explore(writeText(t, filepath.Join(t.TempDir(), "backwards.csv"), strings.Join(lines, "\n")))
	slices.Reverse(backwards["assigned_arm"])
	reseeded, _ := explore(trial, "--seed=2")
	if !slices.Equal(backwards["assigned_arm"], cells["assigned_arm"]) || slices.Equal(reseeded["assigned_arm"], cells["assigned_arm"]) {
		t.Error("the arms must follow the id and the seed, and not the order of the rows")
	}
	code, _, stderr := runner(t, "assign", "--model", model, "--input", trial, "--output", t.TempDir(), "--explore=0.7")
	if code != exitInvalid || !strings.Contains(stderr, "the model's budget is 0.6") {
		t.Errorf("exploring past the budget exits with %d and %q", code, stderr)
	}
}

// The population reverses before the second campaign. The test takes the shell's part, and that of `send`.
func TestTheManualsLoopRunsForThreeRounds(t *testing.T) {
	_, script, _ := strings.Cut(text(t, docs, "evaluate.md"), "```sh\n")
	script, _, _ = strings.Cut(strings.ReplaceAll(script, "\\\n", ""), "```")
	commands := regexp.MustCompile(`(?m)runner .*$`).FindAllString(script, -1)
	refit := regexp.MustCompile("(?m)" + regexp.MustCompile(`grep -Eq '(.*)'`).FindStringSubmatch(script)[1])
	t.Chdir(t.TempDir())
	mailing{rows: 3000, arm: byCoin("none", "mail")}.write(t, "trial.csv", 0)
	writeText(t, "customers.csv", text(t, "trial.csv"))
	model, statuses := "model-0", []string{}
	do := func(command string, round int) {
		execute(t, "./"+strings.NewReplacer("$model", model, "$round", fmt.Sprint(round)).Replace(command))
	}
	do(commands[0], 0)
	for round := 1; round <= 3; round++ {
		do(commands[1], round)
		cells := assignedCells(t, fmt.Sprint("assigned-", round))
		sent := func(row int, _ *rand.Rand) string {
			return fmt.Sprintf("%v,%[1]v,%v,%v", cells["assigned_arm"][row], cells["propensity_none"][row], cells["propensity_mail"][row])
		}
		campaign := mailing{rows: 3000, reversed: round > 1, arm: sent, more: ",assigned_arm,propensity_none,propensity_mail"}
		campaign.write(t, fmt.Sprintf("campaign-%d.csv", round), uint64(round))
		do(commands[2], round)
		checked := fmt.Sprint("checked-", round)
		e := summaryIn[schemas.Evaluation](t, checked)
		if statuses = append(statuses, e.Status); len(e.Warnings) > 0 {
			t.Errorf("round %d warns: %v", round, e.Warnings)
		}
		if refit.MatchString(text(t, checked, "summary.json")) {
			model = fmt.Sprint("model-", round)
			do(commands[3], round)
		}
	}
	if want := []string{schemas.Holds, schemas.Fails, schemas.Holds}; !slices.Equal(statuses, want) || model != "model-2" {
		t.Errorf("the rounds end in %v with %s, want %v with model-2", statuses, model, want)
	}
}

func TestTheManualNamesEveryKeyOfAnEvaluation(t *testing.T) {
	pages := text(t, docs, "evaluate.md") + text(t, docs, "outputs.md")
	for _, key := range jsonKeys(reflect.TypeFor[schemas.Evaluation]()) {
		if !strings.Contains(pages, "`"+key+"`") {
			t.Errorf("the manual lacks the key %q", key)
		}
	}
}

// The offer raises the mean life from 100 to 300 days, and so the mean time up to 150 days from 77.7 to 118.0.
func TestEvaluateJudgesATimeToAnEventUpToTheModelsHorizon(t *testing.T) {
	dir := t.TempDir()
	write := func(name string, seed uint64, leastWatched float64) string {
		rng, lines := rand.New(rand.NewPCG(seed, 2)), []string{"arm,x,age,days,churned"}
		for range 3000 {
			arm := rng.IntN(2)
			life, watched := float64(100+200*arm)*rng.ExpFloat64(), leastWatched+300*rng.Float64()
			lines = append(lines, fmt.Sprintf("%d,%.4f,%d,%.4f,%v", arm, rng.Float64(), rng.IntN(60), min(life, watched), life <= watched))
		}
		return writeText(t, filepath.Join(dir, name), strings.Join(lines, "\n"))
	}
	model, later := filepath.Join(dir, "result"), write("later.csv", 2, 1)
	succeed(t, "analyze", "--input", write("trial.csv", 1, 100), "--output", model, "--treatment=arm", "--control=0", "--outcome=days",
		"--event=churned", "--horizon=150", "--covariates=x", "--adjust-only=age", "--learner=linear", "--repeats=1", "--draws=24")
	if e := evaluated(t, model, later); e.Status != schemas.Holds || !within(*e.Effects[0].Now, 40.3) {
		t.Errorf("%s, with an effect of %v", e.Status, *e.Effects[0].Now)
	}
	code, _, stderr := runner(t, "evaluate", "--model", model, "--input", later, "--output", t.TempDir(), "--horizon=90")
	if code != exitInvalid || !strings.Contains(stderr, "--horizon 150") {
		t.Errorf("another horizon exits with %d and %q", code, stderr)
	}
}
