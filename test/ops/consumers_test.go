//go:build unix

package ops_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/testsupport/needs"
)

// output runs a program in a folder and returns what it prints.
func output(t *testing.T, dir string, command ...string) string {
	t.Helper()
	run := exec.CommandContext(t.Context(), command[0], command[1:]...)
	var stderr strings.Builder
	run.Dir, run.Stderr = dir, &stderr
	out, err := run.Output()
	if err != nil {
		t.Fatalf("%v: %v\n%s", command, err, stderr.String())
	}
	return string(out)
}

func TestPyarrowDuckDBAndSparkReadEveryTable(t *testing.T) {
	readers := exec.CommandContext(t.Context(), "python3", "-c", "import duckdb, pyarrow, pyspark")
	needs.That(t, "python3 with pyarrow, duckdb and pyspark", readers.Run())
	_, err := exec.LookPath("java")
	needs.That(t, "Java", err)
	result, assigned, several := t.TempDir(), t.TempDir(), t.TempDir()
	succeed(t, analyze(result, "--input", filepath.Join(repository, "examples", "trial.csv")))
	succeed(t, []string{binary, "assign", "--model", result, "--input", trial, "--output", assigned, "--log-format", "json"})
	succeed(t, analyze(several, "--by", "newsletter"))
	must(0, os.RemoveAll(filepath.Join(several, "experiments"))) // Each is a result like the first.
	// In wantDir, the gate leaves a table with no rows.
	script := must(filepath.Abs("testdata/read_tables.py"))
	got := "\n" + output(t, t.TempDir(), "python3", script, result, assigned, several, wantDir)
	for _, line := range []string{
		"average_effects 2\n", "draws ", "memberships ", "path 3\n", "penalized ", "profile 5\n", "scores 12000\n",
		"subgroups ", "assignments 3000\n", "experiments 2\n",
	} {
		if !strings.Contains(got, "\n"+line) {
			t.Errorf("%q is not among the tables:%s", line, got)
		}
	}
}

// A file of the user's that is in the way stops a job at its very end, with all its scratch files written.
func TestPyarrowOpensTheScoresInScratch(t *testing.T) {
	needs.That(t, "python3 with pyarrow", exec.CommandContext(t.Context(), "python3", "-c", "import pyarrow").Run())
	dir := t.TempDir()
	must(0, os.WriteFile(filepath.Join(dir, "path.parquet"), []byte("mine"), 0o600))
	start(t, analyze(dir)).ends(2, "in the way")
	got := output(t, "testdata", "python3", "read_scratch.py", filepath.Join(dir, "_scratch"), wantDir)
	for _, want := range []string{"row customer_id arm fold outcome mu_holdout mu_discount ", "beyond_free_shipping"} {
		if !strings.Contains(got, want) {
			t.Errorf("scratch has the columns %s", got)
		}
	}
}

func TestAnotherModuleImportsTheLibrary(t *testing.T) {
	const module = "github.com/kstar/kstar"
	dir, result := t.TempDir(), t.TempDir()
	must(0, os.CopyFS(dir, os.DirFS("testdata/consumer")))
	// It starts from our requirements, so that the test needs no network.
	for _, name := range []string{"go.mod", "go.sum"} {
		must(0, os.WriteFile(filepath.Join(dir, name), must(os.ReadFile(filepath.Join(repository, name))), 0o600))
	}
	output(t, dir, "go", "mod", "edit", "-module", "example.com/consumer", "-require", module+"@v0.0.0", "-replace", module+"="+repository)
	if got := output(t, dir, "go", "run", ".", trial, result); got != "3000 true\n" {
		t.Errorf("got %q", got)
	}
	if digests(t, result)["summary.json"] != digests(t, wantDir)["summary.json"] {
		t.Error("the library and the command wrote different summaries")
	}
}

func TestVersion(t *testing.T) {
	if got := output(t, ".", binary, "--version"); !strings.Contains(got, "format 1, Beam v2.") {
		t.Errorf("got %q", got)
	}
}

func TestMisspelledFlagsAndKeys(t *testing.T) {
	config := filepath.Join(t.TempDir(), "job.yaml")
	must(0, os.WriteFile(config, []byte("max-gruops: 3\n"), 0o600))
	start(t, analyze(t.TempDir(), "--max-gruops", "3")).ends(2, `did you mean "--max-groups"`)
	start(t, analyze(t.TempDir(), "--config", config)).ends(2, `did you mean "max-groups"`)
}
