package parquetfile

import (
	"encoding/binary"
	"math"
)

// Encodings.
const (
	encodingPlain           = 0
	encodingPlainDictionary = 2
	encodingRuns            = 3
	encodingDelta           = 5
	encodingDeltaLengths    = 6
	encodingDeltaBytes      = 7
	encodingDictionary      = 8
	encodingStreamSplit     = 9
)

// runs decodes Parquet's hybrid of repeated and bit-packed runs.
type runs struct {
	in     input
	width  int
	left   int   // values left in the current run
	value  int32 // of a repeated run
	packed []byte
	bit    int
	repeat bool
}

func newRuns(data []byte, width int) runs {
	if width > 32 {
		fail("a bit width is wrong")
	}
	return runs{in: input{data: data}, width: width}
}

func (r *runs) start() {
	for r.left == 0 {
		head := r.in.uvarint()
		if head > math.MaxUint32 {
			fail("a run is too long")
		}
		r.left, r.repeat = int(head>>1), head&1 == 0
		if r.repeat {
			r.value = int32(bitsAt(r.in.take((r.width+7)/8), 0, 32))
			continue
		}
		// Some writers leave out the padding of the last run.
		r.packed, r.bit = r.in.take(min(r.left*r.width, len(r.in.data))), 0
		if r.left *= 8; r.width > 0 {
			r.left = min(r.left, 8*len(r.packed)/r.width)
		}
	}
}

// skipOnes passes over the next n values if they are one run of ones.
func (r *runs) skipOnes(n int) bool {
	if r.start(); !r.repeat || r.value != 1 || r.left < n {
		return false
	}
	r.left -= n
	return true
}

func (r *runs) read(out []int32) {
	for len(out) > 0 {
		r.start()
		part := out[:min(r.left, len(out))]
		out, r.left = out[len(part):], r.left-len(part)
		if !r.repeat {
			r.unpack(part)
			continue
		}
		for i := range part {
			part[i] = r.value
		}
	}
}

func (r *runs) unpack(out []int32) {
	data, bit, width, mask := r.packed, r.bit, r.width, uint64(1)<<r.width-1
	for i := range out {
		if at := bit >> 3; at+8 <= len(data) {
			out[i] = int32(binary.LittleEndian.Uint64(data[at:]) >> (bit & 7) & mask)
		} else {
			out[i] = int32(bitsAt(data, bit, width))
		}
		bit += width
	}
	r.bit = bit
}

// bitsAt returns up to 64 bits from a little-endian bit offset. Bits past the end are zero.
func bitsAt(data []byte, bit, width int) uint64 {
	var window [9]byte
	copy(window[:], data[bit>>3:])
	shift := bit & 7
	v := binary.LittleEndian.Uint64(window[:])>>shift | uint64(window[8])<<(64-shift)
	return v & (1<<width - 1)
}

// readDeltas decodes DELTA_BINARY_PACKED integers, of which there are at most limit.
func (c *Column) readDeltas(in *input, limit int) []int64 {
	block, parts, count, value := in.uvarint(), in.uvarint(), in.uvarint(), in.varint()
	if parts == 0 || block < parts || block > 1<<24 || block/parts%8 != 0 ||
		count > uint64(min(limit, maxPageBytes/8)) {
		fail("a header of deltas is wrong")
	}
	if count == 0 {
		return nil
	}
	c.pageMemory.grow(c.pages.file, 2*numberBytes*int64(count)) // They are copied once more.
	out, size := append(make([]int64, 0, count), value), int(block/parts)
	for len(out) < cap(out) {
		least := in.varint()
		for _, width := range in.take(int(parts)) {
			n := min(size, cap(out)-len(out))
			if n == 0 {
				break
			}
			data := in.take(min(size*int(width)/8, len(in.data)))
			if width > 64 || n*int(width) > 8*len(data) {
				fail("a block of deltas is wrong")
			}
			for i := range n {
				value += least + int64(bitsAt(data, i*int(width), int(width)))
				out = append(out, value)
			}
		}
	}
	return out
}

// toPlain rewrites a page of at most limit values in the PLAIN encoding.
func (c *Column) toPlain(encoding int, data []byte, limit int) []byte {
	in := &input{data: data}
	switch size := c.size(); {
	case encoding == encodingPlain:
		return data
	case encoding == encodingStreamSplit && size > 0 && len(data)%size == 0:
		out, n := make([]byte, len(data)), len(data)/size
		for stream := range size {
			for i, b := range in.take(n) {
				out[i*size+stream] = b
			}
		}
		return out
	case encoding == encodingDelta && (c.physical == typeInt32 || c.physical == typeInt64):
		values := c.readDeltas(in, limit)
		out := make([]byte, len(values)*size+8)
		for i, v := range values {
			binary.LittleEndian.PutUint64(out[i*size:], uint64(v))
		}
		return out[:len(values)*size]
	case encoding == encodingDeltaLengths && c.physical == typeBytes:
		return c.joinBytes(in, nil, c.readDeltas(in, limit))
	case encoding == encodingDeltaBytes && (c.physical == typeBytes || c.physical == typeFixed):
		prefixes := c.readDeltas(in, limit)
		return c.joinBytes(in, prefixes, c.readDeltas(in, limit))
	}
	fail("a page has an encoding (%d) that is unknown or does not suit its type", encoding)
	return nil
}

// joinBytes builds each value from a prefix of the one before and a suffix taken from in.
func (c *Column) joinBytes(in *input, prefixes, lengths []int64) []byte {
	size := int64(len(in.data) + 4*len(lengths))
	for _, prefix := range prefixes {
		size += int64(uint32(prefix))
	}
	if size > maxPageBytes {
		fail("a page of strings is wrong or too large")
	}
	c.pageMemory.grow(c.pages.file, size)
	out := make([]byte, 0, size)
	var value []byte
	for i, length := range lengths {
		prefix := 0
		if prefixes != nil {
			prefix = int(int32(prefixes[i]))
		}
		if prefix > len(value) {
			fail("a page of strings is wrong")
		}
		value = append(value[:prefix], in.take(int(int32(length)))...)
		if c.physical == typeBytes {
			out = binary.LittleEndian.AppendUint32(out, uint32(len(value)))
		}
		out = append(out, value...)
	}
	return out
}
