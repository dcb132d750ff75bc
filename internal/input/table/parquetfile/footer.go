package parquetfile

import (
	"encoding/binary"
	"errors"
	"io"
	"sync/atomic"

	"github.com/kstar/kstar/internal/input/table/stored"
)

// Magic begins and ends a Parquet file, and EncryptedMagic one whose footer is encrypted.
const (
	Magic          = "PAR1"
	EncryptedMagic = "PARE"
)

// ErrEncrypted is the error for an encrypted footer or column.
var ErrEncrypted = errors.New("it is encrypted")

const (
	maxFooterBytes = 256 << 20
	// maxElements bounds the fields of the schema at all depths.
	maxElements = 500_000
)

// File is an open Parquet file.
type File struct {
	// Fields lists the top-level columns.
	Fields []stored.Field
	// IDs gives the index in Fields for each id, which table formats give to columns that may be renamed.
	IDs map[int]int
	// Rows is the number of rows, and Groups holds the number in each row group.
	Rows   int64
	Groups []int64
	// Metadata holds the footer's key-value pairs.
	Metadata map[string]string

	r        io.ReaderAt
	size     int64
	elements []element
	columns  []column     // by field
	chunks   [][]chunk    // by row group, then by leaf of the schema
	claimed  atomic.Int64 // the sum of all claims to memory
}

// chunk locates one column of one row group.
type chunk struct {
	codec                      int
	values, start, size, plain int64
	encrypted, elsewhere       bool
}

// Open reads the footer of a file of the given size.
func Open(r io.ReaderAt, size int64) (_ *File, err error) {
	defer catch(&err)
	f := &File{r: r, size: size, IDs: map[int]int{}, Metadata: map[string]string{}}
	if size < 12 {
		fail("it is too short to hold a footer")
	}
	tail := f.readAt(nil, size-8, 8)
	length := int64(binary.LittleEndian.Uint32(tail))
	if string(tail[4:]) == EncryptedMagic {
		check(ErrEncrypted)
	}
	if string(tail[4:]) != Magic || length > size-12 {
		fail("it does not end in a footer, so it was cut short or is still being written")
	}
	if length > maxFooterBytes {
		fail("its footer of %d bytes is over the limit of %d", length, maxFooterBytes)
	}
	f.parseFooter(&input{data: f.readAt(nil, size-8-length, int(length))})
	return f, nil
}

func (f *File) readAt(buffer []byte, offset int64, n int) []byte {
	buffer = stored.Resize(buffer, n)
	if got, err := f.r.ReadAt(buffer, offset); got < n {
		check(err)
	}
	return buffer
}

// parseFooter reads a FileMetaData. The ids here and below are those of parquet.thrift.
func (f *File) parseFooter(in *input) {
	var elements []element
	in.fields(func(id int) {
		switch id {
		case 2:
			in.list(func(byte) {
				if len(elements) == maxElements {
					fail("its schema is over the limit of %d fields", maxElements)
				}
				elements = append(elements, parseElement(in))
			})
		case 3:
			f.Rows = in.varint()
		case 4:
			in.list(func(byte) { f.parseGroup(in) })
		case 5:
			in.list(func(byte) { f.parsePair(in) })
		}
	})
	f.elements = elements
	leaves := f.flatten(elements)
	rows := f.Rows
	for g, n := range f.Groups {
		if n < 0 || n > rows || len(f.chunks[g]) != leaves {
			fail("row group %d does not agree with the rest of the footer", g)
		}
		rows -= n
	}
	if rows != 0 {
		fail("its row groups do not add up to its number of rows")
	}
}

func (f *File) parsePair(in *input) {
	var pair [2]string
	in.fields(func(id int) {
		if id == 1 || id == 2 {
			pair[id-1] = in.string()
		}
	})
	f.Metadata[pair[0]] = pair[1]
}

func (f *File) parseGroup(in *input) {
	var chunks []chunk
	var rows int64
	in.fields(func(id int) {
		switch id {
		case 1:
			in.list(func(byte) { chunks = append(chunks, parseChunk(in)) })
		case 3:
			rows = in.varint()
		}
	})
	f.Groups, f.chunks = append(f.Groups, rows), append(f.chunks, chunks)
}

func parseChunk(in *input) (c chunk) {
	const leastBytes = 8 // Anything shorter locates no pages, and would take many times its size in memory.
	before := len(in.data)
	in.fields(func(id int) {
		switch id {
		case 1:
			c.elsewhere = in.string() != ""
		case 3:
			c.parseMetadata(in)
		case 8:
			c.encrypted = true
		}
	})
	if before-len(in.data) < leastBytes {
		fail("the footer's entry for a column is wrong")
	}
	return c
}

func (c *chunk) parseMetadata(in *input) {
	var dictionary int64
	in.fields(func(id int) {
		switch id {
		case 4:
			c.codec = in.int()
		case 5:
			c.values = in.varint()
		case 6:
			c.plain = in.varint()
		case 7:
			c.size = in.varint()
		case 9:
			c.start = in.varint()
		case 11:
			dictionary = in.varint()
		}
	})
	if dictionary > 0 && dictionary < c.start {
		c.start = dictionary
	}
}
