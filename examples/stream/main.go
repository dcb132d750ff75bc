// Command stream gives each customer who visits a site the offer that a stored model picks, and counts
// the offers in windows of two seconds.
//
//	go run ./cmd/runner analyze --config examples/job.yaml --output result
//	go run ./examples/stream result
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"reflect"
	"time"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/core/graph/window"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/transforms/periodic"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/transforms/stats"

	"github.com/kstar/kstar/pipeline"
	"github.com/kstar/kstar/schemas"
	"github.com/kstar/kstar/transforms"
)

// Visit has a field for each covariate of examples/trial.csv.
type Visit struct {
	Age         *int    `json:"age" beam:"age"`
	Months      int     `json:"months" beam:"months_as_customer"`
	Orders      int     `json:"orders" beam:"orders_last_year"`
	CouponShare float64 `json:"coupon_share" beam:"coupon_share"`
	Kilometres  float64 `json:"km" beam:"km_to_store"`
	Channel     string  `json:"channel" beam:"channel"`
	Newsletter  bool    `json:"newsletter" beam:"newsletter"`
}

const windowSize = 2 * time.Second

func init() {
	beam.RegisterType(reflect.TypeFor[Visit]())
	beam.RegisterDoFn(makeMessage)
	beam.RegisterDoFn(parseVisit)
	beam.RegisterDoFn(pickOffer)
	beam.RegisterDoFn(printCount)
}

// makeMessage stands for your source of events, such as a Pub/Sub subscription.
func makeMessage([]byte) string {
	const message = `{"months": %d, "orders": 3, "coupon_share": %.2f, "km": %d, "channel": "app"}`
	return fmt.Sprintf(message, 1+rand.IntN(96), rand.Float64(), 1+rand.IntN(90))
}

// countOffers takes a PCollection<string> of JSON messages, and returns a PCollection<KV<string,int>>
// of each offer and how often it was picked in each window.
func countOffers(s beam.Scope, model transforms.Model, messages beam.PCollection) beam.PCollection {
	visits := beam.WindowInto(s, window.NewFixedWindows(windowSize), beam.ParDo(s, parseVisit, messages))
	assigned := transforms.Apply(s, model, 0, visits)
	return stats.Count(s, beam.ParDo(s, pickOffer, assigned))
}

func parseVisit(message string) (visit Visit, err error) {
	err = json.Unmarshal([]byte(message), &visit)
	return visit, err
}

// pickOffer stands for the part of your pipeline that acts on an assignment.
func pickOffer(_ Visit, assignment schemas.RowAssignment) string { return assignment.BestArm }

func printCount(w beam.Window, offer string, count int) {
	fmt.Printf("up to %s: %d × %s\n", w.MaxTimestamp().ToTime().Format(time.TimeOnly), count, offer)
}

func run(ctx context.Context, modelDir string) error {
	model, err := transforms.OpenModel(ctx, modelDir)
	if err != nil {
		return err
	}
	p, s := beam.NewPipelineWithRoot()
	now := time.Now()
	ticks := periodic.Impulse(s, now, now.Add(3*windowSize), 50*time.Millisecond, false)
	beam.ParDo0(s, printCount, countOffers(s, model, beam.ParDo(s, makeMessage, ticks)))
	return pipeline.Execute(ctx, p, schemas.Execution{})
}

func main() {
	pipeline.Worker()
	if len(os.Args) != 2 {
		log.Fatal("usage: stream MODEL")
	}
	if err := run(context.Background(), os.Args[1]); err != nil {
		log.Fatal(err)
	}
}
