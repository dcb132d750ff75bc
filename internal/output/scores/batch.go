package scores

import (
	"encoding/json"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/analysis/campaign"
	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/schemas"
)

// Naming says what a job calls its arms, and the columns of its scores.
type Naming struct {
	results.Naming
	Labels []string
}

// Naming returns the names of these scores.
func (h *Header) Naming() Naming {
	labels := h.Labels()
	arms := results.SafeNames(labels)
	if h.ArmColumns != nil {
		arms = dense.Map(labels, func(label string) string { return h.ArmColumns[label] })
	}
	forms := map[string][]string{
		"ARM": arms, "FEATURE": results.SafeNames(h.Features), "N_ARM": drawnNames(h.NuisanceDraws, arms),
		"COST": results.SafeNames(h.CostNames()), "OUTCOME": results.SafeNames(h.AlsoOutcomes),
		"BREAKDOWN": results.SafeNames(dense.Map(h.Breakdowns, func(b campaign.Breakdown) string { return b.Column })),
	}
	if h.Uptake != "" {
		forms["UPTAKE"] = results.SafeNames([]string{h.Uptake})
	}
	return Naming{results.Naming{ID: h.ID, Forms: forms}, labels}
}

// numbers and sets say where a block keeps its float64 columns, by their fields in [schemas.ScoreSchema].
func (b *Block) numbers() map[string]*[]float64 {
	return map[string]*[]float64{
		"outcome": &b.Outcome, "weight": &b.Weight, "count": &b.Count, "stratum_level": &b.Level,
		"segment": &b.Segment, "rule_learning": &b.Learning, "uptake_UPTAKE": &b.Uptake,
	}
}

func (b *Block) sets() map[string]*[][]float64 {
	return map[string]*[][]float64{
		"mu_ARM": &b.Mu, "propensity_ARM": &b.Propensity,
		"dictionary_ARM": &b.Fit, "centered_ARM": &b.Centered, "beyond_ARM": &b.Rest,
		"row_cost_COST": &b.Costs, "also_OUTCOME": &b.Also, "posterior_N_ARM": &b.Drawn,
		"level_BREAKDOWN": &b.Breakdown,
	}
}

// values returns the columns that the block has.
func (b *Block) values() results.Values {
	values := results.Values{}
	if b.Row != nil {
		values["row"], values["arm"], values["fold"] = b.Row, results.Labels(b.Arm, b.Naming.Labels), b.Fold
	}
	for name, labels := range map[string]frame.Column{"ID": b.ID, "cluster": b.Cluster} {
		if labels.Categorical {
			values[name] = labels
		}
	}
	for name, column := range b.numbers() {
		switch {
		case *column == nil:
		case name == "count":
			values[name] = dense.Convert[int64](*column)
		case name == "segment", name == "rule_learning":
			values[name] = dense.Convert[int32](*column)
		default:
			values[name] = *column
		}
	}
	for name, set := range b.sets() {
		values[name] = *set
	}
	return values
}

// Batch returns the block as a record batch for scratch, which shares its memory. It has the columns
// of [schemas.ScoreSchema] that the block has, with the id as text and all text in dictionaries.
func (b *Block) Batch() (arrow.Record, error) {
	values := b.values()
	for name, column := range values {
		if labels, ok := column.(frame.Column); ok {
			values[name] = columnar.FromFrame(labels)
		}
	}
	return b.Naming.Columns(schemas.ScoreSchema, values).Batch(b.Naming)
}

// FromBatches reverses [Block.Batch], for batches that hold different columns of the same rows. The
// block's slices are views of their buffers.
func FromBatches(batches ...arrow.Record) (*Block, error) {
	b := &Block{}
	for _, batch := range batches {
		naming, _ := batch.Schema().Metadata().GetValue(results.MetadataKey)
		if err := json.Unmarshal([]byte(naming), &b.Naming); err != nil {
			return nil, err
		}
		b.fill(batch)
	}
	return b, nil
}

// fill takes the columns that a batch has.
func (b *Block) fill(batch arrow.Record) {
	numbers, sets := b.numbers(), b.sets()
	for _, field := range schemas.ScoreSchema.Fields() {
		for _, name := range b.Naming.Names(field.Name) {
			at := batch.Schema().FieldIndices(name)
			if len(at) == 0 {
				continue
			}
			switch values := batch.Column(at[0]); field.Name {
			case "row":
				b.Row = columnar.Numbers[int64](values)
			case "fold":
				b.Fold = columnar.Numbers[int32](values)
			case "arm":
				b.Arm = b.Naming.arms(columnar.Frame(name, values))
			case "ID":
				b.ID = columnar.Frame(name, values)
			case "cluster":
				b.Cluster = columnar.Frame(name, values)
			default:
				if set := sets[field.Name]; set != nil {
					*set = append(*set, columnar.Numbers[float64](values))
				} else {
					*numbers[field.Name] = columnar.Numbers[float64](values)
				}
			}
		}
	}
}

// arms returns each row's place among the labels.
func (n Naming) arms(column frame.Column) []int32 {
	if slices.Equal(column.Levels, n.Labels) {
		return column.Codes
	}
	places := dense.Map(column.Levels, func(label string) int32 { return int32(slices.Index(n.Labels, label)) })
	return dense.Take(places, column.Codes)
}

// Take returns the given rows as a new block.
func (b *Block) Take(rows []int32) *Block {
	out := &Block{
		Naming: b.Naming, Row: dense.Take(b.Row, rows), Arm: dense.Take(b.Arm, rows), Fold: dense.Take(b.Fold, rows),
	}
	if b.ID.Categorical {
		out.ID = b.ID.Take(rows)
	}
	if b.Cluster.Categorical {
		out.Cluster = b.Cluster.Take(rows)
	}
	for name, column := range b.numbers() {
		*out.numbers()[name] = dense.Take(*column, rows)
	}
	for name, set := range out.sets() {
		for _, column := range *b.sets()[name] {
			*set = append(*set, dense.Take(column, rows))
		}
	}
	return out
}

// Concat joins blocks with the same columns in order.
func Concat(blocks []*Block) *Block {
	out := &Block{
		Naming:  blocks[0].Naming,
		Row:     concatEach(blocks, func(b *Block) []int64 { return b.Row }),
		Arm:     concatEach(blocks, func(b *Block) []int32 { return b.Arm }),
		Fold:    concatEach(blocks, func(b *Block) []int32 { return b.Fold }),
		ID:      frame.Concat(dense.Map(blocks, func(b *Block) frame.Column { return b.ID })...),
		Cluster: frame.Concat(dense.Map(blocks, func(b *Block) frame.Column { return b.Cluster })...),
	}
	for name, column := range out.numbers() {
		*column = concatEach(blocks, func(b *Block) []float64 { return *b.numbers()[name] })
	}
	for name, set := range out.sets() {
		for i := range *blocks[0].sets()[name] {
			*set = append(*set, concatEach(blocks, func(b *Block) []float64 { return (*b.sets()[name])[i] }))
		}
	}
	return out
}

func concatEach[T any](blocks []*Block, column func(*Block) []T) []T {
	return slices.Concat(dense.Map(blocks, column)...)
}
