package transforms

import (
	"bytes"
	"cmp"
	"encoding/json"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/schemas"
)

func init() {
	beam.RegisterDoFn(&cutFn{})
	beam.RegisterDoFn(&peopleFn{})
	beam.RegisterDoFn(discard)
}

func batchOf[T any](rows []T) arrow.Record {
	structs, err := structsOf(reflect.TypeFor[T]())
	if err != nil {
		panic(err)
	}
	return structs.Batch(dense.Map(rows, func(row T) any { return row })...)
}

// cutFn emits some people as slices of one batch, and then a batch with no rows.
type cutFn struct{ People, Rows int }

func (fn *cutFn) ProcessElement(_ []byte, emit func(arrow.Record)) {
	all := batchOf(people(fn.People))
	for first := 0; first < fn.People; first += fn.Rows {
		emit(all.NewSlice(int64(first), int64(min(first+fn.Rows, fn.People))))
	}
	emit(all.NewSlice(0, 0))
}

func peopleBatches(s beam.Scope, count, rows int) beam.PCollection {
	return beam.ParDo(s, &cutFn{People: count, Rows: rows}, beam.Impulse(s))
}

func summaryOf(t *testing.T, spec schemas.Spec) (summary schemas.Summary) {
	check(t, json.Unmarshal(readFile(t, spec.Output, "summary.json"), &summary))
	return summary
}

func columnNames(batch arrow.Record) string {
	return strings.Join(dense.Map(batch.Schema().Fields(), func(f arrow.Field) string { return f.Name }), " ")
}

func TestBatchesGoInAndComeOut(t *testing.T) {
	spec, rows := peopleSpec(t), people(900)
	spec.Groups = []int{2, 3}
	var scores, memberships, assignments []arrow.Record
	var byRow []assignedPerson
	check(t, execute(t, func(s beam.Scope) {
		result := Analyze(s, spec, FromBatches(s, spec, peopleBatches(s, len(rows), 7)))
		collect(s, result.ScoreBatches(s), &scores)
		collect(s, result.MembershipBatches(s, 3), &memberships)
		collect(s, beam.DropKey(s, ApplyBatches(s, result.Model(), 0, peopleBatches(s, 60, 25))), &assignments)
		collect(s, beam.ParDo(s, joinAssignment, Apply(s, result.Model(), 0, beam.CreateList(s, rows[:60]))), &byRow)
	}))

	if len(scores) != 1 || scores[0].NumRows() != 900 || len(memberships) != 1 || memberships[0].NumRows() != 900 {
		t.Fatalf("got the scores %v and the memberships %v", scores, memberships)
	}
	if got := columnNames(scores[0]); !strings.HasPrefix(got, "row id arm fold outcome mu_no_gift mu_gift propensity_") {
		t.Errorf("the scores have the columns %s", got)
	}
	cell := func(batch arrow.Record, name string, row int) any {
		return columnar.Cell(batch.Column(batch.Schema().FieldIndices(name)[0]), row)
	}
	for row := range rows {
		p := rows[cell(scores[0], "id", row).(int64)-1<<60]
		if cell(scores[0], "arm", row) != p.Arm || cell(scores[0], "outcome", row) != p.Spend {
			t.Fatalf("row %d of the scores is not that of %+v", row, p)
		}
		if cell(memberships[0], "k", row) != int64(3) || cell(memberships[0], "id", row) != p.ID {
			t.Fatalf("row %d of the memberships is not that of %+v at the count 3", row, p)
		}
	}

	var byBatch []assignedPerson
	for _, batch := range assignments {
		row := 0
		check(t, emitRows(batch, schemas.RowAssignment{}, func(a schemas.RowAssignment) {
			if a.Other.Numbers["row"] != float64(row) {
				t.Errorf("row %d of a batch has the number %v", row, a.Other.Numbers["row"])
			}
			a.Other.Numbers = nil
			byBatch = append(byBatch, assignedPerson{cell(batch, "id", row).(int64), asJSON(a)})
			row++
		}))
	}
	for _, assigned := range [][]assignedPerson{byBatch, byRow} {
		slices.SortFunc(assigned, func(a, b assignedPerson) int { return cmp.Compare(a.ID, b.ID) })
	}
	if len(byRow) != 60 || !slices.Equal(byBatch, byRow) {
		t.Errorf("the batches are assigned %v,\nand the structs %v", byBatch, byRow)
	}
}

func TestEqualBatchesInAnyOrderGiveEqualResultsAndNoneIsLost(t *testing.T) {
	var batches []arrow.Record
	for some := range slices.Chunk(people(600), 3) {
		batch := batchOf(some)
		if len(batches)%2 == 0 { // Every other batch has its columns in reverse.
			fields, columns := batch.Schema().Fields(), slices.Clone(batch.Columns())
			slices.Reverse(fields)
			slices.Reverse(columns)
			batch = array.NewRecord(arrow.NewSchema(fields, nil), columns, -1)
		}
		batches = append(batches, batch)
	}
	batches = append(batches, batches[0])
	var summaries [][]byte
	for range 2 {
		spec := peopleSpec(t)
		spec.UnitID = ""
		check(t, execute(t, func(s beam.Scope) { Analyze(s, spec, FromBatches(s, spec, beam.CreateList(s, batches))) }))
		if rows := summaryOf(t, spec).Rows; rows != 603 {
			t.Errorf("%d rows were analyzed", rows)
		}
		summaries = append(summaries, readFile(t, spec.Output, "summary.json"))
		slices.Reverse(batches)
	}
	if !bytes.Equal(summaries[0], summaries[1]) {
		t.Error("the summaries differ")
	}
}

type peopleFn struct{ People int }

func (fn *peopleFn) ProcessElement(_ []byte, emit func(person)) {
	for _, p := range people(fn.People) {
		emit(p)
	}
}

func discard(_ beam.T, _ beam.U) {}

// BenchmarkEdge takes the same people into an analysis, up to the end of reading, and through a stored
// model: as structs, and in batches.
func BenchmarkEdge(b *testing.B) {
	const count = 200_000
	structs := func(s beam.Scope) beam.PCollection { return beam.ParDo(s, &peopleFn{People: count}, beam.Impulse(s)) }
	batches := func(s beam.Scope) beam.PCollection { return peopleBatches(s, count, 4096) }
	spec := peopleSpec(b)
	spec.Learner = "auto"
	check(b, execute(b, func(s beam.Scope) { Analyze(s, spec, FromBatches(s, spec, peopleBatches(s, 5000, 4096))) }))
	model, err := OpenModel(b.Context(), spec.Output)
	check(b, err)
	for _, c := range []struct {
		name  string
		build func(beam.Scope)
	}{
		{"FromRows", func(s beam.Scope) { FromRows(s, peopleSpec(b), structs(s)) }},
		{"FromBatches", func(s beam.Scope) { FromBatches(s, peopleSpec(b), batches(s)) }},
		{"Apply", func(s beam.Scope) { beam.ParDo0(s, discard, Apply(s, model, 0, structs(s))) }},
		{"ApplyBatches", func(s beam.Scope) { beam.ParDo0(s, discard, ApplyBatches(s, model, 0, batches(s))) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				check(b, execute(b, c.build))
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*count), "ns/row")
		})
	}
}
