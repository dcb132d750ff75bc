package results

import (
	"math"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/schemas"
)

// builder makes a table with one row for each of some values, a column at a time.
type builder[T any] struct {
	Columns
	rows []T
}

func from[T any](rows []T) *builder[T] { return &builder[T]{rows: rows} }

// number adds a column in which NaN is null.
func (b *builder[T]) number(name string, get func(T) float64) {
	b.Add(name, arrow.FLOAT64, dense.Map(b.rows, get))
}

func (b *builder[T]) text(name string, get func(T) string) {
	b.Add(name, arrow.STRING, dense.Map(b.rows, get))
}

func (b *builder[T]) flag(name string, get func(T) bool) {
	b.Add(name, arrow.BOOL, dense.Map(b.rows, get))
}

// count adds a column of numbers that start at 1, in which 0 is null.
func (b *builder[T]) count(name string, get func(T) int) {
	values := dense.Map(b.rows, func(row T) int32 { return int32(get(row)) })
	null := dense.Map(values, func(v int32) bool { return v == 0 })
	b.Add(name, arrow.INT32, columnar.Nullable{Values: values, Null: null})
}

func (b *builder[T]) interval(name, prefix string, get func(T) schemas.Interval) {
	b.number(name, func(row T) float64 { return get(row).Estimate })
	b.number(prefix+"lower", func(row T) float64 { return get(row).Lower })
	b.number(prefix+"upper", func(row T) float64 { return get(row).Upper })
}

func orNull(value *float64) float64 {
	if value == nil {
		return math.NaN()
	}
	return *value
}

func orNulls(interval *schemas.Interval) schemas.Interval {
	if interval == nil {
		return schemas.Interval{Estimate: math.NaN(), Lower: math.NaN(), Upper: math.NaN()}
	}
	return *interval
}

func at(values []float64, i int) float64 {
	if i >= len(values) {
		return math.NaN()
	}
	return values[i]
}
