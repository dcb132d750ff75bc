package table

import (
	"cmp"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/internal/storage/gcstest"
)

const lake = "testdata/lakehouse/"

// copyOf copies a table of the fixtures, to be changed.
func copyOf(t *testing.T, name string) string {
	dir := t.TempDir()
	must(0, os.CopyFS(dir, os.DirFS(lake+name)))
	return dir
}

// rowsOf returns the rows of a block as sorted text, each with its columns in order of name.
func rowsOf(b *Block) []string {
	rows := make([][]string, b.Rows)
	for _, column := range b.Columns {
		for i, value := range cells(column) {
			rows[i] = append(rows[i], column.Name+"="+strings.Trim(value, "<>"))
		}
	}
	return joinSorted(rows)
}

func joinSorted(rows [][]string) (lines []string) {
	for _, row := range rows {
		lines = append(lines, strings.Join(slices.Sorted(slices.Values(row)), " "))
	}
	slices.Sort(lines)
	return lines
}

// deltalakeRows returns what deltalake reads from a table, as rowsOf would, in the rows that have a phrase.
func deltalakeRows(table, phrase string) []string { return recordedRows(lake, table, phrase) }

// recordedRows does that for any folder of tables with a rows.json.
func recordedRows(dir, table, phrase string) []string {
	var rows [][]string
	for _, record := range loadJSON[map[string][]map[string]any](dir + "rows.json")[table] {
		var row []string
		for name, value := range record {
			row = append(row, fmt.Sprint(name, "=", cmp.Or[any](value, "_")))
		}
		rows = append(rows, row)
	}
	return slices.DeleteFunc(joinSorted(rows), func(row string) bool { return !strings.Contains(row, phrase) })
}

func wantRows(t *testing.T, input string, want []string) *Layout {
	t.Helper()
	block, layout, err := read(t, input, Options{})
	if err != nil {
		t.Fatalf("%s: %v", input, err)
	}
	if got := rowsOf(block); !slices.Equal(got, want) || len(want) == 0 {
		t.Errorf("%s:\ngot  %q\nwant %q", input, got, want)
	}
	must(0, shipped(layout).Source.Verify(t.Context()))
	return layout
}

func TestDeltaTablesReadAsInDeltalake(t *testing.T) {
	gcstest.Start(t)
	for _, file := range must(storage.List(t.Context(), lake)) {
		must(0, storage.WriteFile(t.Context(), storage.Join(gcstest.Bucket, filepath.ToSlash(file.Path)),
			must(os.ReadFile(file.Path))))
	}
	for _, place := range []string{lake, gcstest.Bucket + "/" + lake} {
		for _, c := range []struct{ table, rest, phrase string }{
			{"updated", "", ""},
			{"updated", "/", ""},
			{"updated", "/*.parquet", ""},
			{"updated", "*", ""},
			{"partitioned", "", ""},
			{"partitioned", "/*", ""},
			{"partitioned", "/**/*.parquet", ""},
			{"partitioned", "/arm=control", "arm=control"},
			{"partitioned", "/arm=10%25%20off/day=1970-01-02", "arm=10% off day=1"},
			{"partitioned", "/*/day=1970-01-03/*.parquet", "day=2"},
		} {
			layout := wantRows(t, place+c.table+c.rest, deltalakeRows(c.table, c.phrase))
			if partial := strings.Contains(strings.Join(layout.Notes, ""), "part of a Delta table"); partial != (c.phrase != "") {
				t.Errorf("%s%s has the notes %q", c.table, c.rest, layout.Notes)
			}
		}
		for _, rest := range []string{"", "/data", "/data/*.parquet", "/**/*.parquet", "*/data"} {
			_, _, err := read(t, place+"iceberg"+rest, Options{})
			refused(t, err, "Iceberg", "export")
		}
	}
}

func TestDeltaTablesAreFoundFromAnywhere(t *testing.T) {
	want := deltalakeRows("partitioned", "arm=control")
	link := filepath.Join(t.TempDir(), "link")
	partition := must(filepath.Abs(lake + "partitioned/arm=control"))
	must(0, os.Symlink(partition, link))
	wantRows(t, link, want)
	t.Chdir(partition)
	wantRows(t, ".", want)
	wantRows(t, "*/*.parquet", want)
}

func TestSingleFilesOfATable(t *testing.T) {
	dir := copyOf(t, "updated")
	current := must(Open(t.Context(), dir, Options{})).Paths()
	files := must(filepath.Glob(dir + "/*.parquet"))
	for _, file := range files {
		if _, _, err := read(t, file, Options{}); slices.Contains(current, file) {
			must(0, err)
		} else {
			refused(t, err, "none of the 2 current files")
		}
	}
	if len(current) != 2 || len(files) != 4 {
		t.Errorf("%d of %d files are current", len(current), len(files))
	}
	must(0, os.WriteFile(dir+"/notes.csv", []byte("a,b\n1,2\n"), 0o600))
	wantRows(t, dir+"/notes.csv", []string{"a=1 b=2"})
	must(0, os.CopyFS(dir+"/result", os.DirFS(folder(t, "part-0.parquet", parquetOf("x", []int32{1})))))
	if block, _, err := read(t, dir+"/result", Options{Plain: true}); err != nil || show(block) != "x: 1" {
		t.Errorf("a result inside the table gave %v, %v", block, err)
	}
	wantRows(t, dir, deltalakeRows("updated", ""))

	_, _, err := read(t, must(filepath.Glob(lake + "iceberg/data/*"))[0], Options{})
	refused(t, err, "Iceberg")
}

func TestEveryFormOfCheckpoint(t *testing.T) {
	const classic = "/_delta_log/00000000000000000001.checkpoint.parquet"
	for _, form := range []string{"parts", "sidecar"} {
		dir := copyOf(t, "partitioned")
		must(0, errors.Join(os.Remove(dir+classic), os.CopyFS(dir+"/_delta_log", os.DirFS(lake+"checkpoints/"+form))))
		// A later checkpoint that lacks a part is passed over.
		must(0, os.WriteFile(dir+"/_delta_log/00000000000000000003.checkpoint.0000000001.0000000002.parquet", nil, 0o600))
		wantRows(t, dir, deltalakeRows("partitioned", ""))
	}
}

func TestDamagedCheckpointsNeverLoseFiles(t *testing.T) {
	dir := copyOf(t, "partitioned")
	path := dir + "/_delta_log/00000000000000000001.checkpoint.parquet"
	data := must(os.ReadFile(path))
	for size := 0; size < len(data); size += 997 {
		must(0, os.WriteFile(path, data[:size], 0o600))
		_, _, err := read(t, dir, Options{})
		refused(t, err, "log of the Delta table", "checkpoint")
	}
}

const (
	plainProtocol = `{"protocol":{"minReaderVersion":1}}`
	schemaOfXAndK = `{"metaData":{"partitionColumns":["k"],"schemaString":` +
		`"{\"fields\":[{\"name\":\"x\",\"type\":\"integer\"},{\"name\":\"k\",\"type\":\"string\"}]}"}}`
)

// deltaTable writes a table with two data files, and a log of some commits after the one with the schema.
func deltaTable(t *testing.T, commits ...string) string {
	files := []string{"k=1/a b+c.parquet", parquetOf("x", []int32{1}), "7f/d.parquet",
		parquetOf("X", []int32{2}, "_row_id", []int32{0})}
	for version, commit := range append([]string{plainProtocol + "\n" + schemaOfXAndK}, commits...) {
		files = append(files, fmt.Sprintf("_delta_log/%020d.json", version), commit)
	}
	return folder(t, files...)
}

func TestTheLogDecides(t *testing.T) {
	const (
		addA = `{"add":{"path":"k=1/a%20b+c.parquet","partitionValues":{"k":"1"}}}`
		addD = `{"add":{"path":"7f/d.parquet","partitionValues":{"k":"1"},"deletionVector":null}}`
	)
	wantRows(t, deltaTable(t, addA, addD)+"/k=1", []string{"k=1 x=1", "k=1 x=2"})
	wantRows(t, deltaTable(t, addA, addD, `{"remove":{"path":"k%3D1/a%20b%2Bc.parquet"}}`), []string{"k=1 x=2"})
	wantRows(t, deltaTable(t, addD, `{"add":{"path":"7f/d.parquet","partitionValues":{"k":"z"}}}
		{"remove":{"path":"7f/d.parquet"}}`), []string{"k=z x=2"})
	wantRows(t, deltaTable(t, strings.Replace(schemaOfXAndK, "string\\", "double\\", 1),
		`{"add":{"path":"7f/d.parquet","partitionValues":{"k":"1.206"}}}`,
		`{"add":{"path":"k=1/a%20b+c.parquet","partitionValues":{"k":"998"}}}`), []string{"k=1.206 x=2", "k=998 x=1"})
	// A removal names a file together with its deletion vector.
	wantRows(t, deltaTable(t, addD,
		`{"remove":{"path":"7f/d.parquet","deletionVector":{"storageType":"i","pathOrInlineDv":"00000"}}}`),
		[]string{"k=1 x=2"})
	elsewhere := filepath.ToSlash(oneFile(t, "e.parquet", parquetOf("x", []int32{3})))
	wantRows(t, deltaTable(t, `{"add":{"path":"file://`+elsewhere+`","partitionValues":{"k":null}}}`), []string{"k=_ x=3"})

	for want, commit := range map[string]string{
		"deletion vector":  `{"add":{"path":"7f/d.parquet","deletionVector":{"storageType":"i"}}}`,
		`"catalogManaged"`: `{"protocol":{"minReaderVersion":3,"readerFeatures":["timestampNtz","catalogManaged"]}}`,
		"version 4":        `{"protocol":{"minReaderVersion":4}}`,
		"missing or empty": `{"add":{"path":"gone.parquet"}}`,
		"another store":    `{"add":{"path":"s3://bucket/e.parquet"}}`,
		"unexpected EOF":   `{"add":{"path":"7f/d.par`,
		"it is empty":      ``,
		"has no rows":      `{"remove":{"path":"k=1/a%20b+c.parquet"}}`,
	} {
		_, _, err := read(t, deltaTable(t, addA, commit), Options{})
		refused(t, err, "Delta", want)
	}

	dir := deltaTable(t, addA, addD)
	source := must(Open(t.Context(), dir, Options{}))
	must(0, os.WriteFile(fmt.Sprintf("%s/_delta_log/%020d.json", dir, 3),
		[]byte(`{"remove":{"path":"7f/d.parquet"}}`), 0o600))
	refused(t, source.Verify(t.Context()), "changed")
	must(0, os.Remove(fmt.Sprintf("%s/_delta_log/%020d.json", dir, 2)))
	_, _, err := read(t, dir, Options{})
	refused(t, err, "version 2 is missing")
}

func TestDeltaFeaturesInCheckpoints(t *testing.T) {
	for _, input := range []string{"vectors-unused", "mapped", "mapped/*/*"} {
		wantRows(t, lake+input, []string{"arm=10% off day=1 id=1 y=1.5", "arm=control day=1 id=0 y=0.5"})
	}
}

func TestHudiTablesAreRefused(t *testing.T) {
	dir := folder(t, "t/.hoodie/hoodie.properties", "", "t/2024/01/a.parquet", parquetOf("x", []int32{1}))
	for _, rest := range []string{"", "/t", "/t/2024/01", "/t/2024/*/*.parquet", "/t/2024/01/a.parquet"} {
		_, _, err := read(t, dir+rest, Options{})
		refused(t, err, "Hudi", "export")
	}
}

func TestAFolderNamedMetadataIsNoTable(t *testing.T) {
	dir := folder(t, "metadata/survey.metadata.json", "{}", "data/a.parquet", parquetOf("x", []int32{1}))
	wantRows(t, dir+"/data", []string{"x=1"})
}

func TestUncommittedFilesAreRefused(t *testing.T) {
	const good, other = "part-00000-tid-11-a-1-1-c000.parquet", "part-00000-tid-22-b-2-1-c000.parquet"
	x := parquetOf("x", []int32{1})
	committed := []string{"k=1/" + good, x, "k=1/_started_11", "", "k=1/_committed_11", `{"added":["` + good +
		`"],"removed":[]}`}
	wantRows(t, folder(t, committed...), []string{"k=1 x=1"})
	wantRows(t, folder(t, append(committed, "k=1/_started_22", "")...), []string{"k=1 x=1"})
	for want, more := range map[string][][]string{
		"_started_22 has no _committed_22": {
			{"k=1/" + other, x, "k=1/_started_22", ""},
			{"k=1/" + other, x, "_started_22", ""},
			{"k=1/part-00001.parquet", x, "k=1/_started_22", ""},
		},
		"_committed_11 does not list it": {{"k=1/part-00000-tid-11-a-9-1-c000.parquet", x}},
		"replaced": {{"k=1/" + other, x, "k=1/_committed_22", `{"added":["` + other +
			`"],"removed":["` + good + `"]}`}},
	} {
		for _, files := range more {
			dir := folder(t, slices.Concat(committed, files)...)
			for _, rest := range []string{"", "/k=1", "/*/*.parquet"} {
				_, _, err := read(t, dir+rest, Options{})
				refused(t, err, want, "Databricks", "export")
			}
		}
	}
}

func TestAGlobOfAnyDepthListsOnlyItsPrefix(t *testing.T) {
	server := gcstest.Start(t)
	for _, name := range []string{"trial-1/a/part-0.parquet", "other/part-0.parquet"} {
		must(0, storage.WriteFile(t.Context(), gcstest.Bucket+"/exports/"+name, []byte(parquetOf("x", []int32{1}))))
	}
	server.Inject(func(r *http.Request) gcstest.Fault {
		if query := r.URL.Query(); query.Has("prefix") && strings.HasPrefix("exports/other/part-0", query.Get("prefix")) {
			t.Errorf("%q was listed", query.Get("prefix"))
		}
		return gcstest.None
	})
	wantRows(t, gcstest.Bucket+"/exports/trial-*/**/*.parquet", []string{"x=1"})
}

func TestRedshiftManifestsAreSkipped(t *testing.T) {
	const manifest = "{\n  \"entries\": [\n    {\"url\":\"s3://bucket/trial/0000_part_00\"}\n  ]\n}"
	wantRows(t, folder(t, "0000_part_00.parquet", parquetOf("x", []int32{1}), "manifest", manifest), []string{"x=1"})
	wantRows(t, folder(t, "trial_0000_part_00", "x|y\n1|2\n", "trial_manifest", manifest), []string{"x=1 y=2"})
	wantRows(t, folder(t, "manifest", "x|y\n1|2\n"), []string{"x=1 y=2"})
}
