package stages

import (
	"context"
	"errors"
	"io/fs"

	"github.com/kstar/kstar/internal/analysis/recentre"
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/output/manifest"
	"github.com/kstar/kstar/internal/output/scores"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/kernels/frame"
)

type storedScores struct {
	Dir    string
	Source *table.Source
	Header scratch.JSON[scores.Header]
	// Checksums is empty for scores of releases 1 and 2, and for those that were copied out of their result.
	Checksums manifest.Checksums
}

func (s storedScores) stored() *scores.Stored {
	return &scores.Stored{Dir: s.Dir, Source: s.Source, Header: s.Header.Value}
}

// read returns one file of the scores, checked as well as their result allows.
func (s storedScores) read(ctx context.Context, part int) (*scores.Block, error) {
	path := s.Source.Paths()[part]
	checksum := s.Checksums.Of(path)
	if err := checksum.CheckFile(ctx, path); err != nil {
		return nil, err
	}
	b, err := s.stored().Read(ctx, part)
	if err == nil && checksum == "" {
		err = s.stored().CheckRedundant(ctx, part, b)
	}
	return b, err
}

// readSample returns the covariates of the given rows. It returns none if the user has removed their file.
func (s storedScores) readSample(ctx context.Context, ordinals []int64) ([]frame.Column, error) {
	path := storage.Join(s.Dir, "..", scores.SampleFile)
	if err := s.Checksums.Of(path).CheckFile(ctx, path); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	return s.stored().ReadSample(ctx, ordinals)
}

// openScoresStage opens a stored scores folder.
var openScoresStage = schedule.Define(schedule.Stage[schedule.None, schedule.None, storedScores]{
	Name: "open scores",
	Open: func(st *schedule.Step) (storedScores, string, error) {
		stored, err := scores.Open(st.Ctx, st.Stored)
		if err != nil {
			return storedScores{}, "", err
		}
		checksums, err := manifest.Find(st.Ctx, storage.Join(stored.Dir, ".."))
		header := scratch.JSON[scores.Header]{Value: stored.Header}
		fingerprint := job.Hash(stored.Source.Fingerprint(), checksums)
		return storedScores{stored.Dir, stored.Source, header, checksums}, fingerprint, err
	},
})

// loadScoresStage copies stored scores to scratch, a block for each file.
var loadScoresStage = schedule.Define(schedule.Stage[storedInputs, loadedBlock, scored]{
	Name:   "load scores",
	Plan:   func(_ *schedule.Step, in storedInputs) int { return in.Opened.Header.Value.Parts },
	Task:   loadScores,
	Finish: combineLoadedScores,
})

type storedInputs struct{ Opened storedScores }

// loadedBlock is a file of stored scores in scratch. Sums is nil unless they lack predictors.
type loadedBlock struct {
	Kept keptBlock
	Sums *recentre.FoldSums
}

func loadScores(st *schedule.Step, in storedInputs, index int) (out loadedBlock, err error) {
	header := &in.Opened.Header.Value
	b, err := in.Opened.read(st.Ctx, index)
	if err != nil {
		return out, err
	}
	if header.Dictionary == nil {
		split := recentre.Split{Rows: rowsByFold(b.Fold, header.Folds), Mu: b.Mu}
		out.Sums = (&recentre.Dictionary{}).SumByFold(nil, b.Units(), b.Corrected(), []recentre.Split{split})
	}
	out.Kept, err = keepScores(st, index, b, nil, newDescribed(header.Seed, header.Population(), len(header.Covariates)))
	return out, err
}

func combineLoadedScores(st *schedule.Step, in storedInputs, parts schedule.Parts[loadedBlock]) (scored, error) {
	var all []keptBlock
	var sums *recentre.FoldSums
	rows := int64(0)
	if err := parts.Each(func(_ int, part loadedBlock) error {
		all, sums = append(all, part.Kept), sums.Merge(part.Sums)
		rows += part.Kept.File.Rows
		return nil
	}); err != nil {
		return scored{}, err
	}
	if want := in.Opened.Header.Value.Len(); rows != want {
		return scored{}, fault.Invalid("%s holds %d rows, but these scores were written with %d: "+
			"restore the folder as runner wrote it", in.Opened.Dir, rows, want)
	}
	out, err := gatherScores(st, all)
	if err != nil {
		return out, err
	}
	out.Header = in.Opened.Header
	if sums != nil {
		out.FoldMeans = sums.Solve()
	}
	described, _, err := out.described(st)
	if err != nil {
		return out, err
	}
	covariates, err := in.Opened.readSample(st.Ctx, described.Row)
	if err != nil || len(covariates) == 0 {
		return out, err
	}
	out.Covariates, err = st.PutBlock("described-covariates", &table.Block{Rows: len(described.Row), Columns: covariates})
	return out, err
}
