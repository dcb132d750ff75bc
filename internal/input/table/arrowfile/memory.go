package arrowfile

import (
	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/input/table/stored"
)

// InMemory returns a reader for record batches of one schema, to which Load takes the place of Next.
func InMemory(schema *arrow.Schema) *Reader {
	r := &Reader{columns: make([]column, schema.NumFields())}
	for _, field := range schema.Fields() {
		kind, scale := kindOf(field.Type)
		r.Fields = append(r.Fields, stored.Field{Name: field.Name, Kind: kind, Scale: scale})
	}
	return r
}

// Load moves to a record batch, which must not be a slice of another.
func (r *Reader) Load(batch arrow.Record) {
	r.record = batch
	r.count++
}
