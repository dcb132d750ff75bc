package results

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/frame"
)

// Naming says what one job calls the columns of [schemas.ScoreSchema] and its like.
type Naming struct {
	ID ID
	// Forms lists, by the capitals that end a field's name, what stands in their place.
	Forms map[string][]string
}

// Names returns the columns that a field of a schema stands for.
func (n Naming) Names(field string) []string {
	capitals := strings.IndexFunc(field, unicode.IsUpper)
	switch {
	case field == "ID" && n.ID.Source == "":
		return nil
	case field == "ID":
		return []string{n.ID.Column}
	case capitals < 0:
		return []string{n.ID.beside(field)}
	}
	forms := n.Forms[field[capitals:]]
	if field[capitals:] == "H" {
		forms = numbered
	}
	return dense.Map(forms, func(form string) string { return n.ID.beside(field[:capitals] + form) })
}

// Values holds the columns of a per-row table by the fields of its schema. Each is what [columnar.Array]
// takes, or a [][]float64 where the field stands for several columns.
type Values map[string]any

// Columns lays values out in the order, and with the types, that their schema states.
func (n Naming) Columns(schema *arrow.Schema, values Values) *Columns {
	var c Columns
	left := maps.Clone(values)
	for _, field := range schema.Fields() {
		names := n.Names(field.Name)
		switch given := values[field.Name].(type) {
		case nil:
		case [][]float64:
			for i, column := range given {
				c.Add(names[i], field.Type.ID(), column)
			}
		default:
			for _, name := range names {
				n.add(&c, name, field, given)
			}
		}
		delete(left, field.Name)
	}
	if len(left) > 0 {
		panic(fmt.Sprintf("results: the columns %q are not in their schema", slices.Sorted(maps.Keys(left))))
	}
	return &c
}

func (n Naming) add(c *Columns, name string, field arrow.Field, values any) {
	kind := field.Type.ID()
	switch given := values.(type) {
	case *array.Dictionary:
		kind = arrow.DICTIONARY
	case frame.Column:
		if field.Name == "ID" && n.ID.Integer {
			kind, values = arrow.INT64, integerIDs(given)
		}
	}
	c.Add(name, kind, values)
}

// Labels returns a text column from indices into labels, with -1 for null.
func Labels(codes []int32, labels []string) frame.Column {
	return frame.Column{Categorical: true, Codes: codes, Levels: labels}
}
