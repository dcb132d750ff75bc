package results

import (
	"encoding/json"
	"fmt"
	"reflect"
	"strconv"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/schemas"
)

// Decoder turns the rows of a per-row table into structs such as [schemas.RowScore]. A field takes
// columns by its JSON name:
//   - a single value takes the column of that name, and "id" the user's id;
//   - a slice takes NAME_1, NAME_2 and so on, up to the first null;
//   - a map takes NAME_LABEL for each label in the metadata that its `keys` tag names;
//   - [schemas.OtherColumns] takes the rest, so a new column needs no new field.
type Decoder[T any] struct{ setters []setter }

// setter puts a cell that is not null into an element.
type setter func(element reflect.Value, cell any)

// NewDecoder returns the decoder for batches of a schema.
func NewDecoder[T any](schema *arrow.Schema) (*Decoder[T], error) {
	metadata, _ := schema.Metadata().GetValue(MetadataKey)
	var about map[string]json.RawMessage
	if err := json.Unmarshal([]byte(metadata), &about); err != nil {
		return nil, fmt.Errorf("the table's metadata is damaged: %w", err)
	}
	var id ID
	if text, named := about[IDKey]; named && json.Unmarshal(text, &id) != nil {
		return nil, fmt.Errorf("the table's metadata has a damaged id: %s", text)
	}
	byColumn := map[string]setter{}
	var other int
	for field := range reflect.TypeFor[T]().Fields() {
		if field.Type == reflect.TypeFor[schemas.OtherColumns]() {
			other = field.Index[0]
		} else if err := addSetters(byColumn, id, field, about); err != nil {
			return nil, err
		}
	}
	d := &Decoder[T]{}
	for _, field := range schema.Fields() {
		set := byColumn[field.Name]
		if set == nil {
			set = setOther(other, field.Name)
		}
		d.setters = append(d.setters, set)
	}
	return d, nil
}

// IDKey is the key of a per-row table's metadata that holds its [ID].
const IDKey = "id"

func addSetters(byColumn map[string]setter, id ID, field reflect.StructField, about map[string]json.RawMessage) error {
	name, at := field.Tag.Get("json"), field.Index[0]
	switch {
	case name == IDKey:
		byColumn[id.Column] = func(element reflect.Value, cell any) { element.Field(at).SetString(fmt.Sprint(cell)) }
	case field.Type.Kind() == reflect.Map:
		var suffixes map[string]string
		if err := json.Unmarshal(about[field.Tag.Get("keys")], &suffixes); err != nil {
			return fmt.Errorf("the table's metadata has no labels for %s: %w", name, err)
		}
		for label, suffix := range suffixes {
			byColumn[id.beside(name+"_"+suffix)] = func(element reflect.Value, cell any) {
				put(element.Field(at).Addr().Interface().(*map[string]float64), label, cell.(float64))
			}
		}
	case field.Type.Kind() == reflect.Slice:
		for h := range schemas.MaxGroups {
			byColumn[id.beside(name+"_"+strconv.Itoa(h+1))] = func(element reflect.Value, cell any) {
				element.Field(at).Set(reflect.Append(element.Field(at), reflect.ValueOf(cell)))
			}
		}
	default:
		byColumn[id.beside(name)] = func(element reflect.Value, cell any) {
			element.Field(at).Set(reflect.ValueOf(cell).Convert(field.Type))
		}
	}
	return nil
}

func setOther(at int, name string) setter {
	return func(element reflect.Value, cell any) {
		other := element.Field(at).Addr().Interface().(*schemas.OtherColumns)
		switch cell := cell.(type) {
		case string:
			put(&other.Labels, name, cell)
		case float64:
			put(&other.Numbers, name, cell)
		case int64:
			put(&other.Numbers, name, float64(cell))
		case bool:
			put(&other.Numbers, name, map[bool]float64{true: 1}[cell])
		}
	}
}

func put[V any](to *map[string]V, key string, value V) {
	if *to == nil {
		*to = map[string]V{}
	}
	(*to)[key] = value
}

// Decode sets the fields of element that have a value in one row, and leaves the others.
func (d *Decoder[T]) Decode(columns []arrow.Array, row int, element *T) {
	target := reflect.ValueOf(element).Elem()
	for column, set := range d.setters {
		if cell := columnar.Cell(columns[column], row); cell != nil {
			set(target, cell)
		}
	}
}
