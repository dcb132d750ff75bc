package transforms

import (
	"bytes"
	"slices"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
)

func TestRowsSortedOnDiskGiveTheResultOfRowsSortedInMemory(t *testing.T) {
	summary := func(rows []person) []byte {
		spec := peopleSpec(t)
		check(t, execute(t, func(s beam.Scope) { Analyze(s, spec, FromRows(s, spec, beam.CreateList(s, rows))) }))
		return readFile(t, spec.Output, "summary.json")
	}
	rows := people(900)
	want := summary(rows)
	defer func(sort, group int) { sortBytes, fileBytes = sort, group }(sortBytes, fileBytes)
	sortBytes, fileBytes = 300, 200
	slices.Reverse(rows)
	if !bytes.Equal(summary(rows), want) {
		t.Error("the summaries differ")
	}
}

func TestAnEmptyCollectionIsRefused(t *testing.T) {
	err := execute(t, func(s beam.Scope) { FromRows(s, peopleSpec(t), beam.CreateList(s, []person{})) })
	wantInvalid(t, err, "empty collection")
}
