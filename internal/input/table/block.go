package table

import (
	"strconv"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/frame"
)

// Block holds consecutive rows of a table.
type Block struct {
	// First is the ordinal of the first row in the whole input, from 0.
	First   int64
	Rows    int
	Columns []frame.Column
}

const firstKey = "first_row"

// Batch returns the block as a record batch that shares its memory.
func (b *Block) Batch() arrow.Record {
	names := dense.Map(b.Columns, func(column frame.Column) string { return column.Name })
	first := map[string]string{firstKey: strconv.FormatInt(b.First, 10)}
	return columnar.Batch(b.Rows, names, dense.Map(b.Columns, columnar.FromFrame), first)
}

// FromBatch reverses [Block.Batch].
func FromBatch(batch arrow.Record) (_ *Block, err error) {
	b := &Block{Rows: int(batch.NumRows())}
	for i, values := range batch.Columns() {
		b.Columns = append(b.Columns, columnar.Frame(batch.ColumnName(i), values))
	}
	first, _ := batch.Schema().Metadata().GetValue(firstKey)
	b.First, err = strconv.ParseInt(first, 10, 64)
	return b, err
}

// MarshalBinary gives the block as an IPC stream, which is quicker than gob's own form.
func (b *Block) MarshalBinary() ([]byte, error) { return columnar.EncodeIPC(b.Batch()) }

// UnmarshalBinary reverses MarshalBinary.
func (b *Block) UnmarshalBinary(data []byte) error {
	batch, err := columnar.DecodeIPC(data)
	if err != nil {
		return err
	}
	decoded, err := FromBatch(batch)
	*b = *decoded
	return err
}

// Concat joins blocks with the same columns in order. It takes the columns out of them as it
// goes, so that they and the result are not both in memory whole.
func Concat(blocks []*Block) *Block {
	out := &Block{First: blocks[0].First, Columns: make([]frame.Column, len(blocks[0].Columns))}
	pieces := make([]frame.Column, len(blocks))
	for c := range out.Columns {
		for i, b := range blocks {
			pieces[i], b.Columns[c] = b.Columns[c], frame.Column{}
		}
		out.Columns[c] = frame.Concat(pieces...)
	}
	for _, b := range blocks {
		out.Rows += b.Rows
	}
	return out
}
