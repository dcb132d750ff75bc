package stages

import (
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/output/model"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/schemas"
)

type newRows struct {
	Source *table.Source
	Wants  []table.Want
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
	m, fingerprint, err := readModel(st)
	if err != nil {
		return out, "", err
	}
	if _, err := m.Pick(st.Spec.Groups[0]); err != nil {
		return out, "", err
	}
	options := m.Options(experiment.ReaderOptions(st.Spec.Data))
	if out.Source, err = table.Open(st.Ctx, st.Spec.Input, options); err != nil {
		return out, "", err
	}
	out.Model = fingerprint
	out.Wants, err = m.Wants(out.Source, st.Spec.UnitID)
	return out, fingerprint + out.Source.Fingerprint(), err
}

func readModel(st *schedule.Step) (*model.Model, string, error) {
	files, err := model.Read(st.Ctx, st.Stored)
	if err != nil {
		return nil, "", err
	}
	m, err := files.Parse(st.Stored)
	return m, files.Fingerprint(), err
}

// openedModel is the model that the job began with, and the subgroups to assign by.
type openedModel struct {
	model     *model.Model
	subgroups *model.Subgroups
}

func init() { schedule.Derive(reopenModel) }

func reopenModel(st *schedule.Step, in struct{ Opened newRows }) (openedModel, error) {
	m, fingerprint, err := readModel(st)
	if err != nil {
		return openedModel{}, err
	}
	if fingerprint != in.Opened.Model {
		return openedModel{}, fault.Invalid("the model in %s changed while the job ran: run it again", st.Stored)
	}
	subgroups, err := m.Pick(st.Spec.Groups[0])
	return openedModel{m, subgroups}, err
}
