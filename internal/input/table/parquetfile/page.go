package parquetfile

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"math"
	"sync"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/s2"
	"github.com/klauspost/compress/zstd"
	"github.com/pierrec/lz4/v4"
)

// Page types.
const (
	dataPage       = 0
	dictionaryPage = 2
	dataPageV2     = 3
)

// Codecs.
const (
	codecNone = iota
	codecSnappy
	codecGzip
	codecLZO
	codecBrotli
	codecHadoopLZ4
	codecZstd
	codecLZ4
)

const (
	maxHeaderBytes = 16 << 20
	maxPageBytes   = 1 << 30
)

type header struct {
	kind, size, plain         int
	values, encoding          int
	levelEncoding             int // version 1
	levelBytes, repeatBytes   int // version 2
	uncompressed, hasChecksum bool
	checksum                  uint32
}

func parseHeader(in *input) (h header, err error) {
	defer catch(&err)
	in.fields(func(id int) {
		switch id {
		case 1:
			h.kind = in.int()
		case 2:
			h.plain = in.int()
		case 3:
			h.size = in.int()
		case 4:
			h.checksum, h.hasChecksum = uint32(in.varint()), true
		case 5, 7:
			parseInts(in, []*int{1: &h.values, 2: &h.encoding, 3: &h.levelEncoding}, &h)
		case 8:
			parseInts(in, []*int{1: &h.values, 4: &h.encoding, 5: &h.levelBytes, 6: &h.repeatBytes}, &h)
		}
	})
	return h, nil
}

// parseInts reads the header of one type of page into the places given by field id.
func parseInts(in *input, places []*int, h *header) {
	in.fields(func(id int) {
		if id == 7 {
			h.uncompressed = !in.bool()
		} else if id < len(places) && places[id] != nil && in.kind == thriftI32 {
			*places[id] = in.int()
		}
	})
}

// pager walks the pages of a chunk through a window that is read ahead.
type pager struct {
	file        *File
	chunk       chunk
	offset, end int64
	readAhead   int
	window      []byte // the bytes from offset on
	raw, plain  []byte
}

// peek returns the next n bytes or more, or all that remain.
func (p *pager) peek(n, ahead int) []byte {
	if left := p.end - p.offset; len(p.window) < n && int64(len(p.window)) < left {
		size := int(min(int64(max(n+1024, ahead)), left))
		kept := p.window
		if cap(p.raw) < size {
			p.raw = buffer(size)
		}
		p.window = p.raw[:size:size]
		copy(p.window, kept)
		p.file.readAt(p.window[len(kept):], p.offset+int64(len(kept)), size-len(kept))
	}
	return p.window
}

// Every column of a wide table is open at once, so between pages they share their buffers of this size or more.
const largeBuffer = 64 << 10

var spareBuffers sync.Pool

// buffer returns size bytes or more, which may hold anything.
func buffer(size int) []byte {
	if size >= largeBuffer {
		if spare, ok := spareBuffers.Get().(*[]byte); ok && len(*spare) >= size && len(*spare) <= 2*size {
			return *spare
		}
	}
	return make([]byte, size+size/8)
}

// release gives up a large buffer, into which nothing may point.
func release(held *[]byte) {
	if len(*held) >= largeBuffer {
		spareBuffers.Put(new(*held))
		*held = nil
	}
}

// releaseRaw gives up the stored bytes of the page, unless much was read ahead with them.
func (p *pager) releaseRaw() {
	if len(p.raw) >= largeBuffer && len(p.window) < largeBuffer {
		p.window = bytes.Clone(p.window)
		release(&p.raw)
	}
}

func (p *pager) discard(n int) {
	p.offset += int64(n)
	p.window = p.window[min(n, len(p.window)):]
}

// header reads the next page's header, and no more than it must if the page may be skipped.
func (p *pager) header(skipping bool) header {
	if p.offset >= p.end {
		fail("it has fewer values than the footer says")
	}
	ahead := p.readAhead
	if skipping {
		ahead = 0
	}
	for n := 256; ; n *= 16 {
		in := input{data: p.peek(n, ahead)}
		h, err := parseHeader(&in)
		if err != nil && n < maxHeaderBytes && int64(n) < p.end-p.offset {
			continue
		}
		check(err)
		p.discard(len(p.window) - len(in.data))
		if min(h.size, h.values, h.plain, h.levelBytes, h.repeatBytes) < 0 || h.values > math.MaxInt32 ||
			int64(h.size) > p.end-p.offset || int64(h.plain) > max(p.chunk.plain, 1<<20) {
			fail("a page header is wrong")
		}
		if h.plain > maxPageBytes {
			fail("a page of %d bytes is over the limit of %d", h.plain, maxPageBytes)
		}
		return h
	}
}

// body returns the page's bytes as stored. They are valid until the next header is read.
func (p *pager) body(h header) []byte {
	data := p.peek(h.size, p.readAhead)[:h.size:h.size]
	p.discard(h.size)
	if h.hasChecksum && crc32.ChecksumIEEE(data) != h.checksum {
		fail("a page does not match its checksum")
	}
	return data
}

var zstdDecoder = sync.OnceValues(func() (*zstd.Decoder, error) {
	return zstd.NewReader(nil, zstd.WithDecoderConcurrency(0), zstd.WithDecodeAllCapLimit(true))
})

// expand decompresses data, which must give exactly size bytes.
func (p *pager) expand(data []byte, size int) []byte {
	out := data
	if p.chunk.codec != codecNone && len(data) > 0 {
		if cap(p.plain) < size {
			p.plain = buffer(size)
		}
		var err error
		out, err = decompress(p.chunk.codec, p.plain[:size], data)
		check(err)
	}
	if len(out) != size {
		fail("a page holds %d bytes and not the %d in its header", len(out), size)
	}
	return out[:size:size]
}

func decompress(codec int, dst, src []byte) ([]byte, error) {
	switch codec {
	case codecSnappy:
		if n, err := s2.DecodedLen(src); err != nil || n != len(dst) {
			fail("a compressed page has the wrong length")
		}
		return s2.Decode(dst, src)
	case codecGzip:
		r, err := gzip.NewReader(bytes.NewReader(src))
		check(err)
		return readExactly(dst, r)
	case codecBrotli:
		return readExactly(dst, brotli.NewReader(bytes.NewReader(src)))
	case codecZstd:
		decoder, err := zstdDecoder()
		check(err)
		return decoder.DecodeAll(src, dst[:0])
	case codecHadoopLZ4, codecLZ4:
		if codec == codecHadoopLZ4 && readHadoopLZ4(dst, src) {
			return dst, nil
		}
		n, err := lz4.UncompressBlock(src, dst)
		return dst[:n], err
	}
	fail("it is compressed with LZO or an unknown codec (%d); use Snappy or Zstandard", codec)
	return nil, nil
}

// readExactly fills dst and reads on to the end of r, which makes r verify its checksum.
func readExactly(dst []byte, r io.Reader) ([]byte, error) {
	if _, err := io.ReadFull(r, dst); err != nil {
		return nil, err
	}
	extra, err := io.Copy(io.Discard, io.LimitReader(r, 1))
	if extra > 0 {
		fail("a compressed page has the wrong length")
	}
	return dst, err
}

// readHadoopLZ4 reads blocks that each follow their plain and compressed sizes. It reports false
// for other data, since some writers put a bare block under this codec.
func readHadoopLZ4(dst, src []byte) bool {
	for len(src) >= 8 {
		plain, size := int(binary.BigEndian.Uint32(src)), int(binary.BigEndian.Uint32(src[4:]))
		if plain > len(dst) || size > len(src)-8 {
			return false
		}
		if n, err := lz4.UncompressBlock(src[8:8+size], dst[:plain]); err != nil || n != plain {
			return false
		}
		dst, src = dst[plain:], src[8+size:]
	}
	return len(dst) == 0 && len(src) == 0
}
