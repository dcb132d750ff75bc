package pipeline_test

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v17/arrow"
	"github.com/apache/arrow/go/v17/arrow/array"
	"github.com/apache/arrow/go/v17/arrow/ipc"
	"github.com/apache/arrow/go/v17/arrow/memory"

	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/schemas"
)

// saveWithDuration writes the sheet as Arrow. One column, of whole numbers, is multiplied by a factor and
// stored as durations in a unit. The others are strings.
func (s *sheet) saveWithDuration(name string, factor int64, unit arrow.TimeUnit) string {
	s.t.Helper()
	var fields []arrow.Field
	var columns []arrow.Array
	for column, cells := range s.columns {
		var builder array.Builder = array.NewStringBuilder(memory.DefaultAllocator)
		if column == name {
			builder = array.NewDurationBuilder(memory.DefaultAllocator, &arrow.DurationType{Unit: unit})
		}
		for _, cell := range cells {
			switch {
			case cell == "":
				builder.AppendNull()
			case column == name:
				ticks, err := strconv.ParseInt(cell, 10, 64)
				check(s.t, err)
				builder.(*array.DurationBuilder).Append(arrow.Duration(ticks * factor))
			default:
				builder.(*array.StringBuilder).Append(cell)
			}
		}
		fields = append(fields, arrow.Field{Name: column, Type: builder.Type()})
		columns = append(columns, builder.NewArray())
	}
	schema := arrow.NewSchema(fields, nil)
	path := filepath.Join(s.t.TempDir(), "sheet.arrows")
	check(s.t, storage.Write(s.t.Context(), path, func(w io.Writer) error {
		writer := ipc.NewWriter(w, ipc.WithSchema(schema))
		if err := writer.Write(array.NewRecord(schema, columns, int64(s.rows))); err != nil {
			return err
		}
		return writer.Close()
	}))
	return path
}

// predicted applies a model, and returns its predictions for the control with the warnings.
func (s *sheet) predicted(model, input, column string) ([]float64, *schemas.Summary) {
	s.t.Helper()
	assigned, dir, err := assign(s.t, model, input)
	check(s.t, err)
	return s.numbersIn(dir, column), &schemas.Summary{Warnings: assigned.Warnings}
}

// format1Rows returns the new rows that belong to the stored model of format 1.
func format1Rows(t *testing.T) *sheet {
	s := &sheet{t: t, columns: map[string][]string{}}
	lines := strings.Split(strings.TrimSpace(fileText(t, format1, "new.csv")), "\n")
	names := strings.Split(lines[0], ",")
	for _, line := range lines[1:] {
		for i, cell := range strings.Split(line, ",") {
			s.columns[names[i]] = append(s.columns[names[i]], cell)
		}
		s.rows++
	}
	return s
}

func TestFormat1ModelKeepsItsRulesOfReading(t *testing.T) {
	s, model := format1Rows(t), filepath.Join(format1, "result", "model")
	column := "mu_holdout"
	stored := s.columnIn(filepath.Join(format1, "assignments"), table.Want{Name: column}).Numbers
	got, found := s.predicted(model, s.saveWithDuration("age", 1, arrow.Millisecond), column)
	for i := range stored {
		near(t, "the prediction from ticks", got[i], stored[i], 1e-9)
	}
	if !s.warned(found, "input_note", `"age"`, "milliseconds") {
		t.Errorf("got %v", found.Warnings)
	}

	unknown, _ := s.predicted(model, s.fill("channel", func(int) any { return "pigeon" }).save(), column)
	got, found = s.predicted(model, s.fill("channel", func(int) any { return "WEB" }).save(), column)
	if !slices.Equal(got, unknown) || !s.warned(found, "input_note", `"WEB" for "web"`, "run the analysis again") {
		t.Errorf("WEB must stay unknown to this model, with a note; got %v", found.Warnings)
	}
}

func TestModelKeepsNoRareLevel(t *testing.T) {
	s := newSheet(t, 600, 2)
	s.fill("diagnosis", func(i int) any {
		switch {
		case i == 0:
			return "kuru"
		case i < 5:
			return "scurvy"
		case i < 10:
			return "gout"
		}
		return []string{"none", "asthma", "none"}[i%3]
	})
	s.fill("contact", func(i int) any { return []string{"", "unknown", fmt.Sprintf("user%d@example.com", i)}[i%3] })
	s.fill("household", func(i int) any { return fmt.Sprintf("home%d@example.com", i/2) })
	summary := s.analyze()
	if !s.warned(summary, "covariate_dropped", `"household"`, "none is held by 5 rows") {
		t.Errorf("got %v", summary.Warnings)
	}
	files, err := storage.List(t.Context(), filepath.Join(s.Output, "model"))
	check(t, err)
	var all string
	for _, file := range files {
		all += fileText(t, file.Path)
	}
	for level, kept := range map[string]bool{"kuru": false, "scurvy": false, "@example.com": false, "gout": true,
		"unknown": true} {
		if strings.Contains(all, level) != kept {
			t.Errorf("whether the model holds %q is not %v", level, kept)
		}
	}
	if _, found := s.predicted(s.Output, s.Input, "mu_control"); len(found.Warnings) != 1 ||
		!s.warned(found, "no_subgroups") {
		t.Errorf("the rows of the analysis gave the warnings %v", found.Warnings)
	}
}
