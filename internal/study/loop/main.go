// Command loop measures how often the intervals of `evaluate` cover the truth, and how often it gives each status.
// It prints the table of docs/evaluate.md.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/schemas"
)

type settings struct {
	rows, freshRows, replications, reversals int
	share                                    float64
	learner                                  string
	seed                                     uint64
}

var (
	statuses = []string{schemas.Holds, schemas.Weaker, schemas.Fails, schemas.TooFewRows}
	measures = slices.Concat(
		[]string{"gain", "over control", "against", "segments", "top", "tenths", "curve", "area"},
		statuses, []string{"warned"})
)

func main() {
	var s settings
	flag.IntVar(&s.rows, "rows", 3000, "rows of each experiment")
	flag.IntVar(&s.freshRows, "fresh-rows", 20_000, "rows on which the truth is found")
	flag.IntVar(&s.replications, "replications", 200, "replications of each design")
	flag.IntVar(&s.reversals, "reversals", 40, "how many of those also have a reversed population")
	flag.Float64Var(&s.share, "explore", 0.2, "share that is explored")
	flag.StringVar(&s.learner, "learner", "linear", "outcome learner")
	flag.Uint64Var(&s.seed, "seed", 1, "seed of all randomness")
	only := flag.String("designs", "", "designs to run, comma-separated; all if unset")
	flag.Parse()
	fmt.Printf("| design | later | %s |\n|%s\n",
		strings.Join(measures, " | "), strings.Repeat(" --- |", 2+len(measures)))
	for _, d := range designs {
		if *only != "" && !slices.Contains(strings.Split(*only, ","), d.name) {
			continue
		}
		tallies, err := study(context.Background(), d, s)
		if err != nil {
			log.Fatal(err)
		}
		for _, later := range laters {
			rates := dense.Map(measures, tallies[later].rate)
			fmt.Printf("| %s | %s | %s |\n", d.name, later, strings.Join(rates, " | "))
		}
	}
}

func study(ctx context.Context, d design, s settings) (map[string]tally, error) {
	tallies := map[string]tally{}
	for _, later := range laters {
		tallies[later] = tally{}
	}
	for index := range s.replications {
		if err := replicate(ctx, d, s, index, tallies); err != nil {
			return nil, fmt.Errorf("design %s, replication %d: %w", d.name, index, err)
		}
	}
	return tallies, nil
}

// rate writes the share of times that an event happened, with their number where that is small.
func (t tally) rate(name string) string {
	const few = 150
	switch events := t[name]; {
	case len(events) == 0:
		return ""
	case len(events) < few:
		return fmt.Sprintf("%.3f (%d)", stat.Mean(events, nil), len(events))
	default:
		return fmt.Sprintf("%.3f", stat.Mean(events, nil))
	}
}
