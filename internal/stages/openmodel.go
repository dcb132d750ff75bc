package stages

import (
	"fmt"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/output/model"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/schemas"
)

type newRows struct {
	Source *table.Source
	// Wants has the columns of [model.Model.Wants], and then that of --against, if there is one.
	Wants []table.Want
	// Model is the model's fingerprint.
	Model string
}

// openRowsStage checks the model, and finds its columns among the new rows'.
var openRowsStage = schedule.Define(schedule.Stage[schedule.None, schedule.None, newRows]{
	Name:    "open model",
	Depends: func(s schemas.Spec) any { return []any{s.Data, s.Groups} },
	Open:    openRows,
})

func openRows(st *schedule.Step) (out newRows, _ string, err error) {
	m, files, err := readModel(st)
	if err != nil {
		return out, "", err
	}
	if _, err := pickSubgroups(st, m); err != nil {
		return out, "", err
	}
	options := m.Options(experiment.ReaderOptions(st.Spec.Data))
	if out.Source, err = table.Open(st.Ctx, st.Spec.Input, options); err != nil {
		return out, "", err
	}
	out.Model = files.Fingerprint()
	if out.Wants, err = m.Wants(out.Source, st.Spec.UnitID); err != nil {
		return out, "", err
	}
	if st.Against != "" {
		name, err := out.Source.Resolve(st.Against)
		if err != nil {
			return out, "", fault.Invalid("--against: %w", err)
		}
		labels := append(results.ArmLabels(m.Decisions.Arms), st.Spec.Control)
		out.Wants = append(out.Wants, table.Want{Name: name, As: table.Auto, Known: labels})
	}
	// Depends sees only the spec, so the job's other settings go in here.
	return out, job.Hash(out.Model, out.Source.Fingerprint(), fmt.Sprint(st.Explore), st.Against), nil
}

func readModel(st *schedule.Step) (*model.Model, model.Files, error) {
	files, err := model.Read(st.Ctx, st.Stored)
	if err != nil {
		return nil, nil, err
	}
	m, err := files.Parse(st.Stored)
	return m, files, err
}

// openedModel is the model that the job began with, and the subgroups to assign by.
type openedModel struct {
	model     *model.Model
	files     model.Files
	subgroups *model.Subgroups
}

func init() { schedule.Derive(reopenModel) }

func reopenModel(st *schedule.Step, in struct{ Opened newRows }) (openedModel, error) {
	m, files, err := readModel(st)
	if err != nil {
		return openedModel{}, err
	}
	if files.Fingerprint() != in.Opened.Model {
		return openedModel{}, fault.Invalid("the model in %s changed while the job ran: run it again", st.Stored)
	}
	subgroups, err := pickSubgroups(st, m)
	return openedModel{m, files, subgroups}, err
}

// pickSubgroups returns nil for an evaluation, which asks for no count.
func pickSubgroups(st *schedule.Step, m *model.Model) (*model.Subgroups, error) {
	if len(st.Spec.Groups) == 0 {
		return nil, nil
	}
	return m.Pick(st.Spec.Groups[0])
}
