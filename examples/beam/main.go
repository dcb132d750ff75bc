// Command beam analyzes a collection of its own rows, joins each row's subgroup back to it, and
// prints the share of members in each subgroup.
//
//	go run ./examples/beam OUTPUT
package main

import (
	"context"
	"fmt"
	"log"
	"math/rand/v2"
	"os"
	"reflect"

	"github.com/apache/beam/sdks/v2/go/pkg/beam"
	"github.com/apache/beam/sdks/v2/go/pkg/beam/transforms/stats"

	"github.com/kstar/kstar/pipeline"
	"github.com/kstar/kstar/schemas"
	"github.com/kstar/kstar/transforms"
)

// Shopper is a row. A tag names a column, and a nil pointer is a null.
type Shopper struct {
	ID     string   `beam:"id"`
	Offer  string   `beam:"offer"`
	Spend  float64  `beam:"spend"`
	Member bool     `beam:"member"`
	Visits *float64 `beam:"visits"`
}

func init() {
	beam.RegisterType(reflect.TypeFor[Shopper]())
	beam.RegisterDoFn(makeShoppers)
	beam.RegisterDoFn(keyShopper)
	beam.RegisterDoFn(keyMembership)
	beam.RegisterDoFn(pairUp)
	beam.RegisterDoFn(printSummary)
	beam.RegisterDoFn(printShare)
}

// makeShoppers stands for the part of your pipeline that yields the rows. The coupon adds 15 to
// what a member spends, and does nothing for the others.
func makeShoppers(_ []byte, emit func(Shopper)) {
	random := rand.New(rand.NewPCG(1, 1))
	for i := range 2000 {
		shopper := Shopper{
			ID:     fmt.Sprintf("s%04d", i),
			Offer:  []string{"none", "coupon"}[random.IntN(2)],
			Spend:  60 + 8*random.NormFloat64(),
			Member: i%3 == 0,
		}
		if i%7 > 0 {
			shopper.Visits = new(float64(random.IntN(30)))
		}
		if shopper.Member && shopper.Offer == "coupon" {
			shopper.Spend += 15
		}
		emit(shopper)
	}
}

// memberShares analyzes a PCollection<Shopper>. It returns the result, and a PCollection<KV<int,float64>>
// of each subgroup and the share of members in it.
func memberShares(s beam.Scope, spec schemas.Spec, shoppers beam.PCollection) (transforms.Result, beam.PCollection) {
	result := transforms.Analyze(s, spec, transforms.FromRows(s, spec, shoppers))
	byID := beam.CoGroupByKey(s,
		beam.ParDo(s, keyShopper, shoppers),
		beam.ParDo(s, keyMembership, result.Memberships(s, 0)))
	return result, stats.MeanPerKey(s, beam.ParDo(s, pairUp, byID))
}

func keyShopper(shopper Shopper) (string, Shopper) { return shopper.ID, shopper }

func keyMembership(m schemas.RowMembership) (string, schemas.RowMembership) { return m.ID, m }

// pairUp gives a shopper's subgroup, which is 0 if none was found, and 1 if the shopper is a member.
func pairUp(id string, shoppers func(*Shopper) bool, memberships func(*schemas.RowMembership) bool) (int, float64, error) {
	var shopper Shopper
	if !shoppers(&shopper) {
		return 0, 0, fmt.Errorf("no shopper has the id %q", id)
	}
	var membership schemas.RowMembership
	memberships(&membership)
	if shopper.Member {
		return membership.Subgroup, 1, nil
	}
	return membership.Subgroup, 0, nil
}

func printSummary(summary schemas.Summary) {
	fmt.Printf("%d rows, gate %s, %d subgroups\n", summary.Rows, summary.Gate.Status, summary.WorkingK)
}

func printShare(subgroup int, share float64) {
	fmt.Printf("subgroup %d: %.0f%% members\n", subgroup, 100*share)
}

func newSpec(output string) schemas.Spec {
	spec := schemas.NewSpec()
	spec.Output = output
	spec.UnitID = "id"
	spec.Treatment = "offer"
	spec.Control = "none"
	spec.Outcome = "spend"
	spec.Covariates = []string{"member", "visits"}
	return spec
}

func main() {
	pipeline.Worker()
	if len(os.Args) != 2 {
		log.Fatal("usage: beam OUTPUT")
	}
	spec := newSpec(os.Args[1])
	p, s := beam.NewPipelineWithRoot()
	result, shares := memberShares(s, spec, beam.ParDo(s, makeShoppers, beam.Impulse(s)))
	beam.ParDo0(s, printSummary, result.Summary(s))
	beam.ParDo0(s, printShare, shares)
	if err := pipeline.Execute(context.Background(), p, spec.Execution); err != nil {
		log.Fatal(err)
	}
}
