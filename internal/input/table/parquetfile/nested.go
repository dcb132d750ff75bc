package parquetfile

import (
	"math/bits"
	"slices"
	"strconv"
)

// entryBytes is about the memory that an entry of [Lists] takes, with its levels.
const entryBytes = 64

// Lists holds a leaf of the schema as [row][entry]. A row has an entry for each element of the list
// or map that the leaf is in, and outside any it has one. A null is nil, and an integer is in decimal.
type Lists [][]*string

// leaf is a column at any depth, with the levels by which Parquet records its nesting.
type leaf struct {
	column
	path []string
	// defined is the definition level of a value that is not null, and entered that of an element
	// of the innermost list.
	defined, entered int
	repeats          int
}

// Nested reads whole every leaf at or under a path of field names, in the order of the schema, so a map
// gives its keys and then its values. It is meant for metadata: strings and integers in at most one list.
func (f *File) Nested(path ...string) (all []Lists, err error) {
	defer catch(&err)
	for _, l := range f.leaves() {
		if len(l.path) < len(path) || !slices.Equal(l.path[:len(path)], path) {
			continue
		}
		if l.repeats > 1 || l.physical != typeBytes && l.physical != typeInt32 && l.physical != typeInt64 {
			fail("column %q is of an unexpected type", l.path)
		}
		var lists Lists
		for group := range f.Groups {
			lists = append(lists, f.readLists(l, group)...)
		}
		all = append(all, lists)
	}
	return all, nil
}

// leaves walks the schema, whose shape flatten has checked.
func (f *File) leaves() (leaves []leaf) {
	rest := f.elements[1:]
	var walk func(l leaf)
	walk = func(l leaf) {
		e := rest[0]
		rest = rest[1:]
		l.path = append(slices.Clip(l.path), e.Name)
		if len(l.path) > maxThriftDepth {
			fail("its schema nests too deeply")
		}
		if e.optional || e.list {
			l.defined++
		}
		if e.list {
			l.repeats++
			l.entered = l.defined
		}
		if !e.group {
			l.column = column{leaf: len(leaves), physical: e.physical}
			leaves = append(leaves, l)
		}
		for range e.children {
			walk(l)
		}
	}
	for len(rest) > 0 {
		walk(leaf{})
	}
	return leaves
}

func (f *File) readLists(l leaf, group int) (lists Lists) {
	c := &Column{column: l.column, pages: pager{file: f, readAhead: 1 << 20}}
	chunk := f.chunks[group][l.leaf]
	c.startChunk(chunk, group)
	for left := chunk.values; left > 0; {
		h := c.pages.header(false)
		if h.kind == dictionaryPage {
			c.readDictionary(h)
			continue
		}
		if h.kind != dataPage && h.kind != dataPageV2 || int64(h.values) > left {
			fail("a page header is wrong")
		}
		left -= int64(h.values)
		c.pageMemory.grow(f, int64(h.plain)+entryBytes*int64(h.values)) // The lists are kept, so the claim only grows.
		lists = l.appendPage(lists, c, h)
	}
	if int64(len(lists)) != f.Groups[group] {
		fail("column %q does not have the rows that the footer says", l.path)
	}
	return lists
}

func (l leaf) appendPage(lists Lists, c *Column, h header) Lists {
	repetitions, definitions, data := l.levels(c, h)
	count := 0
	for _, level := range definitions {
		if int(level) == l.defined {
			count++
		}
	}
	c.startValues(h, data)
	c.pageLeft = count
	c.decode(count)

	next := 0
	for i, level := range definitions {
		if repetitions[i] == 0 {
			lists = append(lists, nil)
		}
		if int(level) < l.entered {
			continue
		}
		var value *string
		if int(level) == l.defined {
			value = new(c.text(next))
			next++
		}
		lists[len(lists)-1] = append(lists[len(lists)-1], value)
	}
	return lists
}

// text returns a value of the current batch.
func (c *Column) text(row int) string {
	at := c.batch.At(row)
	if c.physical == typeBytes {
		c.pageMemory.grow(c.pages.file, int64(len(c.batch.Bytes[at])))
		return string(c.batch.Bytes[at])
	}
	return strconv.FormatInt(c.batch.Ints[at], 10)
}

// levels returns a page's repetition and definition levels, and its encoded values.
func (l leaf) levels(c *Column, h header) (repetitions, definitions []int32, data []byte) {
	in := input{data: c.pages.body(h)}
	if h.kind == dataPage {
		in.data = c.pages.expand(in.data, h.plain)
	}
	read := func(most, size int) []int32 {
		levels := make([]int32, h.values)
		var encoded []byte
		switch {
		case h.kind == dataPageV2:
			encoded = in.take(size)
		case most > 0 && h.levelEncoding != encodingRuns:
			fail("a page marks its nulls in an obsolete or unknown encoding")
		case most > 0:
			encoded = in.sized()
		}
		if most > 0 {
			decoder := newRuns(encoded, bits.Len(uint(most)))
			decoder.read(levels)
		}
		return levels
	}
	repetitions = read(l.repeats, h.repeatBytes)
	definitions = read(l.defined, h.levelBytes)
	if h.kind == dataPageV2 && !h.uncompressed {
		in.data = c.pages.expand(in.data, h.plain-h.repeatBytes-h.levelBytes)
	}
	return repetitions, definitions, in.data
}
