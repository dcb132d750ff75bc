package batch

import (
	"context"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/apache/arrow/go/v17/arrow"

	"github.com/kstar/kstar/internal/columnar"
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/output/scores"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/storage"
)

// labelColumn is the first column of every table that covers several experiments.
const labelColumn = "experiment"

const membershipsFolder = "memberships/"

// stackOf returns the stacked table that a file of one experiment goes into, or "" for none. The
// columns of the scores and of the sample are named by arms and covariates, so they are left alone.
func stackOf(name string) string {
	switch {
	case strings.HasPrefix(name, membershipsFolder):
		return membershipsFolder
	case strings.HasSuffix(name, ".parquet") && !strings.Contains(name, "/") && name != scores.SampleFile:
		return name
	default:
		return ""
	}
}

// stackPlan lists the files of the stacked tables.
type stackPlan struct {
	Files []stackFile
	// Fields holds the columns of each stacked table.
	Fields map[string][]columnar.Field
}

// stackFile is one file of a stacked table, and the experiments' files that go into it.
type stackFile struct {
	Name   string
	Layers []layer
}

type layer struct{ Label, Path string }

func planStacks(_ *schedule.Step, in experimentInputs, parts schedule.Parts[outcome]) (stackPlan, error) {
	plan := stackPlan{Fields: map[string][]columnar.Field{}}
	layers := map[string][]layer{}
	var failure error
	err := parts.Each(func(index int, part outcome) error {
		label := in.Roster.Members[index].Label
		if part.Error != "" && failure == nil {
			failure = fault.Invalid("no experiment could be analyzed; in the first, %q: %s", label, part.Error)
		}
		for name, file := range part.Tables {
			stack := stackOf(name)
			plan.Fields[stack] = unite(plan.Fields[stack], file.Fields)
			if stack == membershipsFolder { // It has a row for each of the input's, so it stays in many files.
				name = strings.Replace(name, "part-", fmt.Sprintf("part-%05d-", index), 1)
			}
			layers[name] = append(layers[name], layer{label, file.Path})
		}
		return nil
	})
	if err != nil {
		return plan, err
	}
	if len(layers) == 0 {
		return plan, failure
	}
	for _, name := range slices.Sorted(maps.Keys(layers)) {
		plan.Files = append(plan.Files, stackFile{name, layers[name]})
	}
	return plan, nil
}

// unite adds the fields that are new. A column whose type differs, as when one experiment's ids
// are whole numbers and another's are not, becomes text.
func unite(fields, more []columnar.Field) []columnar.Field {
	for _, field := range more {
		at := indexOf(fields, field.Name)
		if at < 0 {
			fields = append(fields, field)
		} else if fields[at].Type != field.Type {
			fields[at].Type = arrow.STRING
		}
	}
	return fields
}

func indexOf(fields []columnar.Field, name string) int {
	return slices.IndexFunc(fields, func(field columnar.Field) bool { return field.Name == name })
}

// stackStage writes each table once more, with the rows of every experiment.
var stackStage = schedule.Define(schedule.Stage[stackInputs, job.Files, schedule.None]{
	Name: "stack",
	Plan: func(_ *schedule.Step, in stackInputs) int { return len(in.Plan.Files) },
	Task: writeStack,
})

type stackInputs struct{ Plan stackPlan }

func writeStack(st *schedule.Step, in stackInputs, index int) (job.Files, error) {
	file := in.Plan.Files[index]
	files := job.Files{}
	return files, st.Output(files, file.Name, func(w io.Writer) error {
		stream := results.NewStream(w, results.Metadata)
		for _, layer := range file.Layers {
			columns, err := layer.load(st.Ctx, in.Plan.Fields[stackOf(file.Name)])
			if err != nil {
				return err
			}
			if err := stream.Write(columns); err != nil {
				return err
			}
		}
		return stream.Close()
	})
}

// load returns the layer's rows with its label and then the given fields, null where it lacks one.
func (l layer) load(ctx context.Context, fields []columnar.Field) (*results.Columns, error) {
	data, err := storage.ReadFile(ctx, l.Path)
	if err != nil {
		return nil, err
	}
	own, _, err := results.Read(data)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", l.Path, err)
	}
	var out results.Columns
	out.Add(labelColumn, arrow.STRING, slices.Repeat([]string{l.Label}, own.Rows()))
	for _, field := range fields {
		cells := make([]any, own.Rows())
		if at := indexOf(own.Fields(), field.Name); at >= 0 {
			for row := range cells {
				cells[row] = own.Cell(at, row)
			}
		}
		if strings.EqualFold(field.Name, labelColumn) { // Only the user's id can have that name.
			field.Name = "id_" + labelColumn
		}
		out.AddCells(field, cells)
	}
	return &out, nil
}
