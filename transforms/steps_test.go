package transforms

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/graph/window"

	"github.com/kstar/kstar/schemas"
)

func TestAWrongCollectionOrASkippedStepFailsAsTheGraphIsBuilt(t *testing.T) {
	spec, by := peopleSpec(t), peopleSpec(t)
	by.By = "market"
	stored, err := OpenModel(t.Context(), "../pipeline/testdata/format1/result")
	check(t, err)
	_, s := beam.NewPipelineWithRoot()
	rows, batches := beam.CreateList(s, people(2)), peopleBatches(s, 2, 1)
	table := FromRows(s, spec, rows)
	experiment := Profile(s, spec, beam.Reshuffle(s, table))
	type twice struct {
		A int `beam:"B"`
		B int
	}
	for _, c := range []struct {
		build func()
		want  string
	}{
		{func() { Analyze(s, spec, rows) }, "Analyze takes the table of one experiment, from Read, FromRows or " +
			"FromBatches; it got a collection of transforms.person"},
		{func() { Analyze(s, spec, beam.PCollection{}) }, "it got no collection"},
		{func() { Analyze(s, by, FromRows(s, by, rows)) }, "spec.By set, which goes to AnalyzeBy"},
		{func() { AnalyzeBy(s, spec, table) }, "AnalyzeBy takes a table that was read with spec.By set"},
		{func() { Score(s, spec, table) }, "Score takes the experiment from Profile"},
		{func() { Infer(s, spec.Execution, experiment) }, "it got the experiment from Profile, which goes to Score"},
		{func() { Finish(s, Score(s, spec, experiment)) }, "got the scores from Score or ReadScores, which go to Infer"},
		{func() { Publish(s, table) }, "Publish takes the files from Infer, Assign or Evaluate"},
		{func() { FromRows(s, spec, beam.Create(s, "a")) }, "of structs; it got a collection of string"},
		{func() { FromRows(s, spec, beam.AddFixedKey(s, rows)) }, "it got a collection of KV<int,transforms.person>"},
		{func() { FromRows(s, spec, table) }, "it got the table of one experiment"},
		{func() { FromRows(s, spec, beam.Create(s, twice{})) }, `two fields named "B"`},
		{func() { FromRows(s, spec, beam.WindowInto(s, window.NewFixedWindows(time.Hour), rows)) }, "global window"},
		{func() { FromBatches(s, spec, rows) }, "FromBatches takes a collection of arrow.Record"},
		{func() { Apply(s, stored, 0, batches) }, "Apply takes a collection of structs"},
		{func() { Apply(s, stored, 0, rows) }, `has no column "coupon_share"`},
		{func() { Apply(s, Model{}, 0, rows) }, "pass one from OpenModel"},
		{func() { ApplyBatches(s, stored, 9, batches) }, "--groups 9"},
	} {
		func() {
			defer func() {
				err, _ := recover().(error)
				wantInvalid(t, err, c.want)
			}()
			c.build()
		}()
	}
}

func TestAnOccupiedOutputFolderFailsBeforeTheWork(t *testing.T) {
	spec := peopleSpec(t)
	check(t, os.CopyFS(spec.Output, os.DirFS("../pipeline/testdata/format1/result")))
	listing := func() (paths []string) {
		check(t, filepath.WalkDir(spec.Output, func(path string, _ fs.DirEntry, err error) error {
			paths = append(paths, path)
			return err
		}))
		return paths
	}
	before := listing()
	spec.Input = "absent.csv" // To open it would be another error.
	for _, build := range []func(beam.Scope){
		func(s beam.Scope) { Analyze(s, spec, FromRows(s, spec, beam.CreateList(s, people(200)))) },
		func(s beam.Scope) { Analyze(s, spec, Read(s, spec)) },
		func(s beam.Scope) { ReadScores(s, schemas.InferSpec{Scores: "absent", Execution: spec.Execution}) },
	} {
		wantInvalid(t, execute(t, build), "already holds a result")
	}
	if after := listing(); !slices.Equal(after, before) {
		t.Errorf("the folder now holds %v", after)
	}
}
