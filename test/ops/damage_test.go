//go:build unix

package ops_test

import (
	"bytes"
	encoding "encoding/binary"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/internal/storage/gcstest"
)

// copyResult copies the files of one folder to another, which may be in a bucket.
func copyResult(t *testing.T, from, to string) string {
	t.Helper()
	for _, file := range must(storage.List(t.Context(), from)) {
		must(0, storage.WriteFile(t.Context(), to+file.Path[len(from):], must(os.ReadFile(file.Path))))
	}
	return to
}

// flipBit flips a bit in a file, in the byte that `at` picks, and returns how to undo that.
func flipBit(t *testing.T, path string, at func(contents []byte) int) (undo func()) {
	t.Helper()
	whole := must(storage.ReadFile(t.Context(), path))
	damaged := slices.Clone(whole)
	damaged[at(whole)] ^= 1
	must(0, storage.WriteFile(t.Context(), path, damaged))
	return func() { must(0, storage.WriteFile(t.Context(), path, whole)) }
}

func middle(contents []byte) int { return len(contents) / 2 }

// readersOf returns the commands that read a result back.
func readersOf(t *testing.T, result string) (infer, assign, report []string) {
	t.Helper()
	common := []string{"--output", t.TempDir(), "--log-format", "json"}
	return append([]string{binary, "infer", "--scores", result}, common...),
		append([]string{binary, "assign", "--model", result, "--input", trial}, common...),
		[]string{binary, "report", result, "--log-format", "json"}
}

func TestTheManifestHasEveryFilesChecksum(t *testing.T) {
	dir := copyResult(t, wantDir, t.TempDir())
	must(0, os.Remove(filepath.Join(dir, "report.html")))
	_, _, report := readersOf(t, dir)
	succeed(t, report)
	var manifest struct {
		Files  []string
		CRC32C map[string]string
	}
	must(0, json.Unmarshal(must(os.ReadFile(filepath.Join(dir, "_manifest.json"))), &manifest))
	want := map[string]string{}
	for _, name := range manifest.Files {
		crc := crc32.Checksum(must(os.ReadFile(filepath.Join(dir, name))), crc32.MakeTable(crc32.Castagnoli))
		want[name] = fmt.Sprintf("%08x", crc)
	}
	delete(want, "run.json")
	if same(t, want, manifest.CRC32C); want["scores/part-00000.parquet"] == "" {
		t.Errorf("the manifest lists %v", manifest.Files)
	}
}

func TestOneFlippedBitIsRefused(t *testing.T) {
	gcstest.Start(t)
	for _, dir := range []string{t.TempDir(), gcstest.Bucket + "/stored"} {
		infer, assign, report := readersOf(t, copyResult(t, wantDir, dir))
		for name, commands := range map[string][][]string{
			"scores/part-00000.parquet": {infer},
			"sample.parquet":            {infer},
			"model/fold-1.bin":          {infer, assign},
			"model/decisions.json":      {assign},
			"summary.json":              {report},
			"figures/data.json":         {report},
		} {
			undo := flipBit(t, dir+"/"+name, middle)
			for _, command := range commands {
				if _, message := start(t, command).ends(2, "checksum").wait(); !strings.Contains(message, filepath.Base(name)) {
					t.Errorf("%s of a damaged %s gave %q", command[1], name, message)
				}
			}
			undo()
		}
		undo := flipBit(t, dir+"/_manifest.json", func([]byte) int { return 0 })
		start(t, infer).ends(2, "_manifest.json is damaged")
		undo()
		must(0, storage.Remove(t.Context(), dir+"/sample.parquet")) // It holds covariates, so users may delete it.
		succeed(t, infer)
	}
}

// storedNumber returns where a file holds a middle byte of some value of a column.
func storedNumber(t *testing.T, path, column string) func([]byte) int {
	t.Helper()
	source := must(table.Open(t.Context(), path, table.Options{}))
	rows, _, err := source.ReadAll(t.Context(), []table.Want{{Name: column, As: table.Number}})
	must(0, err)
	return func(contents []byte) int {
		for _, value := range rows.Columns[0].Numbers {
			stored := encoding.LittleEndian.AppendUint64(nil, math.Float64bits(value))
			if bytes.Count(contents, stored) == 1 {
				return bytes.Index(contents, stored) + 5
			}
		}
		panic("no value of " + column + " stands alone in " + path)
	}
}

func TestScoresWithoutChecksumsAreCheckedAgainstThemselves(t *testing.T) {
	for from, columns := range map[string][]string{
		filepath.Join(repository, "pipeline/testdata/format1/result"): {"outcome", "mu_holdout", "mu_discount"},
		release2: {"mu_none"},
	} {
		dir := copyResult(t, from, t.TempDir())
		infer, _, _ := readersOf(t, dir)
		path := filepath.Join(dir, "scores", "part-00000.parquet")
		for _, column := range columns {
			undo := flipBit(t, path, storedNumber(t, path, column))
			start(t, infer).ends(2, "part-00000.parquet is damaged")
			undo()
		}
		succeed(t, infer)
	}
}
