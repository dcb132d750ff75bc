//go:build unix

package ops_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/kstar/kstar/internal/testsupport/needs"
)

// release2 is the scores and the model that release 2 made from one of the cases.
var release2 = must(filepath.Abs("testdata/release2"))

// segmentCase is an entry of the file that cases.py writes.
type segmentCase struct {
	Folder, New string
	Flags       []string
	Stored      bool
}

// analyzeAndAssign fills the case's folder with a result, and with the assignments of its new rows.
func (c segmentCase) analyzeAndAssign(t *testing.T) {
	t.Helper()
	result := filepath.Join(c.Folder, "result")
	model, command := result, append([]string{
		binary, "analyze", "--outcome", "y", "--unit-id", "id", "--covariates", "*",
		"--learner", "linear", "--repeats", "1", "--draws", "24", "--max-groups", "2",
	}, c.Flags...)
	if c.Stored {
		model, command = release2, []string{binary, "infer", "--scores", filepath.Join(release2, "scores")}
	}
	succeed(t, append(command, "--output", result, "--log-format", "json"))
	succeed(t, []string{
		binary, "assign", "--model", model, "--input", c.New, "--output", filepath.Join(c.Folder, "assigned"),
		"--log-format", "json",
	})
}

// The SQL is run in DuckDB, Spark and PostgreSQL, and for BigQuery and Snowflake in sqlglot's
// translation to DuckDB. The cases and the checks are in testdata/segments.
func TestSQLGivesTheSegmentsOfAssign(t *testing.T) {
	const scripts, modules = "testdata/segments", "duckdb, psycopg, pyarrow, pyspark, sqlglot"
	needs.That(t, "python3 with "+modules, exec.CommandContext(t.Context(), "python3", "-c", "import "+modules).Run())
	dir := t.TempDir()
	output(t, scripts, "python3", "-B", "cases.py", dir)
	var cases []segmentCase
	must(0, json.Unmarshal(must(os.ReadFile(filepath.Join(dir, "cases.json"))), &cases))
	for _, c := range cases {
		c.analyzeAndAssign(t)
	}

	_, noJava := exec.LookPath("java")
	var noPostgres error
	if len(must(filepath.Glob("/usr/lib/postgresql/*/bin/initdb"))) == 0 {
		noPostgres = errors.New("/usr/lib/postgresql has none")
	}
	absent := map[string]error{"spark": noJava, "postgres": noPostgres}
	for _, dialect := range []string{"duckdb", "spark", "postgres", "bigquery", "snowflake"} {
		t.Run(dialect, func(t *testing.T) {
			needs.That(t, "an installation of "+dialect, absent[dialect])
			got := output(t, scripts, "python3", "-B", "check.py", dir, dialect)
			if got != fmt.Sprintf("checked %d cases\n", len(cases)) {
				t.Error(got)
			}
		})
	}
}
