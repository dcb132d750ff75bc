package job

import (
	"context"
	"errors"
	"maps"
	"runtime"
	"slices"
	"time"

	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/output/manifest"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/runtime/publish"
	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/schemas"
)

// Files maps names in the output folder to finished files in scratch.
type Files map[string]scratch.File

// Delivery is the value of a job's last stage: all that is left is to publish it.
type Delivery struct {
	Files Files
	// Summary is the text of summary.json.
	Summary []byte
	// Source is what the job read.
	Source *table.Source
}

// run is run.json: all that may differ between runs with equal results.
type run struct {
	FormatVersion int               `json:"format_version"`
	Command       string            `json:"command"`
	Settings      schemas.Spec      `json:"settings"`
	Stored        string            `json:"stored,omitempty"`
	Explore       float64           `json:"explore,omitempty"`
	Against       string            `json:"against,omitempty"`
	Versions      map[string]string `json:"versions"`
	Input         runInput          `json:"input"`
	Started       time.Time         `json:"started"`
	Stages        []runStage        `json:"stages"`
	Counters      map[string]int64  `json:"counters"`
}

type runInput struct {
	Fingerprint string `json:"fingerprint"`
	Files       int    `json:"files"`
	Bytes       int64  `json:"bytes"`
}

type runStage struct {
	Name    string  `json:"name"`
	Tasks   int     `json:"tasks"`
	Seconds float64 `json:"seconds"`
	Reused  bool    `json:"reused"`
}

// Deliver publishes a job whose last stage has finished, removes its scratch folder, and returns
// the text of its summary.
func (j Job) Deliver(ctx context.Context, lease *publish.Lease, counters map[string]int64) ([]byte, error) {
	delivery, err := j.delivery(ctx)
	if err != nil {
		return nil, err
	}
	if err := j.checkApart(slices.Sorted(maps.Keys(delivery.Files))); err != nil {
		return nil, err
	}
	read := delivery.Source.Paths()
	if err := j.checkSpared(read, lease.Earlier()); err != nil {
		return nil, err
	}
	if err := delivery.Source.Verify(ctx); err != nil {
		return nil, err
	}
	if err := scratch.Intact(ctx, slices.Collect(maps.Values(delivery.Files))...); err != nil {
		return nil, err
	}
	paths := map[string]string{"run.json": storage.Join(j.RunDir(), "run.json")}
	// run.json has no checksum, so that equal runs have equal manifests.
	sums := map[string]manifest.Checksum{}
	for name, file := range delivery.Files {
		paths[name] = file.Path
		sums[name] = manifest.FromCRC(file.CRC)
	}
	text, err := results.JSON(j.describe(delivery.Source, counters))
	if err != nil {
		return nil, err
	}
	if err := storage.WriteFile(ctx, paths["run.json"], text); err != nil {
		return nil, err
	}
	if err := lease.CommitWithChecksums(ctx, paths, sums); err != nil {
		return nil, err
	}
	j.tidy(context.WithoutCancel(ctx), read)
	return delivery.Summary, nil
}

// delivery returns the value of the job's latest stage, if that is a last stage.
func (j Job) delivery(ctx context.Context) (Delivery, error) {
	if len(j.Stages) == 0 {
		return Delivery{}, j.Unfinished()
	}
	delivery, err := Load[Delivery](ctx, j.ResultPath(j.Current().Name))
	if errors.Is(err, scratch.ErrOtherType) {
		return Delivery{}, j.Unfinished()
	}
	if err != nil {
		return Delivery{}, err
	}
	// The value of an earlier stage decodes too, if it shares the name of a field.
	if len(delivery.Files) == 0 || len(delivery.Summary) == 0 || delivery.Source == nil {
		return Delivery{}, j.Unfinished()
	}
	return delivery, nil
}

// tidy removes the scratch files of a published job, sparing what it read. The result is whole, so
// leftovers are no failure: the next job at this output removes them.
func (j Job) tidy(ctx context.Context, read []string) {
	isRead := resolvedSet(read)
	stored := newSelection(j.Stored)
	_ = storage.RemoveAll(ctx, j.Folder.Path) // It goes first, to keep it out of the listing below.
	_ = j.Folder.RemoveLeftovers(ctx, func(path string) bool {
		path = storage.Resolve(path)
		return isRead[path] || stored.holds(path)
	})
	_ = j.Folder.Remove(ctx)
	removeAbandoned(ctx, j.Spec.Execution)
}

func (j Job) describe(source *table.Source, counters map[string]int64) run {
	r := run{
		FormatVersion: schemas.FormatVersion, Command: j.Command, Settings: j.Spec, Stored: j.Stored, Counters: counters,
		Explore: j.Explore, Against: j.Against,
		Versions: map[string]string{
			"kstar": Version(), "go": runtime.Version(),
			"beam": ModuleVersion("github.com/apache/beam/sdks/v2"), "arrow": ModuleVersion("github.com/apache/arrow/go/v17"),
		},
		Input:   runInput{source.Fingerprint(), len(source.Paths()), source.Bytes()},
		Started: time.Unix(0, j.Stages[0].Started).UTC(),
	}
	for _, stage := range j.Stages {
		r.Stages = append(r.Stages, runStage{stage.Name, stage.Tasks, stage.Seconds, stage.Reused})
	}
	return r
}
