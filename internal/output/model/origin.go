package model

import (
	"context"
	"encoding/json"
	"errors"
	"io/fs"
	"slices"

	"github.com/kstar/kstar/internal/analysis/campaign"
	"github.com/kstar/kstar/internal/fault"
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

// Promise records in the model's origin what an analysis measured.
func (f Files) Promise(summary *schemas.Summary) (err error) {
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
	var decisions Decisions
	if err := json.Unmarshal(f[DecisionsFile], &decisions); err != nil {
		return origin, damaged(dir, err.Error())
	}
	if stored, ok := f[OriginFile]; ok {
		if err := json.Unmarshal(stored, &origin); err != nil {
			return origin, damaged(dir, err.Error())
		}
		return origin, nil
	}
	result := storage.Join(folder(ctx, dir), "..")
	var summary schemas.Summary
	if err := readIfThere(ctx, storage.Join(result, "summary.json"), &summary); err != nil {
		return origin, err
	}
	if summary.Targeting == nil || !slices.Equal(summary.Arms, decisions.Arms) { // It is another model's, or none.
		return origin, nil
	}
	origin.Promise = campaign.NewPromise(&summary)
	// Under --by, the settings lie two folders up. A result of `infer` has none of the design.
	for _, root := range []string{result, storage.Join(result, "..", "..")} {
		var run struct{ Settings schemas.Spec }
		if err := readIfThere(ctx, storage.Join(root, "run.json"), &run); err != nil {
			return origin, err
		}
		if run.Settings.Treatment != "" && (root == result || run.Settings.By != "") {
			origin.Design = &run.Settings.Design
			break
		}
	}
	return origin, nil
}

// readIfThere leaves target as it is where there is no such file.
func readIfThere(ctx context.Context, path string, target any) error {
	data, err := storage.ReadFile(ctx, path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err == nil && json.Unmarshal(data, target) != nil {
		return fault.Invalid("%s is damaged: restore it, or move it away from the model", path)
	}
	return err
}
