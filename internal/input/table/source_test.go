package table

import (
	"context"
	"errors"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/internal/storage/gcstest"
)

func TestFoldersAndGlobs(t *testing.T) {
	dir := filepath.Join(folder(t,
		"_t/arm=a/part-0.parquet", parquetOf("x", []int32{1, 2}, "g", []string{"u", "v"}),
		"_t/arm=a/part-1.parquet", "",
		"_t/arm=a/part-2.parquet", parquetOf("other", []int32{}),
		"_t/arm=a/.part-0.parquet.crc", "junk",
		"_t/arm=b%2Fc/part-0.parquet", parquetOf("G", []string{"w"}, "x", []int64{1 << 40}),
		"_t/arm=d/part-0", parquetOf("arm", []string{"own"}, "g", []int32{7}, "x", []float64{0.5}),
		"_t/_temporary/0/part-9.parquet", "junk",
		"_t/_SUCCESS", "{}",
	), "_t")
	wants := []Want{{Name: "x"}, {Name: "g", As: Label}, {Name: "arm"}}
	const all = "x: 1 2 1099511627776 0.5 | g: <u> <v> <w> <7> | arm: <a> <a> <b/c> <own>"
	for input, want := range map[string]string{
		dir: all, dir + "/": all, dir + "/*": all, dir + "/*/*": all, dir + "/**": all, dir + "/**/part-*": all, dir + "/arm=*/**/part-*": all,
		dir + "/../_t/./arm=*/part-*": all,
		dir + "/arm=[ab]*/*.parquet":  "x: 1 2 1099511627776 | g: <u> <v> <w> | arm: <a> <a> <b/c>",
	} {
		block, _, err := read(t, input, Options{}, wants...)
		if err != nil || show(block) != want {
			t.Errorf("%s: got %v, %v", input, block, err)
		}
	}
	t.Chdir(dir)
	for _, input := range []string{".", "*/part-*", "./*", "**/part-*"} {
		if block, _, err := read(t, input, Options{}, wants...); err != nil || show(block) != all {
			t.Errorf("%s: got %v, %v", input, block, err)
		}
	}
}

func TestEvidenceIsPooledOverFiles(t *testing.T) {
	dir := folder(t, "a.csv", "zip;x\n10001;1,234\n", "b.csv", "unrelated\n", "c.csv", " X ;ZIP\n0,5;02134\n")
	block, layout, err := read(t, dir, Options{}, Want{Name: "zip"}, Want{Name: "x"})
	if err != nil || show(block) != "zip: <10001> <02134> | x: 1.234 0.5" || !slices.Equal(layout.First, []int64{0, 1, 1, 2}) {
		t.Errorf("got %v, %+v, %v", block, layout, err)
	}
}

func TestFoldersThatAreRefused(t *testing.T) {
	xy := parquetOf("x", []int32{1}, "y", []int32{1})
	for name, c := range map[string]struct{ files, refusal []string }{
		"nothing":          {[]string{"_SUCCESS", ""}, says("no file")},
		"empty parts":      {[]string{"a.parquet", ""}, says("empty")},
		"lacking a column": {[]string{"a.parquet", xy, "b.parquet", parquetOf("x", []int32{1})}, says("b.parquet", `lacks the column "y"`)},
		"lacking in text":  {[]string{"a.csv", "x,z\n1,2\n", "b.csv", "x,y,z\n1,2,3\n"}, says("a.csv", `lacks the column "y"`)},
		"lacking a key":    {[]string{"k=1/a.parquet", xy, "b.parquet", xy}, says("b.parquet", `"k"`)},
		"two types":        {[]string{"a.parquet", xy, "b.parquet", parquetOf("x", []int32{1}, "y", []string{"u"})}, says(`"y"`, "a.parquet", "b.parquet")},
		"two units":        {[]string{"a.csv", "i,x\n1,$5\n", "b.csv", "i,x\n1,€5\n"}, says("a.csv", "b.csv", "units")},
		"two formats":      {[]string{"a.parquet", xy, "README.md", "hello"}, says("README.md", "glob")},
		"Delta table":      {[]string{"a.parquet", xy, "_delta_log/0.json", "{}"}, says("Delta")},
	} {
		t.Run(name, func(t *testing.T) {
			_, _, err := read(t, folder(t, c.files...), Options{})
			refused(t, err, c.refusal...)
		})
	}
	for _, absent := range []string{"absent.csv", "absent/*.csv"} {
		_, _, err := read(t, filepath.Join(t.TempDir(), absent), Options{})
		refused(t, err, "no file", absent)
	}
}

func TestChangesAreDetected(t *testing.T) {
	for name, change := range map[string]func(path string) error{
		"rewritten": func(path string) error {
			return errors.Join(os.WriteFile(path, []byte("x,y\n9,9\n9,9\n"), 0o600), os.Chtimes(path, time.Time{}, time.Unix(1, 0)))
		},
		"cut":     func(path string) error { return os.Truncate(path, 8) },
		"removed": os.Remove,
	} {
		t.Run(name, func(t *testing.T) {
			path := oneFile(t, "t.csv", "x,y\n1,2\n3,4\n")
			_, layout, err := read(t, filepath.Dir(path), Options{})
			must(0, errors.Join(err, layout.Source.Verify(t.Context())))
			during := layout.Read(t.Context(), 0, 2, func(*Block) error { return change(path) })
			after := layout.Read(t.Context(), 0, 2, func(*Block) error { t.Error("a changed file was read"); return nil })
			for _, err := range []error{during, after, layout.Source.Verify(t.Context())} {
				refused(t, err, "changed", "t.csv")
			}
		})
	}
	dir := folder(t, "a.csv", clean)
	before := must(Open(t.Context(), dir, Options{}))
	must(0, os.WriteFile(filepath.Join(dir, "b.csv"), []byte(clean), 0o600))
	refused(t, before.Verify(t.Context()), "changed", "b.csv")
	if must(Open(t.Context(), dir, Options{})).Fingerprint() == before.Fingerprint() {
		t.Error("the fingerprint ignores a new file")
	}
}

func TestBucketsReadLikeFolders(t *testing.T) {
	server := gcstest.Start(t)
	for _, file := range must(storage.List(t.Context(), written)) {
		must(0, storage.WriteFile(t.Context(), storage.Join(gcstest.Bucket, filepath.ToSlash(file.Path)), must(os.ReadFile(file.Path))))
	}
	for _, input := range []string{"spark-folder", "pyarrow-folder/*/*.parquet", "duckdb-folder/**", "pyarrow-checksums.parquet", "polars.arrow", "duckdb.tsv.gz"} {
		local, _, localErr := read(t, written+"/"+input, Options{})
		remote, layout, err := read(t, gcstest.Bucket+"/"+written+"/"+input, Options{})
		if err = errors.Join(localErr, err); err != nil || show(remote) != show(local) {
			t.Fatalf("%s differs in the bucket: %v", input, err)
		}
		server.Inject(func(r *http.Request) gcstest.Fault {
			if r.Header.Get("Range") != "" {
				return gcstest.Forbidden
			}
			return gcstest.None
		})
		if err := layout.Read(t.Context(), 0, 10, func(*Block) error { return nil }); err == nil || errors.Is(err, fault.ErrInvalid) {
			t.Errorf("%s: a failure of the store gave %v, and must not be blamed on the file", input, err)
		}
		server.Inject(nil)
	}
}

func TestReadStopsWhenAsked(t *testing.T) {
	_, layout, err := read(t, oneFile(t, "t.csv", clean), Options{})
	must(0, err)
	enough := errors.New("enough")
	if err := layout.Read(t.Context(), 0, 1, func(*Block) error { return enough }); !errors.Is(err, enough) {
		t.Errorf("got %v, want the caller's error", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	blocks := 0
	if err := layout.Read(ctx, 0, 1, func(*Block) error { blocks++; cancel(); return nil }); !errors.Is(err, context.Canceled) || blocks != 1 {
		t.Errorf("got %v after %d blocks", err, blocks)
	}
}
