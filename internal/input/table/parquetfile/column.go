package parquetfile

import (
	"bytes"

	"github.com/kstar/kstar/internal/input/table/stored"
)

// maxBatch keeps a batch in the processor's cache.
const maxBatch = 4096

// truth is the dictionary through which booleans are read.
var truth = stored.Values{Ints: []int64{0, 1}}

// Column reads one field through the row groups of a file, holding one page at a time.
type Column struct {
	column
	pages                        pager
	null                         bool
	group                        int   // the next row group
	skip                         int64 // rows still to pass over
	chunkLeft                    int64 // rows in the chunk's unread pages
	pageLeft                     int
	dictionary                   stored.Values
	pageMemory, dictionaryMemory claim

	levels, indices runs
	coded           bool // the page holds indices, not values
	plain           input

	values         stored.Values
	index, present []int32
	batch          stored.Batch
}

// Column returns a reader of a field that is not Unsupported, from the given row of the file on.
// It asks the file for readAhead bytes at a time, or for a page if that is more.
func (f *File) Column(field int, first int64, readAhead int) *Column {
	c := &Column{column: f.columns[field], pages: pager{file: f, readAhead: readAhead}, skip: first}
	c.null = f.Fields[field].Kind == stored.Null
	for c.group < len(f.Groups) && c.skip >= f.Groups[c.group] {
		c.skip -= f.Groups[c.group]
		c.group++
	}
	return c
}

// Next returns from 1 to limit rows, which are valid until the next call. To ask for rows past
// the end of the file is an error.
func (c *Column) Next(limit int) (_ *stored.Batch, err error) {
	defer catch(&err)
	limit = min(limit, maxBatch)
	if c.null {
		c.index = stored.Resize(c.index, limit)
		for i := range c.index {
			c.index[i] = -1
		}
		return &stored.Batch{Index: c.index}, nil
	}
	for {
		for c.pageLeft == 0 {
			c.nextPage()
		}
		if c.skip == 0 {
			c.decode(min(limit, c.pageLeft))
			return &c.batch, nil
		}
		n := min(c.skip, int64(c.pageLeft), maxBatch)
		c.decode(int(n))
		c.skip -= n
	}
}

func (c *Column) nextChunk() {
	f := c.pages.file
	if c.group == len(f.Groups) {
		fail("it has fewer rows than were asked for")
	}
	chunk, rows := f.chunks[c.group][c.leaf], f.Groups[c.group]
	c.startChunk(chunk, c.group)
	if rows > 0 && chunk.values != rows {
		fail("the footer's entry for row group %d is wrong", c.group)
	}
	c.chunkLeft = rows
	c.group++
}

func (c *Column) startChunk(chunk chunk, group int) {
	f := c.pages.file
	switch {
	case chunk.encrypted:
		check(ErrEncrypted)
	case chunk.elsewhere:
		fail("it is kept in another file")
	case f.Groups[group] > 0 && (chunk.start < 0 || chunk.size < 0 || chunk.size > f.size-chunk.start):
		fail("the footer's entry for row group %d is wrong", group)
	}
	c.pages.chunk, c.pages.offset, c.pages.end, c.pages.window = chunk, chunk.start, chunk.start+chunk.size, nil
	c.dictionary = stored.Values{}
}

func (c *Column) readDictionary(h header) {
	if h.encoding != encodingPlain && h.encoding != encodingPlainDictionary || c.physical == typeBool ||
		c.dictionary.Len() > 0 {
		fail("a dictionary page is wrong")
	}
	isBytes, valueBytes := c.physical == typeBytes || c.physical == typeFixed, int64(numberBytes)
	if isBytes {
		valueBytes = stringBytes
	}
	c.dictionaryMemory.replace(c.pages.file, int64(h.plain)+valueBytes*int64(h.values))
	data := c.pages.expand(c.pages.body(h), h.plain)
	if isBytes { // The values point into the data.
		data = bytes.Clone(data)
	}
	c.readPlain(&input{data: data}, h.values, &c.dictionary)
	release(&c.pages.plain)
	c.pages.releaseRaw()
}

func (c *Column) nextPage() {
	for c.chunkLeft == 0 {
		c.nextChunk()
	}
	h := c.pages.header(c.skip > 0)
	switch h.kind {
	case dictionaryPage:
		c.readDictionary(h)
	case dataPage, dataPageV2:
		if c.chunkLeft -= int64(h.values); c.chunkLeft < 0 {
			fail("it has more values than the footer says")
		}
		if int64(h.values) <= c.skip {
			c.skip -= int64(h.values)
			c.pages.discard(h.size)
			return
		}
		c.pageLeft = h.values
		c.pageMemory.replace(c.pages.file, int64(h.plain))
		c.startValues(h, c.startLevels(h))
		if h.kind == dataPage && c.pages.chunk.codec != codecNone { // Nothing points into the stored bytes.
			c.pages.releaseRaw()
		}
	default:
		fail("a page is of an unknown type")
	}
}

// startLevels prepares the page's definition levels and returns its encoded values.
func (c *Column) startLevels(h header) []byte {
	in := input{data: c.pages.body(h)}
	if h.kind == dataPageV2 {
		in.take(h.repeatBytes)
		c.levels = newRuns(in.take(h.levelBytes), 1)
		if h.uncompressed {
			return in.data
		}
		return c.pages.expand(in.data, h.plain-h.repeatBytes-h.levelBytes)
	}
	in.data = c.pages.expand(in.data, h.plain)
	if c.optional {
		if h.levelEncoding != encodingRuns {
			fail("a page marks its nulls in an obsolete or unknown encoding")
		}
		c.levels = newRuns(in.sized(), 1)
	}
	return in.data
}

func (c *Column) startValues(h header, data []byte) {
	in := input{data: data}
	c.coded, c.plain = true, input{}
	switch {
	case len(data) == 0: // all null
		c.coded = c.physical == typeBool
		c.indices = runs{}
	case h.encoding == encodingDictionary || h.encoding == encodingPlainDictionary:
		c.indices = newRuns(data[1:], int(data[0]))
	case c.physical == typeBool && h.encoding == encodingRuns:
		c.indices = newRuns(in.sized(), 1)
	case c.physical == typeBool && h.encoding == encodingPlain:
		c.indices = runs{width: 1, packed: data, left: 8 * len(data)}
	default:
		c.coded, c.plain.data = false, c.toPlain(h.encoding, data, h.values)
	}
}

// decode makes the batch from the page's next n rows.
func (c *Column) decode(n int) {
	count := c.readLevels(n)
	if c.coded {
		c.decodeIndices(n, count)
	} else {
		c.readPlain(&c.plain, count, &c.values)
		if c.batch = (stored.Batch{Values: c.values}); count < n {
			c.batch.Index = c.index
		}
	}
	// fastparquet pads a page with eight bytes.
	if c.pageLeft -= n; c.pageLeft == 0 && len(c.plain.data) > 8 {
		fail("a page has more values than its header says")
	}
}

// readLevels returns how many of the next n rows have a value. If some have none, index holds
// each row's rank among those that do, or -1.
func (c *Column) readLevels(n int) (count int) {
	if !c.optional || c.levels.skipOnes(n) {
		return n
	}
	c.index = stored.Resize(c.index, n)
	c.levels.read(c.index)
	for i, level := range c.index {
		if level>>1 != 0 {
			fail("a page marks its nulls wrongly")
		}
		c.index[i] = int32(count) | (level - 1)
		count += int(level)
	}
	return count
}

func (c *Column) decodeIndices(n, count int) {
	c.present = stored.Resize(c.present, count)
	c.indices.read(c.present)
	c.batch = stored.Batch{Values: c.dictionary, Index: c.present, Dictionary: c.group}
	if c.physical == typeBool {
		c.batch.Values = truth
	}
	size := uint32(c.batch.Len())
	for _, at := range c.present {
		if uint32(at) >= size {
			fail("a page points outside its dictionary")
		}
	}
	if count == n {
		return
	}
	for i, rank := range c.index {
		if rank >= 0 {
			c.index[i] = c.present[rank]
		}
	}
	c.batch.Index = c.index
}
