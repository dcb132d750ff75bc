// Command consumer uses kstar as a library, from a module of its own. It takes an input and an output.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/kstar/kstar/pipeline"
	"github.com/kstar/kstar/schemas"
)

func main() {
	pipeline.Worker()
	spec := schemas.NewSpec()
	spec.Input, spec.Output = os.Args[1], os.Args[2]
	spec.Treatment, spec.Control, spec.Outcome, spec.UnitID = "offer", "holdout", "spend", "customer_id"
	spec.Covariates, spec.Learner, spec.Folds, spec.Repeats = []string{"*"}, "linear", 2, 1
	spec.Draws, spec.MaxGroups, spec.Groups = 40, 3, []int{2}
	summary, err := pipeline.Run(context.Background(), spec)
	if err != nil {
		log.Fatal(err)
	}
	_, err = pipeline.Run(context.Background(), spec)
	fmt.Println(summary.Rows, errors.Is(err, schemas.ErrInvalid))
}
