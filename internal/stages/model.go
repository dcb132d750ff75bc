package stages

import (
	"encoding/json"
	"errors"
	"io/fs"
	"slices"

	"github.com/kstar/kstar/internal/analysis/describe"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/output/model"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/internal/warning"
)

// learnerFiles is the learners' part of a model: just fitted, or found beside stored scores. It is
// nil where there is none.
type learnerFiles model.Files

func init() {
	schedule.Derive(fittedLearners)
	schedule.Derive(storedLearners)
}

// modelFiles returns the files of model/ by their names in the output. Where there can be no model it
// returns none, and adds a warning to the summary.
func (in writeInputs) modelFiles(st *schedule.Step) (map[string][]byte, error) {
	summary := in.Summary
	files := model.Files(in.Learners)
	named := map[string][]byte{}
	if files == nil {
		summary.Warnings = append(summary.Warnings, warning.ModelIsMissing()...)
		return named, nil
	}
	decisions, err := in.decisions(st)
	if err != nil {
		return nil, err
	}
	if err := files.RecordPromise(summary); err != nil {
		return nil, err
	}
	if err := files.Seal(decisions); err != nil {
		return nil, err
	}
	for name, data := range files {
		named["model/"+name] = data
	}
	return named, nil
}

type fittedInputs struct {
	Experiment *experiment.Experiment
	Layout     *table.Layout
	Bins       binning
	Fits       fitted
	Scores     scored
}

func fittedLearners(st *schedule.Step, in fittedInputs) (files learnerFiles, err error) {
	e, bins, fits, all := in.Experiment, in.Bins, in.Fits, in.Scores
	learners := model.Learners{
		Fit:           all.Header.Value.Fit,
		Reading:       model.Reading,
		UnitID:        e.Roles.Name(e.Roles.ID),
		MissingValues: st.Spec.MissingValues,
		Ranges:        armRanges(e),
	}
	others := slices.Clone(e.Roles.Costs)
	for _, value := range e.Predictions {
		learners.Predictions = append(learners.Predictions, e.Roles.Name(value.Column))
		others = append(others, value.Column)
	}
	if learners.UnitID != "" {
		others = append(others, e.Roles.ID)
	}
	for _, index := range others {
		learners.Others = append(learners.Others, model.NewCovariate(in.Layout.Columns[index]))
	}
	described, covariates, err := all.described(st)
	if err != nil {
		return nil, err
	}
	files = learnerFiles{}
	origin := model.Origin{
		Design: model.LastingDesign(st.Spec.Design),
		Marks:  model.NewMarks(covariates, described.Outcome, described.Arm),
	}
	if files[model.OriginFile], err = results.JSON(origin); err != nil {
		return nil, err
	}
	if e.Predictions == nil {
		learners.Covariates = bins.Covariates
		learners.Folds = e.Folds
		sample := describe.Sample{Columns: covariates, Key: described.Keys(), Dates: model.Dates(bins.Covariates)}
		learners.Baseline = describe.NewBaseline(sample)
		files[model.EncoderFile], err = bins.Encoder.MarshalBinary()
		for fold := 0; fold < e.Folds && err == nil; fold++ {
			files[model.FoldFile(fold)], err = scratch.Get(st.Ctx, fits.Folds[fold].Outcome)
		}
		if err != nil {
			return nil, err
		}
	}
	files[model.LearnersFile], err = results.JSON(learners)
	return files, err
}

// storedLearners returns the model that lies beside the stored scores, or nil if theirs is not there.
func storedLearners(st *schedule.Step, in storedInputs) (learnerFiles, error) {
	opened := in.Opened
	dir := storage.Join(opened.Dir, "..", "model")
	files, err := model.Read(st.Ctx, dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	var learners model.Learners
	readable := json.Unmarshal(files[model.LearnersFile], &learners) == nil
	if !readable || learners.Fit != opened.Header.Value.Fit {
		return nil, nil
	}
	origin, err := files.Origin(st.Ctx, dir)
	if err != nil {
		return nil, err
	}
	files[model.OriginFile], err = results.JSON(origin)
	return learnerFiles(files), err
}
