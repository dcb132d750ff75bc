// Package montecarlo averages what the replications of a study measure.
package montecarlo

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"text/tabwriter"

	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/schemas"
)

// Measures holds one replication's values of each measure that applies to it.
type Measures map[string][]float64

// Count adds a one or a zero to a measure.
func (m Measures) Count(name string, yes bool) {
	value := 0.0
	if yes {
		value = 1
	}
	m[name] = append(m[name], value)
}

// Cover counts whether an interval holds the truth.
func (m Measures) Cover(name string, e schemas.Interval, truth float64) {
	m.Count(name, Covers(e, truth))
}

// Covers reports whether an interval holds the truth, but for rounding.
func Covers(e schemas.Interval, truth float64) bool {
	const rounding = 1e-9
	return e.Lower-rounding <= truth && truth <= e.Upper+rounding
}

// Run prints each measure's mean over the replications in which it applied, with its Monte Carlo error.
func Run(out io.Writer, design string, replications int, replicate func(index int) (Measures, error)) error {
	values := map[string][]float64{}
	for index := range replications {
		found, err := replicate(index)
		if err != nil {
			return fmt.Errorf("replication %d of %s: %w", index, design, err)
		}
		for measure, list := range found {
			values[measure] = append(values[measure], stat.Mean(list, nil))
		}
	}
	aligned := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	for _, measure := range slices.Sorted(maps.Keys(values)) {
		mean, sd := stat.MeanStdDev(values[measure], nil)
		runs := len(values[measure])
		margin := sd / math.Sqrt(float64(runs))
		_, err := fmt.Fprintf(aligned, "%s\t%s\t%.3f\t± %.3f\t%d runs\n", design, measure, mean, margin, runs)
		if err != nil {
			return err
		}
	}
	return aligned.Flush()
}
