package main

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

const docs = "../../docs"

func text(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// flagTables describes every flag. A flag that an earlier command has in the same form is only named.
func flagTables() string {
	var out, beam strings.Builder
	seen := map[string]bool{}
	section := func(title string, flags *pflag.FlagSet) {
		var rows, again []string
		flags.VisitAll(func(f *pflag.Flag) {
			standard := "`" + f.DefValue + "`"
			if f.DefValue == "" || f.DefValue == "false" {
				standard = ""
			}
			row := fmt.Sprintf("| `--%s` | %s | %s |\n", f.Name, standard, strings.ReplaceAll(f.Usage, "*", `\*`))
			switch ofBeam := strings.HasPrefix(f.Usage, beamUsage); {
			case ofBeam && !seen[row]:
				fmt.Fprintf(&beam, " `--%s`", f.Name)
			case !ofBeam && seen[row]:
				again = append(again, "`--"+f.Name+"`")
			case !ofBeam:
				rows = append(rows, row)
			}
			seen[row] = true
		})
		fmt.Fprintf(&out, "\n## %s\n", title)
		if rows != nil {
			out.WriteString("\n| flag | default | meaning |\n| --- | --- | --- |\n" + strings.Join(rows, ""))
		}
		if again != nil {
			out.WriteString("\nAs above: " + strings.Join(again, " ") + "\n")
		}
	}
	root := newRootCommand()
	section("Every command", root.PersistentFlags())
	for _, name := range []string{"analyze", "validate", "infer", "assign", "evaluate", "report", "simulate", "study"} {
		command, _, _ := root.Find([]string{name})
		section(name, command.Flags())
	}
	return out.String() + "\n## Beam's flags\n\nEvery command that runs a Beam job takes these, as [runners](runners.md) describes:\n" + beam.String()[1:] + "\n"
}

func TestFlagReferenceIsCurrent(t *testing.T) {
	path := filepath.Join(docs, "flags.md")
	page := text(t, path)
	opening, _, _ := strings.Cut(page, "\n## ")
	if want := opening + flagTables(); os.Getenv("KSTAR_UPDATE_DOCS") != "" {
		if err := os.WriteFile(path, []byte(want), 0o600); err != nil {
			t.Fatal(err)
		}
	} else if page != want {
		t.Error("docs/flags.md is out of date: run this test with KSTAR_UPDATE_DOCS=1")
	}
}

// jsonKeys lists the keys that a type and the types within it have in JSON.
func jsonKeys(of reflect.Type) (keys []string) {
	for of.Kind() == reflect.Pointer || of.Kind() == reflect.Slice {
		of = of.Elem()
	}
	if of.Kind() != reflect.Struct {
		return nil
	}
	for field := range of.Fields() {
		if keys = append(keys, jsonKeys(field.Type)...); !field.Anonymous {
			key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
			keys = append(keys, key)
		}
	}
	return keys
}

func TestOutputReferenceNamesEveryColumnAndKey(t *testing.T) {
	work, page := t.TempDir(), text(t, docs, "outputs.md")
	trial, result, assigned := filepath.Join(work, "trial"), filepath.Join(work, "result"), filepath.Join(work, "assigned")
	succeed(t, "simulate", "--design", "clustered", "--rows", "1000", "--output", trial)
	succeed(t, "analyze", "--input", trial, "--output", result, "--treatment=arm", "--control=0", "--outcome=y", "--covariates=x*",
		"--cluster=cluster", "--weight=true_propensity_1", "--learner=linear", "--draws=24", "--groups=2")
	succeed(t, "assign", "--model", result, "--input", trial, "--output", assigned)
	tables, _ := filepath.Glob(filepath.Join(result, "*.parquet"))
	for _, path := range append(tables, filepath.Join(result, "scores"), filepath.Join(result, "memberships"), filepath.Join(assigned, "assignments")) {
		file := path
		if parts, _ := filepath.Glob(filepath.Join(path, "*.parquet")); parts != nil {
			file = parts[0]
		}
		columns, _, err := results.Read([]byte(text(t, file))) // Unlike the reader of input, it takes a table with no rows.
		if err != nil {
			t.Fatal(err)
		}
		_, section, _ := strings.Cut(page, "\n### "+filepath.Base(path))
		section, _, _ = strings.Cut(section, "\n#")
		var listed, written []string
		for _, row := range regexp.MustCompile("(?m)^\\| `[^|]*\\|").FindAllString(section, -1) {
			listed = append(listed, regexp.MustCompile(`[a-z_]+`).FindAllString(row, -1)...)
		}
		for _, column := range columns.Fields() {
			written = append(written, strings.TrimRight(column.Name, "0123456789")) // The page writes mu_ARM for mu_0.
		}
		if written = slices.Compact(written); !slices.Equal(listed, written) {
			t.Errorf("%s has the columns %v, and the page lists %v", filepath.Base(path), written, listed)
		}
	}
	for _, key := range append(jsonKeys(reflect.TypeFor[schemas.Summary]()), jsonKeys(reflect.TypeFor[schemas.Assignment]())...) {
		if !strings.Contains(page, "`"+key+"`") {
			t.Errorf("the page lacks the key %q", key)
		}
	}
}

func TestTheManualListsEveryWarningUnderItsRank(t *testing.T) {
	_, list, _ := strings.Cut(text(t, docs, "reading-results.md"), "\n## Warnings\n")
	listed := map[string]string{} // The first heading over each code.
	for _, section := range strings.Split(list, "\n### ")[1:] {
		heading, _, _ := strings.Cut(section, "\n")
		for _, row := range regexp.MustCompile("(?m)^\\| `[^|]*\\|").FindAllString(section, -1) {
			for _, code := range regexp.MustCompile(`[a-z_]+`).FindAllString(row, -1) {
				listed[code] = cmp.Or(listed[code], heading)
			}
		}
	}
	for _, kind := range warning.Kinds() {
		heading, found := listed[kind.Code]
		leads, isNote := strings.Contains(heading, "whole result"), heading == "Notes"
		if !found || leads != (kind.Rank == warning.Leading) || isNote != (kind.Rank == warning.Note) {
			t.Errorf("%q has rank %d, and stands under %q", kind.Code, kind.Rank, heading)
		}
		delete(listed, kind.Code)
	}
	if len(listed) > 0 {
		t.Errorf("the page lists codes that no warning has: %v", listed)
	}
}
