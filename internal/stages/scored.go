package stages

import (
	"fmt"
	"slices"

	"github.com/apache/arrow/go/v17/arrow"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/kstar/kstar/internal/analysis/describe"
	"github.com/kstar/kstar/internal/analysis/recentre"
	"github.com/kstar/kstar/internal/input/experiment"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/output/model"
	"github.com/kstar/kstar/internal/output/scores"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/kernels/keyed"
)

// scored is the scores of every row, in scratch. The stages "recentre" and "load scores" both give one.
type scored struct {
	Header scratch.JSON[scores.Header]
	Blocks []blockFile
	// Described is the file of the described sample's scores, and Covariates that of its covariates, if any.
	Described, Covariates string
	// FoldMeans gives predictors to stored scores that have none, as if there were no covariates.
	FoldMeans *recentre.Regressions
}

// blockFile is the scratch file of one block of scores.
type blockFile struct {
	Path string
	// Predictors is a file of further columns. It is empty where the scores came with them, or lack them.
	Predictors string
	// Before counts the rows of earlier blocks.
	Before, Rows int64
	// Source is the index of the block of the input, or of the stored file, that the rows came from.
	Source int
}

// keptBlock is a block of scores in scratch, with its rows of the described sample: a uniform sample of the
// people on which balance is checked, subgroups are described and figures are drawn.
type keptBlock struct {
	File       blockFile
	Described  *scores.Block
	Covariates *table.Block
}

const (
	describedRows  = 100_000
	describedCells = 5_000_000
)

// described picks the described sample's rows by their ordinals.
type described struct {
	key   keyed.Key
	share float64
}

func newDescribed(seed uint64, people int64, covariates int) described {
	size := min(describedRows, describedCells/max(covariates, 1))
	return described{keyed.New(seed, "portrait"), float64(size) / float64(people)}
}

// pick returns a row of the block for each of its people who is in the described sample.
func (p described) pick(b *scores.Block) (picked []int32) {
	for i, part := range experiment.Keys(b.Row, frame.Column{}) {
		key, copies := p.key.With(part), dense.WeightAt(b.Count, i)
		switch {
		case p.share >= 1 || copies == 0:
		case copies > 1:
			copies = distuv.Binomial{N: copies, P: p.share, Src: key.Rand()}.Rand()
		case key.Uniform() >= p.share:
			copies = 0
		}
		for range int(copies) {
			picked = append(picked, int32(i))
		}
	}
	return picked
}

// keepScores writes a block to scratch. covariates has the block's rows, or is empty.
func keepScores(st *schedule.Step, index int, b *scores.Block, covariates []frame.Column, p described) (keptBlock, error) {
	picked, people := p.pick(b), *b
	people.Count, people.Drawn, people.Predictors = nil, nil, recentre.Predictors{}
	people.Also, people.Segment, people.Learning = nil, nil, nil
	part := keptBlock{Described: people.Take(picked)}
	if len(covariates) > 0 {
		part.Covariates = &table.Block{Rows: len(picked)}
		for _, column := range covariates {
			part.Covariates.Columns = append(part.Covariates.Columns, column.Take(picked))
		}
	}
	path, err := putScores(st, fmt.Sprintf("scores-%06d", index), b)
	part.File = blockFile{Path: path, Rows: int64(len(b.Row)), Source: index}
	return part, err
}

// gatherScores lists the blocks and joins the described sample.
func gatherScores(st *schedule.Step, parts []keptBlock) (out scored, err error) {
	var samples []*scores.Block
	var covariates []*table.Block
	rows := int64(0)
	for _, part := range parts {
		if part.File.Rows == 0 {
			continue
		}
		part.File.Before = rows
		rows = rows + part.File.Rows
		out.Blocks = append(out.Blocks, part.File)
		samples = append(samples, part.Described)
		if part.Covariates != nil {
			covariates = append(covariates, part.Covariates)
		}
	}
	if covariates != nil {
		if out.Covariates, err = st.PutBlock("described-covariates", table.Concat(covariates)); err != nil {
			return out, err
		}
	}
	out.Described, err = putScores(st, "described", scores.Concat(samples))
	return out, err
}

func putScores(st *schedule.Step, name string, b *scores.Block) (string, error) {
	batch, err := b.Batch()
	if err != nil {
		return "", err
	}
	return st.PutBatch(name, batch)
}

// getScores joins the columns that some files hold of the same rows. It passes over an empty path.
func getScores(st *schedule.Step, paths ...string) (*scores.Block, error) {
	var batches []arrow.Record
	for _, path := range slices.DeleteFunc(paths, func(path string) bool { return path == "" }) {
		batch, err := st.GetBatch(path)
		if err != nil {
			return nil, err
		}
		batches = append(batches, batch)
	}
	return scores.FromBatches(batches...)
}

// loadPlain is load for a stage that reads no predictors.
func (s *scored) loadPlain(st *schedule.Step, index int) (*scores.Block, error) {
	return getScores(st, s.Blocks[index].Path)
}

// load returns a block of scores with its predictors.
func (s *scored) load(st *schedule.Step, index int) (*scores.Block, error) {
	b, err := getScores(st, s.Blocks[index].Path, s.Blocks[index].Predictors)
	if err == nil && s.FoldMeans != nil {
		folds := [][][]int32{rowsByFold(b.Fold, s.Header.Value.Folds)}
		b.Predictors = s.FoldMeans.Apply(&recentre.Dictionary{}, nil, folds, b.Mu)
	}
	return b, err
}

// described returns the described sample's scores and covariates. Callers share them.
func (s *scored) described(st *schedule.Step) (*scores.Block, []frame.Column, error) {
	described, err := schedule.Cached(st, s.Described, func() (*scores.Block, error) { return getScores(st, s.Described) })
	if err != nil || s.Covariates == "" {
		return described, nil, err
	}
	load := func() (*table.Block, error) { return st.GetBlock(s.Covariates) }
	covariates, err := schedule.Cached(st, s.Covariates, load)
	if err != nil {
		return nil, nil, err
	}
	return described, covariates.Columns, nil
}

// sample returns the described sample as package describe takes it.
func (s *scored) sample(described *scores.Block, covariates []frame.Column) describe.Sample {
	return describe.Sample{
		Columns: covariates,
		Weight:  described.Weight,
		Key:     described.Keys(),
		Dates:   model.Dates(s.Header.Value.Covariates),
	}
}
