package batch

import (
	"encoding/json"
	"io"
	"maps"
	"strings"

	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/output/report"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

// indexStage writes what covers all the experiments: the summary, their table and the index page.
var indexStage = schedule.Define(schedule.Stage[indexInputs, schedule.None, job.Delivery]{
	Name:   "index",
	Finish: writeIndex,
})

type indexInputs struct {
	Input    Input
	Layout   *table.Layout
	Roster   roster
	Outcomes schedule.Parts[outcome]
	Stacks   schedule.Parts[job.Files]
}

func writeIndex(st *schedule.Step, in indexInputs, _ schedule.Parts[schedule.None]) (job.Delivery, error) {
	out := job.Delivery{Files: job.Files{}, Source: in.Input.Whole.Source}
	batch := &schemas.BatchSummary{
		FormatVersion:      schemas.FormatVersion,
		By:                 in.Input.By,
		Rows:               in.Layout.Rows,
		Dropped:            in.Roster.Unlabelled,
		FalseDiscoveryRate: st.Spec.Alpha,
		Horizon:            st.Spec.Horizon,
		Warnings:           append([]schemas.Warning{}, warning.InputNotes(in.Layout.Notes)...),
	}
	roles := in.Input.Whole.Roles
	if id := roles.Name(roles.ID); strings.EqualFold(results.SafeNames([]string{id})[0], labelColumn) {
		batch.Warnings = append(batch.Warnings, warning.IDHasAnotherName(id, "id_"+labelColumn)...)
	}
	summaries := make([]*schemas.Summary, len(in.Roster.Members))
	err := in.Outcomes.Each(func(index int, part outcome) error {
		if part.Error == "" {
			if err := json.Unmarshal(part.Summary, &summaries[index]); err != nil {
				return err
			}
		}
		batch.Experiments = append(batch.Experiments, in.Roster.Members[index].entry(summaries[index], part.Error))
		maps.Copy(out.Files, part.Files)
		return nil
	})
	if err != nil {
		return out, err
	}
	err = in.Stacks.Each(func(_ int, files job.Files) error {
		maps.Copy(out.Files, files)
		return nil
	})
	if err != nil {
		return out, err
	}
	adjust(batch.Experiments, batch.FalseDiscoveryRate)

	if out.Summary, err = results.JSON(batch); err != nil {
		return out, err
	}
	if err := st.OutputBytes(out.Files, "summary.json", out.Summary); err != nil {
		return out, err
	}
	if err := st.Output(out.Files, PageFile, func(w io.Writer) error { return writePage(w, batch) }); err != nil {
		return out, err
	}
	return out, st.Output(out.Files, "experiments.parquet", func(w io.Writer) error {
		return results.Write(w, results.Metadata, overview(batch.Experiments, summaries))
	})
}

// entry describes an experiment from its summary, or else from the cause of its failure.
func (m *member) entry(s *schemas.Summary, cause string) schemas.Experiment {
	e := schemas.Experiment{Label: m.Label, InputRows: m.Rows, Error: cause, Warnings: []schemas.Warning{}}
	if s != nil {
		e.Folder = m.folder()
		e.Gate = s.Gate.Status
		e.PValue = s.Gate.PValue
		e.WorkingK = s.WorkingK
		e.Outline = report.Outline(s)
		e.Warnings = s.Warnings
	}
	return e
}
