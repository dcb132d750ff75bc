package scratch

import (
	"context"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/storage"
)

// Release 1 worked directly in _scratch, among whatever the user kept there. These are the names
// that its files had.
var (
	formerStageFile = regexp.MustCompile(`^(` +
		`open|scan|read|profile|sample|fit|score|tiles|point-fit|sums|draws|subgroups|subgroup-draws|row-tables|write|` +
		`open-scores|load-scores|open-model|scan-rows|assign` +
		`)-[0-9a-f]{24}/(` +
		`result|(task|sums|outcome|propensity)-\d+|(rows-\d+|scores-\d+|portrait|portrait-covariates)\.arrow|` +
		`(scores|memberships|assignments)/part-\d+\.parquet|(model|figures)/[-\w]+\.(json|bin|svg)|` +
		`(average_effects|draws|merge_scales|path|penalized|profile|sample|subgroups)\.parquet|` +
		`summary\.json|report\.html|(\w+/)?\.kstar-[A-Z2-7]{26}\.tmp` +
		`)$`)
	formerRowsFile = regexp.MustCompile(`^rows-[A-Z2-7]{26}/part-\d{5}\.parquet$`)
	formerRunFile  = regexp.MustCompile(`^run/(job|run\.json|progress/\d{3}-\d|(progress/)?\.kstar-[A-Z2-7]{26}\.tmp)$`)
)

// RemoveLeftovers removes, file by file, what a job of release 1 left in _scratch when it died. It
// spares the files for which inUse is true. Call it while holding the output folder.
func (f Folder) RemoveLeftovers(ctx context.Context, inUse func(path string) bool) error {
	if f.Place == "" {
		return nil
	}
	files, err := storage.List(ctx, f.Place)
	if err != nil {
		return err
	}
	// Anybody may have a folder named run. It is ours only if it has a job record whose checksum holds.
	record, err := storage.ReadFile(ctx, storage.Join(f.Place, "run", "job"))
	_, whole := verified(record)
	ownRun := err == nil && whole

	var names []string
	for _, file := range files {
		name := filepath.ToSlash(strings.TrimPrefix(file.Path, f.Place)[1:])
		ours := formerStageFile.MatchString(name) || formerRowsFile.MatchString(name) ||
			ownRun && formerRunFile.MatchString(name)
		if ours && !inUse(file.Path) {
			names = append(names, name)
		}
	}
	err = storage.Each(ctx, names, func(ctx context.Context, name string) error {
		return storage.Remove(ctx, storage.Join(f.Place, name))
	})
	for _, name := range slices.Backward(names) {
		for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
			storage.RemoveIfEmpty(storage.Join(f.Place, dir))
		}
	}
	return err
}
