package batch

import (
	"reflect"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/schemas"
)

// overview lays out experiments.parquet: what became of each experiment, and then every value of
// its summary that is not in a list. The summary of a failed experiment is nil.
func overview(experiments []schemas.Experiment, summaries []*schemas.Summary) *results.Columns {
	var c results.Columns
	add := func(name string, kind arrow.Type, cell func(e schemas.Experiment) any) {
		cells := make([]any, len(experiments))
		for i, e := range experiments {
			cells[i] = cell(e)
		}
		c.AddCells(columnar.Field{Name: name, Type: kind}, cells)
	}
	add(labelColumn, arrow.STRING, func(e schemas.Experiment) any { return e.Label })
	add("input_rows", arrow.INT64, func(e schemas.Experiment) any { return e.InputRows })
	add("error", arrow.STRING, func(e schemas.Experiment) any { return nullUnless(e.Error != "", e.Error) })
	add("folder", arrow.STRING, func(e schemas.Experiment) any { return nullUnless(e.Error == "", e.Folder) })
	add("p_value", arrow.FLOAT64, func(e schemas.Experiment) any { return cellOf(reflect.ValueOf(e.PValue)) })
	add("q_value", arrow.FLOAT64, func(e schemas.Experiment) any { return cellOf(reflect.ValueOf(e.QValue)) })
	add("detected", arrow.BOOL, func(e schemas.Experiment) any { return nullUnless(e.Error == "", e.Detected) })
	add("warnings", arrow.STRING, func(e schemas.Experiment) any { return nullUnless(e.Error == "", warningCodes(e)) })

	for _, leaf := range leaves(reflect.TypeFor[schemas.Summary](), "", nil) {
		cells := make([]any, len(summaries))
		for i, summary := range summaries {
			if summary == nil {
				continue
			}
			if value, err := reflect.ValueOf(summary).Elem().FieldByIndexErr(leaf.index); err == nil {
				cells[i] = cellOf(value) // Otherwise it lies in a part that the summary withholds.
			}
		}
		c.AddCells(leaf.Field, cells)
	}
	return &c
}

func nullUnless(present bool, cell any) any {
	if !present {
		return nil
	}
	return cell
}

func warningCodes(e schemas.Experiment) string {
	var codes []string
	for _, warning := range e.Warnings {
		if !slices.Contains(codes, warning.Code) {
			codes = append(codes, warning.Code)
		}
	}
	return strings.Join(codes, ",")
}

// leaf is a single value within a struct, named by its JSON keys joined with underscores.
type leaf struct {
	columnar.Field
	index []int
}

var leafTypes = map[reflect.Kind]arrow.Type{
	reflect.Float64: arrow.FLOAT64,
	reflect.Int:     arrow.INT64,
	reflect.Int64:   arrow.INT64,
	reflect.Bool:    arrow.BOOL,
	reflect.String:  arrow.STRING,
}

func leaves(of reflect.Type, name string, index []int) (found []leaf) {
	if of.Kind() == reflect.Pointer {
		of = of.Elem()
	}
	if kind, single := leafTypes[of.Kind()]; single {
		return []leaf{{columnar.Field{Name: name, Type: kind}, index}}
	}
	if of.Kind() != reflect.Struct {
		return nil
	}
	for field := range of.Fields() {
		key, _, _ := strings.Cut(field.Tag.Get("json"), ",")
		if field.IsExported() && key != "-" {
			found = append(found, leaves(field.Type, strings.Trim(name+"_"+key, "_"), slices.Concat(index, field.Index))...)
		}
	}
	return found
}

func cellOf(value reflect.Value) any {
	switch value = reflect.Indirect(value); {
	case !value.IsValid():
		return nil
	case value.CanInt():
		return value.Int()
	default:
		return value.Interface()
	}
}
