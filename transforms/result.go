package transforms

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"sort"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/beam/sdks/v2/go/pkg/beam"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/output/manifest"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/runtime/engine"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/schemas"
)

func init() {
	beam.RegisterDoFn(parseSummary)
	beam.RegisterDoFn(&listFn{})
	beam.RegisterDoFn(readBatch)
	beam.RegisterDoFn(emitScores)
	beam.RegisterDoFn(emitMemberships)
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
	return beam.ParDo(s, emitScores, r.ScoreBatches(s))
}

// ScoreBatches returns the same rows as a PCollection<arrow.Record>, with the columns of [schemas.ScoreSchema].
func (r Result) ScoreBatches(s beam.Scope) beam.PCollection {
	return r.batches(s.Scope("kstar.ScoreBatches"), "scores")
}

// Memberships returns a PCollection<schemas.RowMembership>, with an element for each row that was
// analyzed. groups is a count of subgroups that the result has, or 0 for the working count; the
// collection is then empty if the data support no subgroups.
func (r Result) Memberships(s beam.Scope, groups int) beam.PCollection {
	s = s.Scope("kstar.Memberships")
	return beam.ParDo(s, emitMemberships, r.MembershipBatches(s, groups))
}

// MembershipBatches returns the same rows as a PCollection<arrow.Record>, with the columns of
// [schemas.MembershipSchema].
func (r Result) MembershipBatches(s beam.Scope, groups int) beam.PCollection {
	s = s.Scope("kstar.MembershipBatches")
	summary := beam.SideInput{Input: r.Summary(s)}
	return beam.ParDo(s, &membershipsFn{Groups: groups}, r.batches(s, "memberships"), summary)
}

// Model returns the model that was just fitted, for [Apply].
func (r Result) Model() Model { return Model{fitted: r.folder} }

// batches reads the files of a per-row table, spread over the workers.
func (r Result) batches(s beam.Scope, table string) beam.PCollection {
	return beam.ParDo(s, readBatch, beam.Reshuffle(s, beam.ParDo(s, &listFn{Table: table}, r.folder)))
}

// tableFile is one file of a per-row table, with its checksum from the manifest.
type tableFile struct{ Path, Checksum string }

type listFn struct{ Table string }

// ProcessElement goes by the result's own list of files, since the user may keep others among them.
func (fn *listFn) ProcessElement(ctx context.Context, folder string, emit func(tableFile)) error {
	listed, err := manifest.Read(ctx, folder)
	if err != nil {
		return engine.Carry(err)
	}
	if len(listed.Files) == 0 {
		return engine.Carry(fmt.Errorf("%s lost its %s while the pipeline ran: run it again", folder, manifest.Name))
	}
	for _, name := range listed.Files {
		if strings.HasPrefix(name, fn.Table+"/") {
			emit(tableFile{storage.Join(folder, name), string(listed.Checksums[name])})
		}
	}
	return nil
}

func readBatch(ctx context.Context, file tableFile) (arrow.Record, error) {
	data, err := storage.ReadFile(ctx, file.Path)
	if err == nil {
		err = manifest.Checksum(file.Checksum).Check(file.Path, data)
	}
	if err != nil {
		return nil, engine.Carry(err)
	}
	columns, metadata, err := results.Read(data)
	if err != nil {
		return nil, engine.Carry(fmt.Errorf("%s: %w", file.Path, err))
	}
	return columns.Batch(json.RawMessage(metadata))
}

// membershipsFn keeps the rows of one count, which stand together.
type membershipsFn struct{ Groups int }

func (fn *membershipsFn) ProcessElement(batch arrow.Record, summary schemas.Summary, emit func(arrow.Record)) error {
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
	k := int32(cmp.Or(fn.Groups, summary.WorkingK))
	ks := columnar.Numbers[int32](batch.Column(batch.Schema().FieldIndices("k")[0]))
	if first := slices.Index(ks, k); first >= 0 {
		rows := sort.Search(len(ks)-first, func(row int) bool { return ks[first+row] != k })
		emit(batch.NewSlice(int64(first), int64(first+rows)))
	}
	return nil
}

func emitScores(batch arrow.Record, emit func(schemas.RowScore)) error {
	return emitRows(batch, schemas.RowScore{Weight: 1}, emit)
}

func emitMemberships(batch arrow.Record, emit func(schemas.RowMembership)) error {
	return emitRows(batch, schemas.RowMembership{}, emit)
}

// emitRows emits a copy of blank for each row, with the row's values filled in.
func emitRows[T any](batch arrow.Record, blank T, emit func(T)) error {
	decoder, err := results.NewDecoder[T](batch.Schema())
	if err != nil {
		return engine.Carry(err)
	}
	for row := range int(batch.NumRows()) {
		element := blank
		decoder.Decode(batch.Columns(), row, &element)
		emit(element)
	}
	return nil
}
