// Package stream writes a simulated experiment of any size as a folder of Parquet files.
package stream

import (
	"context"
	"fmt"
	"io"
	"runtime"

	"github.com/apache/arrow/go/v17/arrow"
	"golang.org/x/sync/errgroup"

	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/runtime/publish"
	"github.com/kstar/kstar/internal/runtime/scratch"
	"github.com/kstar/kstar/internal/storage"
	"github.com/kstar/kstar/internal/study/simulate"
)

// TruthFile holds the population values. Its underscore keeps readers of the folder from taking it for data.
const TruthFile = "_truth.json"

// fileCells bounds the covariate values that one file, and so one goroutine, holds.
const fileCells = 5_000_000

// Write publishes the rows and their truth in dir.
func Write(ctx context.Context, d simulate.Design, seed uint64, rows int64, dir string, overwrite bool) error {
	lease, err := publish.Acquire(ctx, dir, overwrite, TruthFile)
	if err != nil {
		return err
	}
	defer lease.Release()
	folder := scratch.NewFolder(dir, "")
	defer func() { _ = folder.Remove(context.WithoutCancel(ctx)) }()

	files := map[string]string{}
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	write := func(name string, fill func(io.Writer) error) {
		path := storage.Join(folder.Path, name)
		files[name] = path
		group.Go(func() error { return storage.Write(groupCtx, path, fill) })
	}
	write(TruthFile, func(w io.Writer) error {
		text, err := results.JSON(d.Truth())
		if err == nil {
			_, err = w.Write(text)
		}
		return err
	})
	size := int64(fileCells / (20 + d.Noise))
	for first := int64(0); first < rows && groupCtx.Err() == nil; first += size {
		write(fmt.Sprintf("part-%06d.parquet", first/size), func(w io.Writer) error {
			return results.Write(w, results.Metadata, columns(d, d.Generate(seed, first, int(min(size, rows-first))), first))
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	return lease.Commit(ctx, files)
}

// WriteFile writes some rows, of which the first has the given ordinal, as one Parquet file.
func WriteFile(ctx context.Context, path string, d simulate.Design, rows *simulate.Sample, first int64) error {
	return storage.Write(ctx, path, func(w io.Writer) error { return results.Write(w, results.Metadata, columns(d, rows, first)) })
}

func columns(d simulate.Design, r *simulate.Sample, first int64) *results.Columns {
	ids, clusters, groups := make([]int64, len(r.Y)), make([]int64, len(r.Y)), make([]int32, len(r.Y))
	for i := range ids {
		ids[i], clusters[i], groups[i] = first+int64(i), int64(r.Unit[i]), r.Group[i]+1
	}
	var c results.Columns
	c.Add("id", arrow.INT64, ids)
	switch cluster, strata, weight, person := d.Roles(); {
	case cluster != "":
		c.Add(cluster, arrow.INT64, clusters)
	case strata != "":
		c.Add(strata, arrow.INT64, r.Stratum)
	case weight != "":
		c.Add(weight, arrow.FLOAT64, r.Weight)
	case person != "":
		c.Add(person, arrow.INT64, r.Person)
	}
	c.Add("arm", arrow.INT32, r.Arm)
	c.Add("y", arrow.FLOAT64, r.Y)
	for _, column := range r.Covariates {
		c.Add(column.Name, arrow.FLOAT64, column.Numbers)
	}
	c.AddEach("true_mu_", d.Arms(), r.Mu)
	c.AddEach("true_propensity_", d.Arms(), r.Propensity)
	c.Add("true_group", arrow.INT32, groups)
	return &c
}
