package parquetfile

import "github.com/kstar/kstar/internal/input/table/stored"

// The memory that a value takes once it is decoded, beyond the bytes of a string.
const (
	numberBytes = 8
	stringBytes = 24
)

// claim is some of the memory that the readers of a file's columns share. See [stored.MemoryFor].
type claim struct{ bytes int64 }

// grow adds to a claim, before the memory is allocated.
func (c *claim) grow(f *File, bytes int64) {
	c.bytes += bytes
	if f.claimed.Add(bytes) > stored.MemoryFor(f.size) {
		check(stored.ErrExpansion)
	}
}

// replace gives up a claim for another.
func (c *claim) replace(f *File, bytes int64) { c.grow(f, bytes-c.bytes) }
