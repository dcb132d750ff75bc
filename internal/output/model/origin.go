package model

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"slices"

	"github.com/kstar/kstar/internal/analysis/campaign"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/schemas"
)

// Origin is what `evaluate` needs to know of the analysis behind a model. Each part is nil where it is not known.
type Origin struct {
	Design  *schemas.Design   `json:"design"`
	Promise *campaign.Promise `json:"promise"`
	Marks   Marks             `json:"marks"`
}

// LastingDesign returns what of a design carries over to a later experiment. The model knows its own covariates.
func LastingDesign(d schemas.Design) *schemas.Design {
	d.Covariates, d.Categorical, d.Exclude = nil, nil, nil
	d.AlsoOutcomes, d.Breakdown, d.Uptake = nil, nil, ""
	return &d
}

// RecordPromise records in the model's origin what an analysis measured.
func (f Files) RecordPromise(summary *schemas.Summary) (err error) {
	var origin Origin
	if err := json.Unmarshal(f[OriginFile], &origin); err != nil {
		return err
	}
	origin.Promise = campaign.NewPromise(summary)
	f[OriginFile], err = results.JSON(origin)
	return err
}

// Origin returns the origin of the model that was read from dir. Releases 1 and 2 stored none, so theirs is
// taken from the result around the model, as far as that is still there.
func (f Files) Origin(ctx context.Context, dir string) (origin Origin, err error) {
	if stored, ok := f[OriginFile]; ok {
		if err := json.Unmarshal(stored, &origin); err != nil {
			return origin, damaged(dir, err.Error())
		}
		return origin, nil
	}
	var decisions Decisions
	if err := json.Unmarshal(f[DecisionsFile], &decisions); err != nil {
		return origin, damaged(dir, err.Error())
	}
	result := storage.Join(folder(ctx, dir), "..")
	summary, err := readIfThere[schemas.Summary](ctx, storage.Join(result, "summary.json"))
	if err != nil {
		return origin, err
	}
	if summary.Targeting == nil || !slices.Equal(summary.Arms, decisions.Arms) { // It is another model's, or none.
		return origin, nil
	}
	origin.Promise = campaign.NewPromise(&summary)
	// Under --by, the settings lie two folders up. A result of `infer` has none of the design.
	for _, root := range []string{result, storage.Join(result, "..", "..")} {
		run, err := readIfThere[struct{ Settings schemas.Spec }](ctx, storage.Join(root, "run.json"))
		if err != nil {
			return origin, err
		}
		if run.Settings.Treatment != "" && (root == result || run.Settings.By != "") {
			origin.Design = LastingDesign(run.Settings.Design)
			break
		}
	}
	return origin, nil
}

// readIfThere returns the zero value for a file that is absent, or is not the JSON that kstar writes.
func readIfThere[T any](ctx context.Context, path string) (none T, err error) {
	data, err := storage.ReadFile(ctx, path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return none, err
	}
	if value := new(T); json.Unmarshal(data, value) == nil {
		return *value, nil
	}
	return none, nil
}
