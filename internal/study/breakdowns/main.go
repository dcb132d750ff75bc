// Command breakdowns measures, in simulation with known truth, the coverage of the intervals of --breakdown and
// --uptake, and the level and power of their tests. Each replication runs the stages of `runner analyze`.
//
//	go run ./internal/study/breakdowns -replications 200
package main

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/study/montecarlo"
)

// settings holds what all replications share.
type settings struct {
	rows    int
	seed    uint64
	learner string
}

func main() {
	var s settings
	names := flag.String("designs", strings.Join(slices.Sorted(maps.Keys(designs)), ","), "designs to run")
	replications := flag.Int("replications", 200, "replications of each design")
	flag.IntVar(&s.rows, "rows", 4000, "rows of each experiment")
	flag.Uint64Var(&s.seed, "seed", 1, "seed of all randomness")
	flag.StringVar(&s.learner, "learner", "linear", "outcome learner")
	flag.Parse()
	for name := range strings.SplitSeq(*names, ",") {
		one := func(index int) (montecarlo.Measures, error) { return replicate(context.Background(), name, s, index) }
		if err := montecarlo.Run(os.Stdout, name, *replications, one); err != nil {
			fmt.Fprintln(os.Stderr, "error:", err)
			os.Exit(1)
		}
	}
}
