package table

import (
	"bytes"
	"context"
	"fmt"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/input/table/stored"
	"github.com/kstar/kstar/kernels/frame"
)

// Raw holds some rows as their file stores them, before any value is judged or converted. It
// travels by gob.
type Raw struct {
	Rows   int
	Fields []stored.Field
	// Delimiter is that of the file, or zero if the file is not delimited text.
	Delimiter byte
	Columns   []rawColumn
}

// rawColumn has an entry for every row, null or not, in the one slice of Values that suits its kind.
type rawColumn struct {
	stored.Values
	Null, Quoted, Exact []bool
}

// storedAs returns the type that holds the values of a kind unchanged.
func storedAs(kind stored.Kind) arrow.Type {
	switch kind {
	case stored.Float, stored.Float32:
		return arrow.FLOAT64
	case stored.Text, stored.String, stored.UUID, stored.BigDecimal:
		return arrow.STRING
	default:
		return arrow.INT64
	}
}

// add appends a row of a batch, and returns about how many bytes that took.
func (c *rawColumn) add(as arrow.Type, b *stored.Batch, row int) int {
	at := b.At(row)
	c.Null = append(c.Null, at < 0)
	switch as {
	case arrow.FLOAT64:
		c.Floats = append(c.Floats, valueAt(b.Floats, at))
	case arrow.STRING:
		value := bytes.Clone(valueAt(b.Bytes, at))
		c.Bytes = append(c.Bytes, value)
		c.Quoted = append(c.Quoted, valueAt(b.Quoted, at))
		c.Exact = append(c.Exact, valueAt(b.Exact, at))
		return 32 + len(value)
	default:
		c.Ints = append(c.Ints, valueAt(b.Ints, at))
	}
	return 9
}

// valueAt returns zero for a null, and for a slice that the batch does without.
func valueAt[T any](values []T, at int) (value T) {
	if at < 0 || len(values) == 0 {
		return value
	}
	return values[at]
}

// Partition sorts the rows of a split by the label in the layout's first column, under "" where
// that is missing. It yields the named columns of each label's rows, in order, whenever they take
// about maxBytes and at the end.
func (l *Layout) Partition(
	ctx context.Context, index int, names []string, maxBytes int, yield func(map[string]*Raw) error,
) error {
	s := l.Source
	part, err := s.split(index)
	if err != nil {
		return err
	}
	wants := make([]Want, len(names))
	for i, name := range names {
		wants[i].Name = name
	}
	places, err := s.locate(&s.Files[part.File], wants)
	if err != nil {
		return err
	}
	p := partition{byLabel: map[string]*Raw{}}
	err = s.withCursor(ctx, part, places, func(c *cursor) error {
		return l.Read(ctx, index, stretchRows, func(block *Block) error {
			if err := p.add(ctx, c, &block.Columns[0]); err != nil || p.bytes < maxBytes {
				return err
			}
			full := p.byLabel
			p = partition{byLabel: map[string]*Raw{}}
			return yield(full)
		})
	})
	if err != nil || len(p.byLabel) == 0 {
		return err
	}
	return yield(p.byLabel)
}

// partition holds the rows that are sorted and not yet yielded.
type partition struct {
	byLabel map[string]*Raw
	bytes   int
}

// add takes a row from the cursor for each of the labels.
func (p *partition) add(ctx context.Context, c *cursor, labels *frame.Column) error {
	targets := make([]*Raw, labels.Len())
	for row, code := range labels.Codes {
		targets[row] = p.target(c, valueAt(labels.Levels, int(code)))
		targets[row].Rows++
	}
	for len(targets) > 0 {
		more, err := c.advance(ctx, len(targets))
		if err != nil {
			return err
		}
		if !more {
			return changed(c.file.Info.Path)
		}
		for i := range c.places {
			as := storedAs(c.places[i].Kind)
			err := c.each(i, func(b *stored.Batch, from int) error {
				if b.Len() > 0 && as != holding(&b.Values) {
					return fmt.Errorf("column %q is not stored as its kind says", c.places[i].Name)
				}
				for row := range b.Rows() {
					p.bytes += targets[from+row].Columns[i].add(as, b, row)
				}
				return nil
			})
			if err != nil {
				return err
			}
		}
		targets = targets[c.length:]
	}
	return nil
}

func holding(values *stored.Values) arrow.Type {
	switch {
	case len(values.Floats) > 0:
		return arrow.FLOAT64
	case len(values.Bytes) > 0:
		return arrow.STRING
	default:
		return arrow.INT64
	}
}

func (p *partition) target(c *cursor, label string) *Raw {
	raw := p.byLabel[label]
	if raw == nil {
		raw = &Raw{Delimiter: c.file.Dialect.Delimiter, Columns: make([]rawColumn, len(c.places))}
		for _, place := range c.places {
			raw.Fields = append(raw.Fields, place.Field)
		}
		p.byLabel[label] = raw
	}
	return raw
}
