package arrowfile

import (
	"encoding/binary"
	"errors"
	"io"

	flatbuffers "github.com/google/flatbuffers/go"
)

// Arrow allocates whatever a length in the metadata claims, and running out of memory cannot be
// recovered. It also stops without complaint at a damaged count of batches. So the lengths are
// checked here before Arrow sees them. The slots are those of Arrow's Schema, Message and File.fbs.

var errLength = errors.New("a length or an offset is wrong")

const (
	maxMetadataBytes = 64 << 20
	// maxDepth bounds the nesting of fields, which Arrow reads by recursion.
	maxDepth = 1000
)

// The members of the MessageHeader union.
const (
	schemaMessage = 1 + iota
	dictionaryMessage
	batchMessage
)

// node is a table of a flat buffer. The zero node stands for an absent one.
type node struct{ flatbuffers.Table }

func root(data []byte) node {
	return node{flatbuffers.Table{Bytes: data, Pos: flatbuffers.GetUOffsetT(data)}}
}

func (n node) slot(i int) flatbuffers.UOffsetT {
	if n.Bytes == nil {
		return 0
	}
	return flatbuffers.UOffsetT(n.Offset(flatbuffers.VOffsetT(4 + 2*i)))
}

func (n node) at(offset flatbuffers.UOffsetT) node {
	return node{flatbuffers.Table{Bytes: n.Bytes, Pos: n.Indirect(offset)}}
}

func (n node) child(i int) node {
	if n.slot(i) == 0 {
		return node{}
	}
	return n.at(n.Pos + n.slot(i))
}

// vector returns the bytes of a vector whose elements have the given size. It panics if they do
// not lie inside the buffer.
func (n node) vector(i, size int) []byte {
	if n.slot(i) == 0 {
		return nil
	}
	rest := n.Bytes[n.Vector(n.slot(i)):]
	if length := n.VectorLen(n.slot(i)) * size; length <= len(rest) {
		return rest[:length]
	}
	panic(errLength)
}

// verifyFields checks the fields in a slot, with their types, children and metadata. budget bounds
// their number, since damaged offsets may form a cycle.
func (n node) verifyFields(slot, depth int, budget *int) {
	const unionType = 14
	if depth > maxDepth {
		panic(errors.New("its schema nests too deeply"))
	}
	n.vector(slot+1, 4) // the metadata follow the fields in a Schema and in a Field
	for i := range len(n.vector(slot, 4)) / 4 {
		if *budget--; *budget < 0 {
			panic(errLength)
		}
		field := n.at(n.Vector(n.slot(slot)) + flatbuffers.UOffsetT(4*i))
		if field.GetUint8Slot(4+2*2, 0) == unionType {
			field.child(3).vector(1, 4)
		}
		field.verifyFields(5, depth+1, budget)
	}
}

func (n node) verifySchema() {
	budget := min(len(n.Bytes)/8, 1<<20)
	n.verifyFields(1, 0, &budget)
}

// verifyBatch checks a RecordBatch's buffers, and its counts of those behind string views.
func (n node) verifyBatch(body uint64) {
	for rest := n.vector(2, 16); len(rest) > 0; rest = rest[16:] {
		if offset, size := binary.LittleEndian.Uint64(rest), binary.LittleEndian.Uint64(rest[8:]); size > body || offset > body-size {
			panic(errLength)
		}
	}
	buffers := uint64(len(n.vector(2, 16)) / 16)
	for counts := n.vector(4, 8); len(counts) > 0; counts = counts[8:] {
		if binary.LittleEndian.Uint64(counts) > buffers {
			panic(errLength)
		}
	}
}

// verifier checks a file or stream just ahead of Arrow. Its methods panic on damage.
type verifier struct {
	*io.SectionReader
	blocks []byte // of a file: the footer's entries for the batches not yet checked
	offset int64  // of a stream: the next message
	// schema is the one that Arrow reads, and schemaStart where its buffer begins in the file.
	schema      node
	schemaStart int64
}

func (v *verifier) read(offset, n int64) []byte {
	if offset < 0 || n < 0 || n > maxMetadataBytes || offset > v.Size()-n {
		panic(errLength)
	}
	data := make([]byte, n)
	if got, err := v.ReadAt(data, offset); got < len(data) {
		panic(err)
	}
	return data
}

// message checks the message at an offset, and returns its kind and where it ends. The kind of
// the end of a stream is 0.
func (v *verifier) message(offset int64) (kind uint8, end int64) {
	prefix := v.read(offset, 8)
	length := int64(binary.LittleEndian.Uint32(prefix[4:]))
	if string(prefix[:4]) != StreamMagic {
		panic(errLength)
	}
	if length == 0 {
		return 0, offset + 8
	}
	m := root(v.read(offset+8, length))
	m.vector(4, 4)
	body := m.GetInt64Slot(4+2*3, 0)
	if body < 0 || body > v.Size()-offset {
		panic(errLength)
	}
	switch kind = m.GetUint8Slot(4+2*1, 0); kind {
	case schemaMessage:
		m.child(2).verifySchema()
		if offset == 0 {
			v.schema, v.schemaStart = m.child(2), 8
		}
	case dictionaryMessage:
		m.child(2).child(1).verifyBatch(uint64(body))
	case batchMessage:
		m.child(2).verifyBatch(uint64(body))
	default:
		panic(errLength)
	}
	return kind, offset + 8 + length + body
}

// nextInStream checks the messages up to the next schema or batch, or the end.
func (v *verifier) nextInStream() {
	kind := uint8(dictionaryMessage)
	for kind == dictionaryMessage {
		kind, v.offset = v.message(v.offset)
	}
	if kind == 0 && v.offset != v.Size() {
		panic(errors.New("more bytes follow the end of its stream"))
	}
}

const blockBytes = 24

// extent returns where the message of a footer's entry begins and ends.
func extent(block []byte) (start, end int64) {
	start = int64(binary.LittleEndian.Uint64(block))
	return start, start + int64(binary.LittleEndian.Uint32(block[8:])) + int64(binary.LittleEndian.Uint64(block[16:]))
}

func (v *verifier) block(entry []byte) {
	start, end := extent(entry)
	if _, actual := v.message(start); actual != end {
		panic(errLength)
	}
}

// footer checks a file's footer and dictionaries, and that the footer lists the last message.
func (v *verifier) footer() {
	length := int64(binary.LittleEndian.Uint32(v.read(v.Size()-10, 4)))
	start := v.Size() - 10 - length
	footer := root(v.read(start, length))
	footer.child(1).verifySchema()
	v.schema, v.schemaStart = footer.child(1), start
	var last int64
	for rest := footer.vector(2, blockBytes); len(rest) > 0; rest = rest[blockBytes:] {
		v.block(rest)
		_, end := extent(rest)
		last = max(last, end)
	}
	if v.blocks = footer.vector(3, blockBytes); len(v.blocks) > 0 {
		// Up to 64 bytes of padding and the end of the stream may lie between.
		if _, end := extent(v.blocks[len(v.blocks)-blockBytes:]); start-max(last, end) > 72 {
			panic(errors.New("its footer does not list all its record batches"))
		}
	}
}

func (v *verifier) nextInFile() {
	if len(v.blocks) > 0 {
		v.block(v.blocks)
		v.blocks = v.blocks[blockBytes:]
	}
}
