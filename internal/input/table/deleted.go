package table

import (
	"context"

	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/kstar/kstar/internal/input/table/deltalog"
	"github.com/kstar/kstar/internal/input/table/stored"
)

// A Delta table may delete rows of a Parquet file without writing it again, by listing them in a deletion
// vector. Such rows are dropped before any value is judged, so the file reads as if it never had them.

// loadDeleted returns the rows that the file's table has deleted, or nil if it has no deletion vector.
func (f *file) loadDeleted(ctx context.Context) (*roaring64.Bitmap, error) {
	if f.Deleted == (deltalog.Vector{}) {
		return nil, nil
	}
	return f.Deleted.Load(ctx, f.Info.Path, f.StoredRows)
}

// withoutDeleted returns a file's splits with only their remaining rows counted, and drops those with none.
func withoutDeleted(parts []split, deleted *roaring64.Bitmap) (remaining []split) {
	var before uint64
	for _, part := range parts {
		through := deleted.Rank(uint64(part.First + part.Rows - 1))
		part.Rows -= int64(through - before)
		before = through
		if part.Rows > 0 {
			remaining = append(remaining, part)
		}
	}
	return remaining
}

// remainingRows reads the rows of a split that are not deleted. Its row numbers count from the split's first.
type remainingRows struct {
	all     *parquetRows
	first   uint64 // the split's first row in the file
	deleted roaring64.IntPeekable64
	// numbers holds the rows of the stretch, and next is the row after them.
	numbers []int64
	next    int64
	columns []remainingColumn
}

type remainingColumn struct {
	next  int64 // the row that the file's column gives next
	index []int32
	batch stored.Batch
}

func newRemainingRows(all *parquetRows, part split, deleted *roaring64.Bitmap) *remainingRows {
	r := &remainingRows{all: all, first: uint64(part.First), deleted: deleted.Iterator()}
	r.deleted.AdvanceIfNeeded(r.first)
	r.columns = make([]remainingColumn, len(all.columns))
	return r
}

func (r *remainingRows) advance(limit int) (int, error) {
	length, err := r.all.advance(limit)
	for r.numbers = r.numbers[:0]; len(r.numbers) < length; r.next++ {
		if r.deleted.HasNext() && r.deleted.PeekNext() == r.first+uint64(r.next) {
			r.deleted.Next()
		} else {
			r.numbers = append(r.numbers, r.next)
		}
	}
	return length, err
}

func (r *remainingRows) batch(i, from, to int) (*stored.Batch, error) {
	c, wanted := &r.columns[i], r.numbers[from:to]
	for c.index = c.index[:0]; len(c.index) == 0; {
		read, err := r.all.columns[i].Next(int(wanted[len(wanted)-1] + 1 - c.next))
		if err != nil {
			return nil, err
		}
		end := c.next + int64(read.Rows())
		for _, number := range wanted {
			if number >= end {
				break
			}
			c.index = append(c.index, int32(read.At(int(number-c.next))))
		}
		c.next, c.batch = end, *read
	}
	c.batch.Index = c.index
	return &c.batch, nil
}
