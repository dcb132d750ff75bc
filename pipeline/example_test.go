package pipeline_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/kstar/kstar/pipeline"
	"github.com/kstar/kstar/schemas"
)

func ExampleRun() {
	output, err := os.MkdirTemp("", "result")
	if err != nil {
		log.Fatal(err)
	}
	defer func() { _ = os.RemoveAll(output) }()

	spec := schemas.NewSpec()
	spec.Input, spec.Output = "../examples/trial.csv", output
	spec.Treatment, spec.Control, spec.Outcome = "offer", "holdout", "spend"
	spec.Covariates = []string{"coupon_share", "km_to_store", "orders_last_year"}
	spec.Repeats, spec.Draws = 1, 100
	summary, err := pipeline.Run(context.Background(), spec)
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(summary.Gate.Status)
	for _, group := range summary.Subgroups[0].Groups {
		fmt.Printf("%.1f: %s\n", group.Share.Estimate, group.BestArm)
	}
	// Output:
	// nominal
	// 0.3: discount
	// 0.3: free shipping
	// 0.4: free shipping
}
