package scores

import (
	"context"
	"encoding/json"
	"io"
	"maps"
	"math"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/schemas"
)

// Write writes the block as one file of a scores folder. The features and pseudo-features are
// indexed [coordinate][row].
func (b *Block) Write(w io.Writer, h Header, feature, pseudo [][]float64) error {
	labels := h.Labels()
	h.ArmColumns = results.Mapping(labels, results.SafeNames(labels))
	h.FeatureColumns = results.Mapping(h.Features, results.SafeNames(h.Features))
	values := b.values()
	maps.DeleteFunc(values, func(field string, _ any) bool { return !h.has(field) })
	values["residual_ARM"], values["feature_FEATURE"], values["pseudo_FEATURE"] = b.Residuals(), feature, pseudo
	return results.Write(w, h, h.Naming().Columns(schemas.ScoreSchema, values))
}

// has reports whether the blocks of these scores have a field of [schemas.ScoreSchema].
func (h *Header) has(field string) bool {
	switch field {
	case "residual_ARM", "feature_FEATURE", "pseudo_FEATURE": // They are written for the user, and follow from the rest.
		return false
	case "weight":
		return h.Weighted
	case "cluster":
		return h.Clusters > 0
	case "count":
		return h.People > 0
	case "stratum_level":
		return h.Leveled
	case "dictionary_ARM", "centered_ARM", "beyond_ARM":
		return h.Dictionary != nil
	case "segment", "rule_learning":
		return h.Segments > 0
	default:
		return true
	}
}

// Stored is a scores folder.
type Stored struct {
	Dir    string
	Source *table.Source
	Header Header
}

// Open opens a scores folder, or the one in a result's folder, and checks that it is whole.
func Open(ctx context.Context, dir string) (*Stored, error) {
	if _, err := storage.Stat(ctx, storage.Join(dir, "summary.json")); err == nil {
		dir = storage.Join(dir, "scores")
	}
	source, header, err := openFiles(ctx, dir)
	if err != nil {
		return nil, results.ExplainMany(ctx, dir, err)
	}
	if found := len(source.Paths()); found != header.Parts {
		return nil, fault.Invalid("%s has %d files, but these scores were written as %d: restore the whole folder, with nothing else in it", dir, found, header.Parts)
	}
	if header.Segments > 0 && header.Rules == nil {
		return nil, fault.Invalid("the first file of %s is not the one that was written first: restore the files' names", dir)
	}
	return &Stored{dir, source, header}, nil
}

// verbatim reads our own files, in which a null is a null and "NA" is a label.
var verbatim = table.Options{MissingValues: []string{"\x00"}, Plain: true}

func openFiles(ctx context.Context, path string) (*table.Source, Header, error) {
	var h Header
	source, err := table.Open(ctx, path, verbatim)
	if err != nil {
		return nil, h, err
	}
	metadata, err := source.Metadata(ctx)
	if err != nil {
		return nil, h, err
	}
	text := []byte(metadata[results.MetadataKey])
	if err := results.CheckVersion(text, path, results.RedemptionVersion); err != nil {
		return nil, h, err
	}
	if json.Unmarshal(text, &h) != nil || !h.valid() {
		return nil, h, fault.Invalid("%s does not hold scores that runner analyze wrote: pass the scores folder of a result", path)
	}
	return source, h, nil
}

func (h *Header) valid() bool {
	arms := len(h.Arms)
	square := h.SplitDifference == nil ||
		len(h.SplitDifference) == arms && !slices.ContainsFunc(h.SplitDifference, func(row []float64) bool { return len(row) != arms })
	return arms >= 2 && arms <= schemas.MaxArms && len(h.ArmColumns) == arms && square &&
		h.NuisanceDraws >= 0 && h.NuisanceDraws <= schemas.MaxDrawnPredictions/arms &&
		h.Folds >= 2 && h.Folds <= schemas.MaxFolds && h.Rows > 0 && (h.Evidence == nil || h.Evidence.Valid(arms)) &&
		(h.Rules == nil || h.Rules.Validate() == nil && len(h.Rules.Segments) == h.Segments)
}

// Read reads one file of the folder.
func (s *Stored) Read(ctx context.Context, part int) (*Block, error) {
	path := s.Source.Paths()[part]
	source, h, err := openFiles(ctx, path)
	if err != nil {
		return nil, err
	}
	if h.Fit != s.Header.Fit {
		return nil, fault.Invalid("%s comes from another analysis than the first file of its folder: restore the folder from one result", path)
	}
	b := &Block{Naming: h.Naming()}
	wants, fields := h.wants(b.Naming)
	t, _, err := source.ReadAll(ctx, wants)
	if err != nil {
		return nil, err
	}
	for c, want := range wants {
		if t.Columns[c].Name = want.Name; !h.possible(fields[c], t.Columns[c]) {
			return nil, fault.Invalid("%s has a null or impossible value in column %q: "+
				"restore the file as runner wrote it", path, want.Name)
		}
	}
	b.fill(t.Batch())
	for c, breakdown := range s.Header.Breakdowns {
		if slices.ContainsFunc(b.Breakdown[c], func(level float64) bool { return level >= float64(len(breakdown.Levels)) }) {
			return nil, fault.Invalid("%s has a level that its breakdown by %q lacks: restore the file as runner wrote it",
				path, breakdown.Column)
		}
	}
	return b, nil
}

// wants lists the stored columns that make a Block, and the field of the schema that each belongs to.
func (h *Header) wants(naming Naming) (wants []table.Want, fields []string) {
	for _, field := range schemas.ScoreSchema.Fields() {
		if !h.has(field.Name) {
			continue
		}
		want := table.Want{As: table.Number}
		if field.Type.ID() == arrow.STRING {
			want.As = table.Label
		}
		if field.Name == "arm" {
			want.Known = naming.Labels
		}
		for _, want.Name = range naming.Names(field.Name) {
			wants, fields = append(wants, want), append(fields, field.Name)
		}
	}
	return wants, fields
}

// possible reports whether an analysis could have written a column.
func (h *Header) possible(field string, column frame.Column) bool {
	low, high := math.Inf(-1), math.Inf(1)
	switch field {
	case "ID", "also_OUTCOME":
		return true
	case "arm":
		labels := h.Labels()
		if slices.ContainsFunc(column.Levels, func(level string) bool { return !slices.Contains(labels, level) }) {
			return false
		}
	case "row", "weight", "count", "level_BREAKDOWN":
		low = 0
	case "uptake_UPTAKE":
		low, high = 0, 1
	case "fold":
		low, high = 0, float64(h.Folds-1)
	case "segment":
		low, high = 1, float64(h.Segments)
	case "propensity_ARM":
		low, high = math.SmallestNonzeroFloat64, 1
	}
	outside := func(value float64) bool { return math.IsNaN(value) || value < low || value > high }
	return !slices.Contains(column.Codes, -1) && !slices.ContainsFunc(column.Numbers, outside)
}
