package stored

import "fmt"

// Compression lets a file of some kilobytes stand for gigabytes, and running out of memory cannot be recovered.
// So what a reader holds of a file at one time may be maxExpansion times the file's size, or freeBytes if that
// is more.
const (
	maxExpansion = 1000
	freeBytes    = 256 << 20
)

// ErrExpansion is the error for a file that takes more memory than [MemoryFor] allows.
var ErrExpansion = fmt.Errorf("it expands in memory past the limit of %d MiB, or %d times its size if that is more",
	freeBytes>>20, maxExpansion)

// MemoryFor returns how many bytes a reader may hold at one time of a file of the given size.
func MemoryFor(fileSize int64) int64 { return max(freeBytes, maxExpansion*fileSize) }
