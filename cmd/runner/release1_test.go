package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/output/results"
)

// testdata/release1 holds the flags and the example job file of release 1, which must never be edited.
const release1 = "testdata/release1"

func TestEveryFlagOfEachReleaseRemains(t *testing.T) {
	for line := range strings.Lines(text(t, release1, "flags.txt") + text(t, release2, "flags.txt")) {
		words := strings.Fields(line)
		command, _, err := newRootCommand().Find(words[:1])
		if err != nil {
			t.Fatal(err)
		}
		for _, name := range words[1:] {
			if command.Flag(name) == nil {
				t.Errorf("%s has lost --%s", words[0], name)
			}
		}
	}
}

func TestTheJobFileOfRelease1GivesEveryFileColumnAndKeyThatItDid(t *testing.T) {
	output := t.TempDir()
	succeed(t, "analyze", "--config", filepath.Join(release1, "job.yaml"), "--input", "../../examples/trial.csv",
		"--output", output, "--draws=48", "--repeats=1")
	checkNothingIsLost(t, format1, output)
}

// checkNothingIsLost looks in one result for every file, column and key of an earlier release's.
func checkNothingIsLost(t *testing.T, earlier, output string) {
	t.Helper()
	var manifest struct{ Files []string }
	decodeFile(t, filepath.Join(earlier, "_manifest.json"), &manifest)
	for _, name := range manifest.Files {
		if _, err := os.Stat(filepath.Join(output, name)); err != nil {
			t.Error(err)
		} else if strings.HasSuffix(name, ".parquet") {
			now := fieldsOf(t, output, name)
			for _, field := range fieldsOf(t, earlier, name) {
				if !slices.Contains(now, field) {
					t.Errorf("%s has lost the column %q, or changed its type", name, field.Name)
				}
			}
		}
	}
	var was, now any
	decodeFile(t, filepath.Join(earlier, "summary.json"), &was)
	decodeFile(t, filepath.Join(output, "summary.json"), &now)
	checkKeys(t, "summary", was, now)
}

func decodeFile(t *testing.T, path string, target any) {
	t.Helper()
	if err := json.Unmarshal([]byte(text(t, path)), target); err != nil {
		t.Fatal(err)
	}
}

func fieldsOf(t *testing.T, path ...string) []columnar.Field {
	t.Helper()
	columns, _, err := results.Read([]byte(text(t, path...)))
	if err != nil {
		t.Fatal(err)
	}
	return columns.Fields()
}

// checkKeys looks for every key of one JSON value in another. Of a list it takes the first item.
func checkKeys(t *testing.T, place string, was, now any) {
	t.Helper()
	if now == nil || was == nil {
		return
	}
	if reflect.TypeOf(was) != reflect.TypeOf(now) {
		t.Errorf("%s was a %T, and is a %T", place, was, now)
		return
	}
	switch was := was.(type) {
	case []any:
		if now := now.([]any); len(was) > 0 && len(now) > 0 {
			checkKeys(t, place+"[0]", was[0], now[0])
		}
	case map[string]any:
		for key := range was {
			value, kept := now.(map[string]any)[key]
			if !kept && !strings.HasSuffix(place, ".stack") { // Those keys are the learners in use.
				t.Errorf("%s has lost the key %q", place, key)
			}
			checkKeys(t, place+"."+key, was[key], value)
		}
	}
}
