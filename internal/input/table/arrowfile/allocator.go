package arrowfile

import (
	"fmt"

	"github.com/kstar/kstar/internal/input/table/stored"
)

// maxBufferBytes bounds a buffer of a record batch.
const maxBufferBytes = 4 << 30

// cappedAllocator gives Arrow garbage-collected memory, and panics past its limits. A damaged length or
// an extreme compression would otherwise end the process, since running out of memory cannot be recovered.
type cappedAllocator struct {
	// given counts the bytes of the current record batch, which may be as many as limit.
	given, limit int64
}

func (a *cappedAllocator) Allocate(size int) []byte {
	if int64(size) > maxBufferBytes+64 { // Arrow rounds sizes up to 64 bytes
		panic(fmt.Errorf("a record batch claims %d bytes, over the limit of %d", size, int64(maxBufferBytes)))
	}
	if a.given += int64(size); a.given > a.limit {
		panic(stored.ErrExpansion)
	}
	return make([]byte, size)
}

func (a *cappedAllocator) Reallocate(size int, old []byte) []byte {
	grown := a.Allocate(size)
	copy(grown, old)
	return grown
}

func (*cappedAllocator) Free([]byte) {}
