package stages

import (
	"math/bits"
	"slices"
	"sort"

	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/kernels/frame"
)

// The size of a block depends on the table alone, never on the workers, because it fixes the order
// of sums. Small tables get 8 to 16 blocks to share out; large ones, blocks that fit in memory.
const (
	leastBlockRows = 1 << 13
	mostBlockRows  = 1 << 17
	mostBlockCells = 1 << 23
	piecesPerBlock = 4
	// mostCountedRows is for rows that are counts, each of which becomes tens of units.
	mostCountedRows = 1 << 12
)

func blockRows(layout *table.Layout) int64 {
	width := int64(max(len(layout.Columns), 1))
	rows := min(max(layout.Rows/8, leastBlockRows), mostBlockRows, mostBlockCells/width)
	return 1 << (bits.Len64(uint64(rows)) - 1)
}

// pieceRows is less than a block, so a block that straddles pieces reads little beyond its own rows.
func pieceRows(layout *table.Layout) int { return int(blockRows(layout) / piecesPerBlock) }

// piece is a scratch file with the input's rows from First up to End.
type piece struct {
	Path       string
	First, End int64
}

// blocks cuts the input's rows into runs of Size.
type blocks struct {
	Pieces     []piece
	Rows, Size int64
	// Equal is nil, or gives every block a further column of weights.
	Equal *equalWeights
	// Times is nil, or has a file for each block with a last column, of corrected times.
	Times []string
}

func (b blocks) count() int { return int((b.Rows + b.Size - 1) / b.Size) }

// load returns a block with the wanted columns, or with all if that is nil. The others have no rows.
func (b blocks) load(st *schedule.Step, index int, wanted []int) (*table.Block, error) {
	first := int64(index) * b.Size
	end := min(first+b.Size, b.Rows)
	var overlaps []*table.Block
	start := sort.Search(len(b.Pieces), func(i int) bool { return b.Pieces[i].End > first })
	for _, p := range b.Pieces[start:] {
		if p.First >= end {
			break
		}
		block, err := st.GetBlock(p.Path)
		if err != nil {
			return nil, err
		}
		from := max(first, p.First) - p.First
		to := min(end, p.End) - p.First
		block.First = p.First + from
		block.Rows = int(to - from)
		isWanted := slices.Repeat([]bool{wanted == nil}, len(block.Columns))
		for _, c := range wanted {
			isWanted[c] = true
		}
		for c := range block.Columns {
			switch column := &block.Columns[c]; {
			case !isWanted[c]:
				*column = frame.Column{Name: column.Name, Categorical: column.Categorical}
			case column.Categorical:
				column.Codes = column.Codes[from:to]
			default:
				column.Numbers = column.Numbers[from:to]
			}
		}
		overlaps = append(overlaps, block)
	}
	block := table.Concat(overlaps)
	return block, b.addColumns(st, index, block)
}

// addColumns adds the columns that are not the input's.
func (b blocks) addColumns(st *schedule.Step, index int, block *table.Block) error {
	if b.Equal != nil {
		weights, err := b.Equal.column(st, block.Columns)
		if err != nil {
			return err
		}
		block.Columns = append(block.Columns, weights)
	}
	if b.Times != nil {
		times, err := st.GetBlock(b.Times[index])
		if err != nil {
			return err
		}
		block.Columns = append(block.Columns, times.Columns...)
	}
	return nil
}

// takeColumns returns the given rows of the columns at the given indices.
func takeColumns(columns []frame.Column, indices []int, rows []int32) []frame.Column {
	out, unchanged := make([]frame.Column, len(indices)), true
	for i, row := range rows {
		unchanged = unchanged && int(row) == i
	}
	for i, index := range indices {
		out[i] = columns[index]
		if !unchanged || len(rows) < out[i].Len() {
			out[i] = out[i].Take(rows)
		}
	}
	return out
}
