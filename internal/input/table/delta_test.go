package table

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/internal/storage/gcstest"
)

// sparkDelta holds the tables that testdata/spark_delta.py writes.
const sparkDelta = "testdata/spark-delta/"

// copySparkTable copies a table, to be changed.
func copySparkTable(t *testing.T, name string) string {
	dir := t.TempDir()
	must(0, os.CopyFS(dir, os.DirFS(sparkDelta+name)))
	return dir
}

func commitPath(table string, version int) string {
	return fmt.Sprintf("%s/_delta_log/%020d.json", table, version)
}

func replaceIn(path, old, replacement string) {
	must(0, os.WriteFile(path, []byte(strings.ReplaceAll(string(must(os.ReadFile(path))), old, replacement)), 0o600))
}

func sparkRows(table, phrase string) []string { return recordedRows(sparkDelta, table, phrase) }

// The deleted rows include an infinity and a word among dates, either of which would be refused.
func TestEditedDeltaTablesReadAsInSpark(t *testing.T) {
	gcstest.Start(t)
	const bucket = gcstest.Bucket + "/TABLES/"
	for _, file := range must(storage.List(t.Context(), sparkDelta)) {
		path := storage.Join(bucket, below(sparkDelta, file.Path)...)
		must(0, storage.WriteFile(t.Context(), path, must(os.ReadFile(file.Path))))
	}
	for _, root := range []string{sparkDelta, bucket} {
		for _, table := range []string{"deleted", "inline", "renamed", "ids"} {
			wantRows(t, root+table, sparkRows(table, ""))
		}
		wantRows(t, root+"deleted/arm=control", sparkRows("deleted", "arm=control"))
		wantRows(t, root+"renamed/arm=control", sparkRows("renamed", "offer=control"))
	}

	// A clone has absolute paths, which are read from its checkpoint and then from its commit.
	wantRows(t, bucket+"cloned", sparkRows("cloned", ""))
	clone := copySparkTable(t, "cloned")
	must(0, os.Remove(strings.Replace(commitPath(clone, 0), ".json", ".checkpoint.parquet", 1)))
	replaceIn(commitPath(clone, 0), "/TABLES", "file:"+filepath.ToSlash(must(filepath.Abs(sparkDelta))))
	wantRows(t, clone, sparkRows("cloned", ""))
}

func TestDroppedColumnsAreGone(t *testing.T) {
	for _, name := range []string{"b", "arm"} {
		_, _, err := read(t, sparkDelta+"renamed", Options{}, Want{Name: name})
		refused(t, err, "no column")
	}
}

func TestDeletionsAcrossSplits(t *testing.T) {
	var want []float64
	for id := range 3_300_000 {
		if deleted := id < 20_000 && id%3 == 0 || 1_000_000 <= id && id <= 2_250_000 || id%100_000 == 99_999; !deleted {
			want = append(want, float64(id))
		}
	}
	_, layout, err := read(t, sparkDelta+"large", Options{})
	must(0, err)
	if layout.Source.Splits() != 2 { // Of the file's three, the second has no row left.
		t.Errorf("there are %d splits", layout.Source.Splits())
	}
	layout = shipped(layout)
	for _, blockRows := range []int{777, 1 << 20} {
		var got []float64
		for split := range layout.Source.Splits() {
			must(0, layout.Read(t.Context(), split, blockRows, func(b *Block) error {
				got = append(got, b.Columns[0].Numbers...)
				return nil
			}))
		}
		if !slices.Equal(got, want) {
			t.Errorf("blocks of %d: got %d rows that are not the %d remaining", blockRows, len(got), len(want))
		}
	}
}

func TestPartitionSkipsDeletedRows(t *testing.T) {
	_, layout, err := read(t, sparkDelta+"inline", Options{}, Want{Name: "arm", As: Label})
	must(0, err)
	var got []int64
	for split := range layout.Source.Splits() {
		must(0, layout.Partition(t.Context(), split, []string{"id"}, 1, func(byArm map[string]*Raw) error {
			got = append(got, byArm["control"].Columns[0].Ints...)
			return nil
		}))
	}
	if slices.Sort(got); !slices.Equal(got, []int64{0, 2, 4, 8, 12, 16, 18}) {
		t.Errorf("the control's ids are %v", got)
	}
}

func TestMessagesCountDeletedRows(t *testing.T) {
	source := must(Open(t.Context(), sparkDelta+"inline", Options{}))
	var messages []string
	for _, path := range source.Paths() {
		_, _, err := read(t, path, Options{MissingValues: []string{"control"}}, Want{Name: "arm", As: Number})
		refused(t, err, "10% off")
		messages = append(messages, err.Error())
	}
	// The value is in every even row. One file has deleted its row 1, and the other its row 2.
	if all := strings.Join(messages, "\n"); !strings.Contains(all, "row 2 of") || !strings.Contains(all, "row 4 of") {
		t.Error(all)
	}
}

// A job must not resume from work on an earlier version, though no data file has changed.
func TestEditsToADeltaTableChangeTheInput(t *testing.T) {
	for table, versions := range map[string][]int{"inline": {3}, "renamed": {7, 6, 5, 4, 3, 2}} {
		dir := copySparkTable(t, table)
		for _, version := range versions {
			after := shipped(must(Open(t.Context(), dir, Options{})))
			must(0, os.Remove(commitPath(dir, version)))
			refused(t, after.Verify(t.Context()), "changed")
			if must(Open(t.Context(), dir, Options{})).Fingerprint() == after.Fingerprint() {
				t.Errorf("version %d of %s has the fingerprint of the one before", version, table)
			}
		}
	}
}

func TestDamagedVectorsNeverChangeTheRows(t *testing.T) {
	dir := copySparkTable(t, "ids")
	path := must(filepath.Glob(dir + "/deletion_vector_*"))[0]
	whole := must(os.ReadFile(path))
	for at := 1; at < len(whole); at++ { // The first byte is the file's version, which no vector depends on.
		flipped := slices.Clone(whole)
		flipped[at] ^= 4
		for _, data := range [][]byte{flipped, whole[:at]} {
			must(0, os.WriteFile(path, data, 0o600))
			_, _, err := read(t, dir, Options{})
			refused(t, err, "deletion vector", filepath.Base(path))
		}
	}
	must(0, os.Remove(path))
	_, _, err := read(t, dir, Options{})
	refused(t, err, "deletion vector", filepath.Base(path))
}

func TestVectorsMustAgreeWithTheLog(t *testing.T) {
	for want, change := range map[string][2]string{
		"the log says 5":  {`"cardinality": 4`, `"cardinality": 5`},
		"unknown way":     {`"storageType": "i"`, `"storageType": "x"`},
		"base 85":         {`"pathOrInlineDv": "`, `"pathOrInlineDv": "~`},
		"portable format": {`"pathOrInlineDv": "`, `"pathOrInlineDv": "00000`},
		"another store":   {`"i", "pathOrInlineDv": "`, `"p", "pathOrInlineDv": "s3://bucket/v.bin", "rest": "`},
	} {
		dir := copySparkTable(t, "inline")
		replaceIn(commitPath(dir, 3), change[0], change[1])
		_, _, err := read(t, dir, Options{})
		refused(t, err, want)
	}
	dir := copySparkTable(t, "inline")
	for _, path := range must(filepath.Glob(dir + "/*.parquet")) {
		must(0, os.WriteFile(path, []byte(parquetOf("id", []int32{1})), 0o600))
	}
	_, _, err := read(t, dir, Options{})
	refused(t, err, "past the file's 1")
}

func TestMappingByIDNeedsIDs(t *testing.T) {
	dir := copySparkTable(t, "ids")
	must(0, os.WriteFile(dir+"/other-names.parquet", []byte(parquetOf("id", []int32{1, 2, 3, 4})), 0o600))
	_, _, err := read(t, dir, Options{})
	refused(t, err, "other-names.parquet", "no field ids")
}

func TestAnEmptyDeltaTableIsCalledSo(t *testing.T) {
	above := t.TempDir()
	must(0, os.CopyFS(above+"/empty", os.DirFS(sparkDelta+"empty")))
	for _, input := range []string{above, above + "/empty", above + "/empty/*.parquet"} {
		_, _, err := read(t, input, Options{})
		refused(t, err, "Delta table", "is empty")
	}
	must(0, os.WriteFile(above+"/a.parquet", []byte(parquetOf("x", []int32{1})), 0o600))
	wantRows(t, above, []string{"x=1"})
}
