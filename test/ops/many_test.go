//go:build unix

package ops_test

import (
	"path/filepath"
	"testing"
)

func TestAFolderOfManyExperimentsIsNamedAsSuch(t *testing.T) {
	dir := t.TempDir()
	succeed(t, analyze(dir, "--by", "channel"))
	one := must(filepath.Glob(filepath.Join(dir, "experiments", "*")))[0]
	for _, folder := range []string{"", "scores", "model", "experiments"} {
		infer, assign, report := readersOf(t, filepath.Join(dir, folder))
		for _, command := range [][]string{infer, assign, report} {
			start(t, command).ends(2, `one for each value of "channel"`).ends(2, "such as "+one)
		}
	}

	// The folder that the message names works, has its SQL, and is checked by the manifest of them all.
	infer, _, report := readersOf(t, one)
	succeed(t, infer)
	queries := digests(t, filepath.Join(one, "sql"))
	if same(t, queries, digests(t, filepath.Join(infer[5], "sql"))); len(queries) != 5 {
		t.Errorf("the experiment has the queries %v", queries)
	}
	_, assign, _ := readersOf(t, one)
	succeed(t, assign)
	succeed(t, report)
	flipBit(t, filepath.Join(one, "scores", "part-00000.parquet"), middle)
	start(t, append(infer, "--overwrite")).ends(2, "fails its checksum")
}
