package table

import (
	"math"
	"slices"
	"strconv"

	"github.com/kstar/kstar/internal/input/table/cell"
	"github.com/kstar/kstar/internal/input/table/stored"
	"github.com/kstar/kstar/kernels/frame"
)

// numbers converts a stored column to numbers.
type numbers struct {
	Column
	field     stored.Field
	missing   map[string]bool
	sentinels []float64 // the stated missing values that are numbers, for typed columns
	out       *frame.Column
	// table holds the converted values of a batch that has an index, after a NaN for the nulls.
	table      []float64
	dictionary int
}

func newNumbers(c Column, field stored.Field, o Options) *numbers {
	n := &numbers{Column: c, field: field, missing: o.missing()}
	for text := range n.missing {
		if v, ok := cell.Number([]byte(text), c.Style); ok && !math.IsNaN(v) {
			n.sentinels = append(n.sentinels, v)
		}
	}
	return n
}

func (n *numbers) start(rows int) *frame.Column {
	n.out = &frame.Column{Name: n.Name, Numbers: make([]float64, rows)}
	return n.out
}

func (n *numbers) put(b *stored.Batch, offset int) (int, func(string) error) {
	out := n.out.Numbers[offset:][:b.Rows()]
	switch {
	case b.Index == nil:
		n.convert(out, b)
	case len(b.Floats) > 0: // A table would be a second copy of a dictionary that may be large.
		for i, at := range b.Index {
			if out[i] = math.NaN(); at >= 0 {
				out[i] = b.Floats[at]
			}
		}
		n.blankSentinels(out, b)
	default:
		if b.Dictionary == 0 || b.Dictionary != n.dictionary {
			n.table, n.dictionary = stored.Resize(n.table, 1+b.Len()), b.Dictionary
			n.table[0] = math.NaN()
			n.convert(n.table[1:], b)
		}
		for i, at := range b.Index {
			out[i] = n.table[at+1]
		}
	}
	for row, v := range out {
		if math.Float64bits(v)<<1 == 0x7ff<<53 {
			return row, func(where string) error { return n.explain(b, b.At(row), v, where) }
		}
	}
	return 0, nil
}

func (n *numbers) explain(b *stored.Batch, at int, v float64, where string) error {
	bad := sample{Value: strconv.FormatFloat(v, 'g', -1, 64), Where: where}
	if len(b.Bytes) > 0 {
		bad.Value = quote(string(b.Bytes[at]))
		if _, ok := cell.Number(cell.Trim(b.Bytes[at]), n.Style); !ok {
			return notNumber(n.Name, bad)
		}
	}
	return notFinite(n.Name, bad)
}

// convert gives an infinity for a value that is no number. It is an error only if a row uses it.
func (n *numbers) convert(out []float64, values *stored.Batch) {
	switch scale := n.field.Scale; n.field.Kind {
	case stored.Float, stored.Float32:
		copy(out, values.Floats)
	case stored.Int, stored.Bool, stored.Date:
		for i, v := range values.Ints {
			out[i] = float64(v)
		}
	case stored.Uint:
		convertEach(out, values.Ints, func(v int64) float64 { return float64(uint64(v)) })
	case stored.Decimal, stored.Duration:
		convertEach(out, values.Ints, func(v int64) float64 { return stored.DecimalFloat(v, scale) })
	case stored.BigDecimal:
		convertEach(out, values.Bytes, func(v []byte) float64 { return stored.BigDecimalFloat(v, scale) })
	case stored.Timestamp:
		convertEach(out, values.Ints, func(v int64) float64 { return cell.Days(stored.Time(v, scale)) })
	case stored.Clock:
		convertEach(out, values.Ints, func(v int64) float64 { return cell.Seconds(stored.Time(v, scale)) })
	default:
		for i, value := range values.Bytes {
			style := n.Style
			style.Comma = style.Comma && (values.Exact == nil || !values.Exact[i])
			out[i] = n.parse(value, style)
		}
	}
	n.blankSentinels(out, values)
}

func (n *numbers) blankSentinels(out []float64, values *stored.Batch) {
	if len(n.sentinels) > 0 {
		for i, v := range out {
			if slices.Contains(n.sentinels, v) && (!math.IsInf(v, 0) || len(values.Floats) > 0) {
				out[i] = math.NaN()
			}
		}
	}
}

func convertEach[T any](out []float64, values []T, convert func(T) float64) {
	for i, v := range values {
		out[i] = convert(v)
	}
}

func (n *numbers) parse(value []byte, style cell.Style) float64 {
	if value = cell.Trim(value); n.missing != nil && n.missing[string(value)] {
		return math.NaN()
	}
	if v, ok := cell.Number(value, style); ok {
		return v
	}
	if bare, guarded := cell.Unguard(value); guarded {
		return n.parse(bare, style)
	}
	return math.Inf(1)
}
