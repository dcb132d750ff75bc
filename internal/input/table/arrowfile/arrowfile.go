// Package arrowfile reads the flat columns of an Arrow IPC file or stream, a record batch at a time.
//
// Damage may show as a panic, always on the calling goroutine, so callers must recover.
package arrowfile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"

	"github.com/kstar/kstar/internal/input/table/stored"
)

// The first bytes of a file and of a stream.
const (
	FileMagic   = "ARROW1\x00\x00"
	StreamMagic = "\xff\xff\xff\xff"
)

const endOfStream = StreamMagic + "\x00\x00\x00\x00"

// Reader reads the record batches in order.
type Reader struct {
	// Fields lists the top-level columns.
	Fields []stored.Field

	records interface{ Read() (arrow.Record, error) }
	verify  func() // checks what records will read next
	memory  *cappedAllocator
	record  arrow.Record
	count   int // of records read
	columns []column
}

// column holds the buffers of one field.
type column struct {
	batch      stored.Batch
	index      []int32
	dictionary arrow.Array
	runEnds    []int64
}

// Open reads the schema of a file or stream of the given size.
func Open(r io.ReaderAt, size int64) (*Reader, error) {
	var head, tail [8]byte
	if size < 16 {
		return nil, errors.New("it is too short to hold a schema")
	}
	_, err := r.ReadAt(head[:], 0)
	if n, tailErr := r.ReadAt(tail[:], size-8); err != nil || n < len(tail) {
		return nil, errors.Join(err, tailErr)
	}
	mem := &cappedAllocator{limit: stored.MemoryFor(size)}
	out := &Reader{memory: mem}
	var schema *arrow.Schema
	var shown *disguise
	v := &verifier{SectionReader: io.NewSectionReader(r, 0, size)}
	switch {
	case string(head[:]) == FileMagic && bytes.HasSuffix(tail[:], ipc.Magic):
		v.footer()
		shown = newDisguise(r, v.schema, v.schemaStart)
		file, err := ipc.NewFileReader(io.NewSectionReader(shown, 0, size), ipc.WithAllocator(mem))
		if err != nil {
			return nil, err
		}
		out.records, out.verify, schema = file, v.nextInFile, file.Schema()
	case string(head[:]) != FileMagic && string(tail[:]) == endOfStream:
		v.nextInStream()
		shown = newDisguise(r, v.schema, v.schemaStart)
		stream, err := ipc.NewReader(bufio.NewReaderSize(io.NewSectionReader(shown, 0, size), 1<<20), ipc.WithAllocator(mem))
		if err != nil {
			return nil, err
		}
		out.records, out.verify, schema = stream, v.nextInStream, stream.Schema()
	default:
		return nil, errors.New("it lacks its closing bytes, so it was cut short or its writer was not closed")
	}
	for i, field := range schema.Fields() {
		kind, scale := kindOf(field.Type)
		if places, narrow := shown.scales[i]; narrow && kind != stored.Unsupported {
			kind, scale = decimalKind(stored.Decimal, places)
		}
		out.Fields = append(out.Fields, stored.Field{Name: field.Name, Kind: kind, Scale: scale})
	}
	out.columns = make([]column, len(out.Fields))
	return out, nil
}

// Next moves to the next record batch that has rows and returns their number, or 0 at the end.
func (r *Reader) Next() (int, error) {
	for {
		r.verify()
		r.memory.given = 0
		record, err := r.records.Read()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF is a message that was cut short
			return 0, nil
		}
		if r.memory.given > r.memory.limit { // Arrow turns the allocator's panic into text.
			return 0, stored.ErrExpansion
		}
		if err != nil {
			return 0, err
		}
		for _, values := range record.Columns() {
			if int64(values.Len()) != record.NumRows() {
				return 0, errLength
			}
		}
		if r.count++; record.NumRows() > 0 {
			r.record = record
			return int(record.NumRows()), nil
		}
	}
}

// Batch returns rows from to to of a field in the current record batch. They are valid until the
// next call for that field.
func (r *Reader) Batch(field, from, to int) (*stored.Batch, error) {
	c, values := &r.columns[field], r.record.Column(field)
	c.index = stored.Resize(c.index, to-from)
	kind := r.Fields[field].Kind
	switch coded := values.(type) {
	case *array.Dictionary:
		c.loadDictionary(coded.Dictionary(), kind, r.count)
		return c.lookUp(kind, func(i int) (int, bool) { return coded.GetValueIndex(from + i), coded.IsValid(from + i) })
	case *array.RunEndEncoded:
		c.loadDictionary(coded.Values(), kind, r.count)
		if c.runEnds == nil {
			c.runEnds = appendInts(nil, coded.RunEndsArr(), 0, coded.RunEndsArr().Len())
		}
		run, _ := slices.BinarySearch(c.runEnds, int64(from))
		return c.lookUp(kind, func(i int) (int, bool) {
			for run < len(c.runEnds) && c.runEnds[run] <= int64(from+i) {
				run++
			}
			return run, true
		})
	}
	load(&c.batch.Values, values, kind, from, to)
	if c.batch.Index = nil; values.NullN() > 0 {
		c.batch.Index = c.index
		for i := range c.index {
			if c.index[i] = int32(i); kind == stored.Null || values.IsNull(from+i) {
				c.index[i] = -1
			}
		}
	}
	return &c.batch, nil
}

// loadDictionary makes an array the values that rows point to, once for each record batch.
func (c *column) loadDictionary(values arrow.Array, kind stored.Kind, record int) {
	if c.batch.Dictionary != record {
		c.dictionary, c.batch.Dictionary, c.runEnds = values, record, nil
		load(&c.batch.Values, values, kind, 0, values.Len())
	}
}

// lookUp fills the index from each row's place in the dictionary. It asks for the rows in order.
func (c *column) lookUp(kind stored.Kind, place func(row int) (at int, valid bool)) (*stored.Batch, error) {
	for i := range c.index {
		c.index[i] = -1
		at, valid := place(i)
		if kind == stored.Null || !valid {
			continue
		}
		if at < 0 || at >= c.batch.Len() {
			return nil, errors.New("it points outside its dictionary")
		}
		if c.dictionary.IsValid(at) {
			c.index[i] = int32(at)
		}
	}
	c.batch.Index = c.index
	return &c.batch, nil
}
