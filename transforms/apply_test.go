package transforms

import (
	"cmp"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/schemas"
)

func TestAFittedAndAStoredModelGiveWhatAssignWrites(t *testing.T) {
	spec := peopleSpec(t)
	fresh := people(60)
	fresh[0].Town, fresh[1].Town, fresh[2].Town = "LYON", "LYON", "Paris"
	var fitted, stored []assignedPerson
	check(t, execute(t, func(s beam.Scope) {
		result := Analyze(s, spec, FromRows(s, spec, beam.CreateList(s, people(900))))
		collect(s, beam.ParDo(s, joinAssignment, Apply(s, result.Model(), 0, beam.CreateList(s, fresh))), &fitted)
	}))
	model, err := OpenModel(t.Context(), spec.Output)
	check(t, err)
	check(t, execute(t, func(s beam.Scope) {
		collect(s, beam.ParDo(s, joinAssignment, Apply(s, model, 0, beam.CreateList(s, fresh))), &stored)
	}))

	want := assignFile(t, spec.Output, fresh)
	for i, row := range fresh[3:] {
		if got := want[3+i].Assignment; strings.Contains(got, `"subgroup":1,`) != (row.Town == "Lyon") {
			t.Errorf("%+v is assigned %s", row, got)
		}
	}
	for name, got := range map[string][]assignedPerson{"fitted": fitted, "stored": stored} {
		slices.SortFunc(got, func(a, b assignedPerson) int { return cmp.Compare(a.ID, b.ID) })
		if !slices.Equal(got, want) {
			t.Errorf("the %s model gives %v,\nwant %v", name, got, want)
		}
	}
}

// assignFile writes rows to a file, and returns what the stages of `runner assign` give them.
func assignFile(t *testing.T, model string, rows []person) (assigned []assignedPerson) {
	spec := schemas.AssignSpec{Model: model}
	spec.Input = filepath.Join(t.TempDir(), "rows.arrows")
	spec.Output = t.TempDir()
	check(t, storage.Write(t.Context(), spec.Input, func(w io.Writer) error {
		return columnar.WriteIPC(w, batchOf(rows))
	}))
	j, err := schedule.Run(t.Context(), job.ForAssign(spec), stages.Assign...)
	check(t, err)
	delivery, err := schedule.Value[job.Delivery](t.Context(), j)
	check(t, err)
	path := delivery.Files["assignments/part-000000000000.parquet"].Path
	batch, err := readBatch(t.Context(), tableFile{Path: path})
	check(t, err)
	check(t, emitRows(batch, schemas.RowAssignment{}, func(a schemas.RowAssignment) {
		delete(a.Other.Numbers, "row")
		delete(a.Other.Numbers, "id")
		assigned = append(assigned, joinAssignment(rows[len(assigned)], a))
	}))
	return assigned
}

func TestApplyRefusesWhatItCannotTrust(t *testing.T) {
	const release1 = "../pipeline/testdata/format1/result"
	_, err := OpenModel(t.Context(), t.TempDir())
	wantInvalid(t, err, "holds no model")
	for want, fn := range map[string]*applyFn{
		"has changed since":            {Dir: release1, Fingerprint: "of another model"},
		`has no column "coupon_share"`: {Dir: release1},
		"--groups 9":                   {Dir: release1, Groups: 9},
	} {
		_, _, err := fn.ProcessElement(t.Context(), person{})
		wantInvalid(t, err, want)
	}
}
