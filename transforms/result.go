package transforms

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/runtime/engine"
	"github.com/kstar/kstar/internal/runtime/storage"
	"github.com/kstar/kstar/schemas"
)

func init() {
	beam.RegisterDoFn(parseSummary)
	beam.RegisterDoFn(&listFn{})
	beam.RegisterDoFn(readScores)
	beam.RegisterDoFn(&membershipsFn{})
}

// Result is an analysis that the pipeline publishes. Its methods add the transforms that read it,
// so a part that you do not ask for costs nothing.
type Result struct {
	// Each is a PCollection<string> of one element, which comes once the result is published.
	summary, folder beam.PCollection
}

// Summary returns a PCollection<schemas.Summary> of one element.
func (r Result) Summary(s beam.Scope) beam.PCollection {
	return beam.ParDo(s.Scope("kstar.Summary"), parseSummary, r.summary)
}

func parseSummary(text string) (summary schemas.Summary, err error) {
	err = json.Unmarshal([]byte(text), &summary)
	return summary, err
}

// Scores returns a PCollection<schemas.RowScore>, with an element for each row that was analyzed.
func (r Result) Scores(s beam.Scope) beam.PCollection {
	s = s.Scope("kstar.Scores")
	return beam.ParDo(s, readScores, r.files(s, "scores"))
}

// Memberships returns a PCollection<schemas.RowMembership>, with an element for each row that was
// analyzed. groups is a count of subgroups that the result has, or 0 for the working count; the
// collection is then empty if the data support no subgroups.
func (r Result) Memberships(s beam.Scope, groups int) beam.PCollection {
	s = s.Scope("kstar.Memberships")
	return beam.ParDo(s, &membershipsFn{Groups: groups}, r.files(s, "memberships"), beam.SideInput{Input: r.Summary(s)})
}

// Model returns the model that was just fitted, for [Apply].
func (r Result) Model() Model { return Model{fitted: r.folder} }

// files returns the paths of a per-row table's files, spread over the workers.
func (r Result) files(s beam.Scope, table string) beam.PCollection {
	return beam.Reshuffle(s, beam.ParDo(s, &listFn{Table: table}, r.folder))
}

type listFn struct{ Table string }

// ProcessElement goes by the result's own list of files, since the user may keep others among them.
func (fn *listFn) ProcessElement(ctx context.Context, folder string, emit func(string)) error {
	var manifest struct{ Files []string }
	text, err := storage.ReadFile(ctx, storage.Join(folder, "_manifest.json"))
	if err != nil {
		return engine.Carry(err)
	}
	if err := json.Unmarshal(text, &manifest); err != nil {
		return engine.Carry(err)
	}
	for _, name := range manifest.Files {
		if strings.HasPrefix(name, fn.Table+"/") {
			emit(storage.Join(folder, name))
		}
	}
	return nil
}

func readScores(ctx context.Context, path string, emit func(schemas.RowScore)) error {
	columns, metadata, err := readTable(ctx, path)
	if err != nil {
		return err
	}
	return emitRows(columns, metadata, schemas.RowScore{Weight: 1}, emit)
}

type membershipsFn struct{ Groups int }

func (fn *membershipsFn) ProcessElement(
	ctx context.Context, path string, summary schemas.Summary, emit func(schemas.RowMembership),
) error {
	var counts []int
	for _, subgroups := range summary.Subgroups {
		counts = append(counts, subgroups.K)
	}
	if fn.Groups != 0 && !slices.Contains(counts, fn.Groups) {
		return engine.Carry(fault.Invalid("Memberships asks for %d subgroups, and the result has the counts %v: "+
			"pass 0 for the working count, or list %d in spec.Groups", fn.Groups, counts, fn.Groups))
	}
	if fn.Groups == 0 && summary.Gate.Status == schemas.NotDetected {
		return nil
	}
	columns, _, err := readTable(ctx, path)
	if err != nil {
		return err
	}
	// The table's metadata does not name the id. It is the column between the row and the count.
	var id results.ID
	if second := columns.Fields()[1].Name; second != "k" {
		id.Column = second
	}
	metadata, err := json.Marshal(map[string]results.ID{results.IDKey: id})
	if err != nil {
		return err
	}
	return emitRows(columns, metadata, schemas.RowMembership{}, func(row schemas.RowMembership) {
		if row.K == cmp.Or(fn.Groups, summary.WorkingK) {
			emit(row)
		}
	})
}

func readTable(ctx context.Context, path string) (*results.Columns, []byte, error) {
	data, err := storage.ReadFile(ctx, path)
	if err != nil {
		return nil, nil, engine.Carry(err)
	}
	columns, metadata, err := results.Read(data)
	if err != nil {
		return nil, nil, engine.Carry(fmt.Errorf("%s: %w", path, err))
	}
	return columns, metadata, nil
}

// emitRows emits a copy of blank for each row, with the row's values filled in.
func emitRows[T any](columns *results.Columns, metadata []byte, blank T, emit func(T)) error {
	decoder, err := results.NewDecoder[T](columns.Fields(), metadata)
	if err != nil {
		return engine.Carry(err)
	}
	for row := range columns.Rows() {
		element := blank
		decoder.Decode(columns, row, &element)
		emit(element)
	}
	return nil
}
