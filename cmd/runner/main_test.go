package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const (
	exampleJob = "../../examples/job.yaml"
	format1    = "../../pipeline/testdata/format1/result"
)

// runner runs a command line and returns its exit code, standard output and standard error.
func runner(t *testing.T, args ...string) (code int, stdout, stderr string) {
	t.Helper()
	var out, log strings.Builder
	code = run(t.Context(), args, &out, &log)
	return code, out.String(), log.String()
}

func succeed(t *testing.T, args ...string) (stdout string) {
	t.Helper()
	code, stdout, stderr := runner(t, args...)
	if code != 0 {
		t.Fatalf("%v exits with %d:\n%s", args, code, stderr)
	}
	return stdout
}

func TestTheExampleShowsWhatIsPlantedInIt(t *testing.T) {
	output := t.TempDir()
	code, stdout, stderr := runner(t, "analyze", "--config", exampleJob, "--output", output, "--draws", "200")
	for _, want := range []string{"People respond differently", "It takes 3 groups to explain 80%", "segment 1: coupon_share is at least 0.5", "km_to_store is at least 4"} {
		if !strings.Contains(stdout, want) {
			t.Errorf("the verdict lacks %q:\n%s", want, stdout)
		}
	}
	if code != 0 || !strings.Contains(stderr, "subgroup draws") {
		t.Errorf("exit %d, with the progress:\n%s", code, stderr)
	}
}

func TestFlagsWinOverTheJobFile(t *testing.T) {
	plan := succeed(t, "validate", "--config", exampleJob, "--covariates", "age", "--covariates", "chan*", "--learner=linear")
	for _, want := range []string{"12000 used", "numeric      age\n", "categorical  channel\n", "linear on 12000 rows"} {
		if !strings.Contains(plan, want) {
			t.Errorf("the plan lacks %q:\n%s", want, plan)
		}
	}
}

func TestExitCodes(t *testing.T) {
	for want, args := range map[string][]string{
		`did you mean "analyze"`:  {"analyse", "--input", "x"},
		"--treatment is required": {"analyze", "--covariates", "x"},
		"--output is required":    {"analyze", "--config", exampleJob},
		"not a whole number":      {"analyze", "--config", exampleJob, "--draws", "many"},
		"needs quotes":            {"analyze", "--control", "No", "E-Mail"},
		"cannot read the job":     {"analyze", "--config", "absent.yaml"},
		"--scores is required":    {"infer"},
		"holds the model":         {"assign", "--model", format1, "--input", "x", "--output", format1},
		"is absent":               {"report", t.TempDir()},
		"--design":                {"simulate", "--design", "D", "--output", t.TempDir()},
		"matches no cell":         {"study", "--cells", "Z", "--output", t.TempDir()},
	} {
		if code, stdout, stderr := runner(t, args...); code != exitInvalid || stdout != "" || !strings.Contains(stderr, want) {
			t.Errorf("%v exits with %d and %q, want 2 and %q", args, code, stderr, want)
		}
	}
}

func TestReportOpensFormat1AndRefusesNewer(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS(format1)); err != nil {
		t.Fatal(err)
	}
	verdict := succeed(t, "report", dir)
	page, err := os.ReadFile(filepath.Join(dir, "report.html"))
	if err != nil || !strings.Contains(verdict, "4,000 rows in 3 arms") || !strings.Contains(string(page), "coupon_share") {
		t.Errorf("%v, with the verdict:\n%s", err, verdict)
	}
	if err := os.WriteFile(filepath.Join(dir, "summary.json"), []byte(`{"format_version": 3, "rows": "many"}`), 0o600); err != nil {
		t.Fatal(err)
	}
	if code, _, stderr := runner(t, "report", dir); code != exitInvalid || !strings.Contains(stderr, "upgrade kstar") {
		t.Errorf("a newer result gives %d and %q", code, stderr)
	}
}
