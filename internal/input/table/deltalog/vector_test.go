package deltalog

import (
	"encoding/binary"
	"errors"
	"testing"

	"github.com/RoaringBitmap/roaring/v2/roaring64"

	"github.com/kstar/kstar/internal/fault"
)

// FuzzVector checks that any bytes are refused, or give as many rows as the log says, in order and inside the file.
func FuzzVector(f *testing.F) {
	const fileRows = 1 << 20
	run := roaring64.New()
	run.AddRange(65_000, 66_000)
	few, far := roaring64.BitmapOf(1, 5, 70_000), roaring64.BitmapOf(1<<40)
	for _, bitmap := range []*roaring64.Bitmap{roaring64.New(), few, far, run} {
		bitmap.RunOptimize()
		data, err := bitmap.ToBytes()
		if err != nil {
			f.Fatal(err)
		}
		f.Add(append(binary.LittleEndian.AppendUint32(nil, portableMagic), data...), int64(bitmap.GetCardinality()))
	}
	f.Fuzz(func(t *testing.T, data []byte, rows int64) {
		deleted, err := Vector{Inline: string(data), Rows: rows}.Load(t.Context(), "part-0.parquet", fileRows)
		if errors.Is(err, fault.ErrInvalid) {
			return
		}
		if err != nil {
			t.Fatal(err)
		}
		numbers := deleted.ToArray()
		for i, number := range numbers {
			if number >= fileRows || i > 0 && number <= numbers[i-1] {
				t.Fatalf("row %d is deleted out of order, or outside the file", number)
			}
		}
		if int64(len(numbers)) != rows || int64(deleted.Rank(fileRows-1)) != rows {
			t.Fatalf("%d rows are deleted, and the log says %d", len(numbers), rows)
		}
	})
}
