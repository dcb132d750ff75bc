package main

import (
	"fmt"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/testing/passert"

	"github.com/kstar/kstar/pipeline"
)

func init() { beam.RegisterDoFn(describeShare) }

func describeShare(subgroup int, share float64) string {
	return fmt.Sprintf("%d: %.1f", subgroup, share)
}

func TestTheMembersAreJoinedToTheFirstSubgroup(t *testing.T) {
	spec := newSpec(t.TempDir())
	spec.Draws = 100
	p, s := beam.NewPipelineWithRoot()
	_, shares := memberShares(s, spec, beam.ParDo(s, makeShoppers, beam.Impulse(s)))
	passert.Equals(s, beam.ParDo(s, describeShare, shares), "1: 1.0", "2: 0.0")
	if err := pipeline.Execute(t.Context(), p, spec.Execution); err != nil {
		t.Fatal(err)
	}
}
