package main

import (
	"log/slog"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/text/screen"
)

// doubtful returns the arguments of an analysis that has a leading warning and a caution.
func doubtful(t *testing.T) []string {
	return []string{"analyze", "--config", exampleJob, "--output", t.TempDir(), "--learner=linear", "--draws=40",
		"--propensity=holdout=0.5,discount=0.25,free shipping=0.25", "--covariates=coupon_share,customer_id"}
}

func TestAWarningReachesOneReaderOnce(t *testing.T) {
	const leading, caution = "Sample-ratio mismatch", "is the unit id"
	for flag, times := range map[string]int{"--quiet": 1, "--details": 1, "--log-format=json": 2} {
		both, err := os.Create(filepath.Join(t.TempDir(), "terminal"))
		if err != nil {
			t.Fatal(err)
		}
		code := run(t.Context(), append(doubtful(t), flag), both, both)
		shown := text(t, both.Name())
		if both.Close() != nil || code != 0 || strings.Count(shown, leading) != times || strings.Count(shown, caution) != 1 {
			t.Errorf("with %s, exit %d and:\n%s", flag, code, shown)
		}
	}
	if _, _, log := runner(t, doubtful(t)...); !strings.Contains(log, leading) || !strings.Contains(log, caution) {
		t.Errorf("a log that is kept apart has only:\n%s", log)
	}
}

func TestDetailsAreAFlagAndAKeyOfTheJobFile(t *testing.T) {
	result, job := t.TempDir(), filepath.Join(t.TempDir(), "job.yaml")
	if err := os.WriteFile(job, []byte(text(t, exampleJob)+"details: yes\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	fromJob := []string{"--config", job, "--input", "../../examples/trial.csv", "--learner=linear", "--draws=40"}
	succeed(t, append([]string{"validate"}, fromJob...)...)
	for _, c := range []struct {
		args    []string
		details bool
	}{
		{append([]string{"analyze", "--output", result}, fromJob...), true},
		{append([]string{"analyze", "--output", t.TempDir(), "--details=false"}, fromJob...), false},
		{[]string{"infer", "--scores", result, "--output", t.TempDir(), "--details"}, true},
		{[]string{"report", result, "--details"}, true},
		{[]string{"report", result}, false},
	} {
		printed := succeed(t, c.args...)
		if strings.Contains(printed, "\nDiagnostics\n") != c.details || (strings.Count(printed, "\n") > 22) != c.details {
			t.Errorf("%v prints:\n%s", c.args, printed)
		}
	}
}

func TestHelpOpensWithAnExampleAndTheCommonFlags(t *testing.T) {
	described := regexp.MustCompile(`(?m)^  --[a-z-]+  +[a-z]`)
	for _, args := range [][]string{{"--help"}, {"analyze", "--help"}} {
		help := succeed(t, args...)
		if !strings.Contains(help, "\n\nExample:\n  runner analyze") || len(described.FindAllString(help, -1)) != 10 ||
			strings.Count(help, "\n") > 40 {
			t.Errorf("%v prints:\n%s", args, help)
		}
	}
	for name := range commonFlags {
		brief, full := succeed(t, name, "--help"), succeed(t, "help", name)
		if !strings.Contains(brief, "--workers") || !strings.Contains(full, "0 is one per core") {
			t.Errorf("the help of %s does not name a rare flag, or `runner help` does not describe it:\n%s", name, brief)
		}
	}
}

func TestProgressIsOneLineOnATerminalAndLeavesIdleStagesOutOfALog(t *testing.T) {
	const erase = "\r\x1b[K"
	for level, want := range map[slog.Level]string{
		slog.LevelDebug: erase + "cap" + erase + "fit" + erase,
		slog.LevelInfo:  "fit                 0.0 s\n",
	} {
		var out strings.Builder
		logger := slog.New(&textHandler{out: &out, level: level})
		for tasks, stage := range []string{"cap", "fit"} {
			logger.Info("stage started", "stage", stage, "tasks", tasks)
			logger.Info("stage finished", "stage", stage, "tasks", tasks, "seconds", 0.01, "reused", false)
		}
		if logWarnings(logger, nil); out.String() != want {
			t.Errorf("at %v: got %q", level, &out)
		}
	}
}

func TestTheOverviewGivesEachExperimentsActionAndItsWarningsInWords(t *testing.T) {
	output := t.TempDir()
	sound := succeed(t, "analyze", "--config", exampleJob, "--by=channel", "--output", output, "--draws=40",
		"--learner=linear", "--covariates=coupon_share,km_to_store")
	row := regexp.MustCompile(`(?m)^  (app|store|web) +target +(discount|free shipping) +(\+\S+ \(\S+ to \S+\) +){2}yes$`)
	rows := row.FindAllStringSubmatch(sound, -1)
	if len(rows) != 3 {
		t.Fatalf("the overview is:\n%s", sound)
	}
	own := succeed(t, "report", filepath.Join(output, "experiments", rows[0][1]))
	for _, figure := range regexp.MustCompile(`\S+ \(\S+ to \S+\)`).FindAllString(rows[0][0], -1) {
		if !strings.Contains(own, figure) {
			t.Errorf("the experiment's own verdict lacks %s:\n%s", figure, own)
		}
	}
	args := doubtful(t)
	warned, page := succeed(t, append(args, "--by=channel")...), text(t, args[4], "index.html")
	if !screen.Holds(warned, `WARNING in "app": the arms' sizes are off`) || strings.Contains(warned, " target ") ||
		strings.Contains(warned+page, "sample_ratio") || !strings.Contains(page, "sizes are off") {
		t.Errorf("the overview is:\n%s", warned)
	}
}
