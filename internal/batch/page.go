package batch

import (
	"cmp"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/kstar/kstar/internal/output/report"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/internal/text/screen"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

// PageFile is the name of the index page in the output folder.
const PageFile = "index.html"

//go:embed page.html
var pageText string

var page = template.Must(template.New("page").Funcs(template.FuncMap{
	"plain":       report.Plain,
	"probability": probability,
	"finding":     finding,
	"alarms":      alarms,
	"cautions":    cautions,
	"whole":       func(n int64) string { return numeral.Fixed(float64(n), 0) },
}).Parse(pageText))

// view is a batch as the page and the verdict show it.
type view struct {
	*schemas.BatchSummary
	// Analyzed has the strongest evidence first.
	Analyzed, Failed []schemas.Experiment
	detected         int
}

func newView(batch *schemas.BatchSummary) view {
	v := view{BatchSummary: batch}
	for _, e := range batch.Experiments {
		if e.Error != "" {
			v.Failed = append(v.Failed, e)
			continue
		}
		v.Analyzed = append(v.Analyzed, e)
		if e.Detected {
			v.detected++
		}
	}
	rank := func(e schemas.Experiment) float64 { return *cmp.Or(e.PValue, new(math.Inf(1))) }
	slices.SortStableFunc(v.Analyzed, func(a, b schemas.Experiment) int { return cmp.Compare(rank(a), rank(b)) })
	return v
}

// Headline says in how many experiments heterogeneity was detected.
func (v view) Headline() string {
	return fmt.Sprintf("Differences in response were detected in %d of %s.",
		v.detected, numeral.Plural(len(v.Analyzed), "experiment"))
}

// Sentences qualifies the headline.
func (v view) Sentences() []string {
	sentences := []string{fmt.Sprintf("That allows for testing them all, at a false discovery rate of %.3g%%. "+
		"Their own reports do not.", 100*v.FalseDiscoveryRate)}
	if v.Horizon > 0 {
		sentences = append(sentences, "Effects are on the mean time without the event up to "+numeral.Exact(v.Horizon)+".")
	}
	if len(v.Failed) > 0 {
		sentences = append(sentences, numeral.Plural(len(v.Failed), "more experiment")+" could not be analyzed.")
	}
	if v.Dropped > 0 {
		sentences = append(sentences, fmt.Sprintf("Left out for having no value in %q: %s.",
			report.Plain(v.By), numeral.Plural(v.Dropped, "row")))
	}
	return sentences
}

func finding(e schemas.Experiment) string {
	switch {
	case e.Detected:
		return "yes"
	case e.Gate != schemas.NotDetected:
		return "only alone"
	default:
		return "not shown"
	}
}

// Key explains the table's columns.
func (v view) Key() string {
	return "Effects are those of the best treated arm against the control, in percentage points if the outcome is " +
		"yes or no. Targeting's gain is per person, net of costs, over the best choice that ignores the covariates."
}

// alarms puts an experiment's leading warnings into a few words, and cautions its others.
func alarms(e schemas.Experiment) string { return gists(e, warning.Leading) }

func cautions(e schemas.Experiment) string { return gists(e, warning.Caution, warning.Serious) }

func gists(e schemas.Experiment, ranks ...warning.Rank) string {
	list := slices.DeleteFunc(slices.Clone(e.Warnings), func(w schemas.Warning) bool {
		return !slices.Contains(ranks, warning.RankOf(w))
	})
	return report.Plain(strings.Join(warning.Gists(list), "; "))
}

func probability(p *float64) string {
	switch {
	case p == nil:
		return ""
	case *p < 0.0001:
		return "<0.0001"
	default:
		return strconv.FormatFloat(*p, 'f', 4, 64)
	}
}

func writePage(w io.Writer, batch *schemas.BatchSummary) error {
	return page.Execute(w, newView(batch))
}

// Verdict returns a few sentences and a table for standard output. It lists the experiments with the strongest
// evidence, or with details all of them, and then their warnings in full.
func Verdict(batch *schemas.BatchSummary, details bool) string {
	const fewExperiments, labelColumns = 20, 24
	v := newView(batch)
	listed := v.Analyzed
	if !details {
		listed = listed[:min(len(listed), fewExperiments)]
	}
	clip := func(label string) string { return screen.Clip(report.Plain(label), labelColumns) }
	rows := [][]string{{clip(v.By), "action", "arm", "effect", "targeting gains", "differences"}}
	var notes []string
	for _, e := range listed {
		o := e.Outline
		if alarms(e) != "" {
			o.Action = "see WARNING"
		}
		rows = append(rows, []string{clip(e.Label), o.Action, clip(o.Arm), o.Effect, o.Gain, finding(e)})
		notes = append(notes, warningLines(e, details)...)
	}
	lines := slices.Concat([]string{v.Headline()}, screen.Wrap("", strings.Join(v.Sentences(), " ")),
		[]string{""}, screen.Align(rows))
	if more := len(v.Analyzed) - len(listed); more > 0 {
		lines = append(lines, fmt.Sprintf("%sand %d more, which --details lists", screen.Indent, more))
	}
	if notes != nil {
		lines = slices.Concat(lines, []string{""}, notes)
	}
	return strings.Join(slices.Concat(lines, []string{""}, screen.Wrap("", v.Key())), "\n") + "\n"
}

func warningLines(e schemas.Experiment, details bool) (lines []string) {
	label := strconv.Quote(report.Plain(e.Label))
	if words := alarms(e); words != "" {
		lines = screen.Wrap("", "WARNING in "+label+": "+words+".")
	}
	if words := cautions(e); words != "" {
		lines = append(lines, screen.Wrap("", "In "+label+": "+words+".")...)
	}
	if details {
		for _, w := range e.Warnings {
			lines = append(lines, screen.Wrap(screen.Indent, report.Plain(w.Message))...)
		}
	}
	return lines
}
