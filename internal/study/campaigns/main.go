// Command campaigns measures, in simulation with known truth, the coverage of the intervals of segments,
// differences, the gain curve and further outcomes, and how closely `assign` keeps to a budget. Each
// replication runs the stages of `runner analyze`, and applies the stored model to fresh rows.
//
//	go run ./internal/study/campaigns -replications 200
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/study/montecarlo"
)

// settings holds what all replications share.
type settings struct {
	rows, freshRows, repeats int
	seed                     uint64
	learner                  string
}

func main() {
	var s settings
	names := flag.String("designs", strings.Join(slices.Sorted(maps.Keys(designs)), ","), "designs to run")
	replications := flag.Int("replications", 200, "replications of each design")
	flag.IntVar(&s.rows, "rows", 4000, "rows of each experiment")
	flag.IntVar(&s.freshRows, "fresh-rows", 20000, "rows on which each model is tried")
	flag.IntVar(&s.repeats, "repeats", 1, "cross-fitting repeats")
	flag.Uint64Var(&s.seed, "seed", 1, "seed of all randomness")
	flag.StringVar(&s.learner, "learner", "auto", "outcome learner")
	flag.Parse()
	for name := range strings.SplitSeq(*names, ",") {
		if err := run(context.Background(), os.Stdout, name, s, *replications); err != nil {
			fmt.Fprintln(os.Stderr, "error:", err)
			os.Exit(1)
		}
	}
}

// run prints the measures of one design.
func run(ctx context.Context, out io.Writer, name string, s settings, replications int) error {
	d, known := designs[name]
	if !known {
		return fmt.Errorf("there is no design %q: use one of %v", name, slices.Sorted(maps.Keys(designs)))
	}
	return montecarlo.Run(out, name, replications, func(index int) (montecarlo.Measures, error) {
		found, err := replicate(ctx, name, d, s, index)
		return montecarlo.Measures(found), err
	})
}
