package main

import (
	"errors"
	"fmt"
	"testing"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/graph/window"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/testing/passert"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/testing/teststream"

	"github.com/kstar/kstar/pipeline"
	"github.com/kstar/kstar/schemas"
	"github.com/kstar/kstar/transforms"
)

func init() { beam.RegisterDoFn(describeCount) }

func describeCount(w beam.Window, offer string, count int) string {
	return fmt.Sprintf("window %d: %d %s", w.MaxTimestamp().Milliseconds()/windowSize.Milliseconds(), count, offer)
}

// The model is one that release 1 fitted to the example's trial, in which the discount works on those
// who use coupons, and free shipping on the others who live far away.
func TestAStreamIsAssignedWithinItsWindows(t *testing.T) {
	const (
		couponUser = `{"age": 40, "months": 30, "orders": 4, "coupon_share": 0.9, "km": 10, "channel": "web"}`
		farAway    = `{"months": 30, "orders": 4, "coupon_share": 0.1, "km": 90, "channel": "web"}`
	)
	model, err := transforms.OpenModel(t.Context(), "../../pipeline/testdata/format1/result")
	if err != nil {
		t.Fatal(err)
	}
	stream := teststream.NewConfig()
	err = errors.Join(
		stream.AddElements(100, couponUser, farAway),
		stream.AddElements(1900, couponUser),
		stream.AdvanceWatermark(2500),
		stream.AddElements(4100, farAway, farAway, farAway),
		stream.AdvanceWatermarkToInfinity(),
	)
	if err != nil {
		t.Fatal(err)
	}
	p, s := beam.NewPipelineWithRoot()
	lines := beam.ParDo(s, describeCount, countOffers(s, model, teststream.Create(s, stream)))
	passert.Equals(s, beam.WindowInto(s, window.NewGlobalWindows(), lines),
		"window 0: 2 discount", "window 0: 1 free shipping", "window 2: 3 free shipping")
	if err := pipeline.Execute(t.Context(), p, schemas.Execution{}); err != nil {
		t.Fatal(err)
	}
}
