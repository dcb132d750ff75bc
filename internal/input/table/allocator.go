package table

import (
	"fmt"

	"github.com/kstar/kstar/internal/input/table/arrowfile"
)

func (f *file) openArrow(h *handle) (*arrowfile.Reader, error) {
	const bestRatio = 1 << 15 // of Zstandard, on zeros
	return arrowfile.Open(h, f.Info.Size, cappedAllocator(min(f.Info.Size*bestRatio, MaxRecordBatchBytes)))
}

// cappedAllocator gives Arrow garbage-collected memory, and panics past its size in bytes. A
// damaged length would otherwise end the process, since running out of memory cannot be recovered.
type cappedAllocator int

func (a cappedAllocator) Allocate(size int) []byte {
	if size > int(a)+64 { // Arrow rounds sizes up to 64 bytes
		panic(fmt.Errorf("a record batch claims %d bytes, over the limit of %d", size, int(a)))
	}
	return make([]byte, size)
}

func (a cappedAllocator) Reallocate(size int, old []byte) []byte {
	grown := a.Allocate(size)
	copy(grown, old)
	return grown
}

func (cappedAllocator) Free([]byte) {}
