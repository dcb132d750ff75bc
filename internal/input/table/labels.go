package table

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"math"
	"strconv"
	"unicode/utf8"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table/cell"
	"github.com/kstar/kstar/internal/input/table/stored"
	"github.com/kstar/kstar/kernels/frame"
)

// The codes that stand for no level.
const (
	codeMissing = -1 - iota
	codeUnseen
	codeBad
)

// labels converts a stored column to canonical labels.
type labels struct {
	Column
	field          stored.Field
	missing, known map[string]bool
	out            *frame.Column
	codes          map[string]int32 // of the block's levels
	// table holds the codes of the current dictionary's values, after codeMissing for the nulls.
	table      []int32
	dictionary int
	label      []byte
}

func newLabels(c Column, field stored.Field, o Options) *labels {
	return &labels{Column: c, field: field, missing: o.missing(), known: setOf(c.Known), codes: map[string]int32{}}
}

func (l *labels) start(rows int) *frame.Column {
	l.out, l.dictionary = &frame.Column{Name: l.Name, Categorical: true, Codes: make([]int32, rows)}, 0
	clear(l.codes)
	return l.out
}

func (l *labels) put(b *stored.Batch, offset int) (int, func(string) error) {
	if b.Dictionary == 0 || b.Dictionary != l.dictionary {
		l.table, l.dictionary = stored.Resize(l.table, 1+b.Len()), b.Dictionary
		for i := range l.table {
			l.table[i] = codeUnseen
		}
		l.table[0] = codeMissing
	}
	out := l.out.Codes[offset:][:b.Rows()]
	for row := range out {
		at := b.At(row)
		if l.table[at+1] == codeUnseen {
			if l.table[at+1] = l.code(b, at); l.table[at+1] == codeBad {
				return row, l.explain
			}
		}
		out[row] = l.table[at+1]
	}
	return 0, nil
}

// explain words the fault of the last label.
func (l *labels) explain(where string) error {
	if len(l.label) <= MaxLabelBytes {
		return notFinite(l.Name, sample{Value: string(l.label), Where: where})
	}
	return fault.Invalid("column %q has a value of %d bytes in %s, over the limit of %d for a label; shorten it or leave the column out",
		l.Name, len(l.label), where, MaxLabelBytes)
}

// code returns the code of a batch's value, and adds its level to the block if that is new.
func (l *labels) code(b *stored.Batch, at int) int32 {
	l.label = l.spell(l.label[:0], b, at)
	if len(l.label) > MaxLabelBytes || len(b.Floats) > 0 && math.IsInf(b.Floats[at], 0) {
		return codeBad
	}
	code, ok := l.codes[string(l.label)]
	if ok {
		return code
	}
	if len(l.label) == 0 || l.missing[string(l.label)] && !l.known[string(l.label)] {
		return codeMissing
	}
	level := string(l.label)
	code = int32(len(l.out.Levels))
	l.codes[level], l.out.Levels = code, append(l.out.Levels, level)
	return code
}

// spell appends a value's label, or nothing if the value is missing.
func (l *labels) spell(dst []byte, b *stored.Batch, at int) []byte {
	switch scale := l.field.Scale; l.field.Kind {
	case stored.Int, stored.Decimal, stored.Duration:
		if l.field.Kind == stored.Int {
			scale = 0
		}
		return stored.AppendDecimal(dst, b.Ints[at], scale)
	case stored.Uint:
		return strconv.AppendUint(dst, uint64(b.Ints[at]), 10)
	case stored.Bool:
		return strconv.AppendBool(dst, b.Ints[at] != 0)
	case stored.Float:
		return appendFloat(dst, b.Floats[at], 64)
	case stored.Float32:
		return appendFloat(dst, b.Floats[at], 32)
	case stored.BigDecimal:
		return stored.AppendBigDecimal(dst, b.Bytes[at], scale)
	case stored.Date:
		return cell.AppendTime(dst, stored.Time(b.Ints[at]*86400, 0))
	case stored.Timestamp:
		return cell.AppendTime(dst, stored.Time(b.Ints[at], scale))
	case stored.Clock:
		return stored.Time(b.Ints[at], scale).AppendFormat(dst, "15:04:05.999999999")
	case stored.UUID:
		v := b.Bytes[at]
		return fmt.Appendf(dst, "%x-%x-%x-%x-%x", v[:4], v[4:6], v[6:8], v[8:10], v[10:])
	default:
		return l.spellText(dst, b.Bytes[at], b.Quoted != nil && b.Quoted[at])
	}
}

func (l *labels) spellText(dst, value []byte, quoted bool) []byte {
	if l.field.Kind == stored.String && !utf8.Valid(value) {
		return hex.AppendEncode(append(dst, "0x"...), value)
	}
	value = cell.Trim(value)
	form, untyped := cell.Absent(value), l.field.Kind == stored.Text
	missingWord := form == cell.Missing && l.missing == nil && (untyped && !quoted || l.Notation.NA == NAIsMissing)
	absent := l.missing[string(value)] || untyped && form == cell.Blank || missingWord
	if absent && !l.known[string(value)] {
		return dst
	}
	if l.Style.Comma {
		if form, _ := cell.Classify(value); form == cell.CommaFraction || form == cell.CommaEither {
			value = bytes.Replace(value, []byte(","), []byte("."), 1)
		}
	}
	return cell.AppendLabel(dst, value)
}

// appendFloat appends the shortest digits that give v back, all of them if it is whole, and nothing for NaN.
func appendFloat(dst []byte, v float64, bits int) []byte {
	switch {
	case math.IsNaN(v):
		return dst
	case v == math.Trunc(v) && math.Abs(v) < 1<<63:
		return strconv.AppendInt(dst, int64(v), 10)
	}
	return strconv.AppendFloat(dst, v, 'f', -1, bits)
}
