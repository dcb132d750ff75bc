package model_test

import (
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"testing"

	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/output/model"
	"github.com/kstar/kstar/internal/output/results"
)

// jsonValue matches a string, a number, a word, or an array or object that has no other inside it.
var jsonValue = []*regexp.Regexp{
	regexp.MustCompile(`"[^"]*"|[-\w.+]+`),
	regexp.MustCompile(`\[[^\[\]]*\]`),
	regexp.MustCompile(`\{[^{}]*\}`),
}

// FuzzEditedModel replaces one value in the JSON of a stored model, which leaves far more models that parse
// than a change of bytes does. Each of those must refuse new rows or assign them all, without a panic.
func FuzzEditedModel(f *testing.F) {
	type edit struct {
		files    model.Files
		name     string
		from, to int
	}
	var edits []edit
	dirs, _ := filepath.Glob("../../../pipeline/testdata/format*/result")
	for _, dir := range dirs {
		files, err := model.Read(f.Context(), dir)
		if err != nil {
			f.Fatal(err)
		}
		for _, name := range []string{model.DecisionsFile, model.LearnersFile, model.EncoderFile} {
			for _, value := range jsonValue {
				for _, at := range value.FindAllIndex(files[name], 1000) {
					edits = append(edits, edit{files, name, at[0], at[1]})
				}
			}
		}
	}
	for i, value := range []string{"0", "-1", "99", "1e300", "null", "true", `""`, "[]", "[0]", "{}"} {
		f.Add(uint16(i*len(edits)/10), value)
	}
	f.Fuzz(func(t *testing.T, which uint16, value string) {
		e := edits[int(which)%len(edits)]
		changed, text := maps.Clone(e.files), e.files[e.name]
		changed[e.name] = slices.Concat(text[:e.from], []byte(value), text[e.to:])
		if m, err := changed.Parse("fuzz"); err == nil {
			assignOrRefuse(t, m)
		}
	})
}

func assignOrRefuse(t *testing.T, m *model.Model) {
	source, err := table.Open(t.Context(), "../../../pipeline/testdata/format1/new.csv", m.Options(table.Options{}))
	if err != nil {
		return
	}
	wants, err := m.Wants(source, "")
	if err != nil {
		return
	}
	block, layout, err := source.ReadAll(t.Context(), wants)
	if err != nil || m.CheckUnits(layout, block) != nil {
		return
	}
	m.MatchLevels(block)
	subgroups, _ := m.Pick(0) // Only a count that is asked for can be missing.
	if assigned, err := m.Assign(block, subgroups); err == nil {
		if m.Columns(block, assigned, subgroups, results.ID{}); len(assigned.Arm) != block.Rows {
			t.Errorf("%d of %d rows were assigned", len(assigned.Arm), block.Rows)
		}
	}
}
