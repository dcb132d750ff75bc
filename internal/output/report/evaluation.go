package report

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strings"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/internal/text/screen"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

var (
	//go:embed evaluation.html
	evaluationText string

	evaluationPage = template.Must(template.Must(page.Clone()).New("evaluation").Parse(evaluationText))
)

// judgement puts an evaluation into words.
type judgement struct {
	*schemas.Evaluation
	Style template.CSS
}

// WriteEvaluation writes the report.html of an evaluation.
func WriteEvaluation(w io.Writer, e *schemas.Evaluation) error {
	return evaluationPage.Execute(w, judgement{e, template.CSS(pageStyle)})
}

// EvaluationText returns what `evaluate` prints.
func EvaluationText(e *schemas.Evaluation, page string) string {
	j := judgement{Evaluation: e}
	var lines []string
	for _, alarm := range j.Alarms() {
		lines = append(lines, screen.Wrap("", "WARNING. "+Plain(alarm.Message))...)
	}
	lines = slices.Concat(lines, paragraph([]string{j.Headline(), j.Advice()}), []string{""}, j.Gains().lines(),
		[]string{""}, paragraph(j.Findings()), []string{"Full report: " + Plain(page)})
	return strings.Join(lines, "\n") + "\n"
}

func leads(w schemas.Warning) bool { return warning.RankOf(w) == warning.Leading }

// Alarms returns the warnings that come before the findings.
func (j judgement) Alarms() warning.List {
	return slices.DeleteFunc(slices.Clone(j.Warnings), func(w schemas.Warning) bool { return !leads(w) })
}

// Cautions returns the other warnings.
func (j judgement) Cautions() warning.List { return slices.DeleteFunc(slices.Clone(j.Warnings), leads) }

// Headline gives the status.
func (j judgement) Headline() string {
	return map[string]string{
		schemas.Holds:      "The model holds.",
		schemas.Weaker:     "The model is weaker than promised.",
		schemas.Fails:      "The model fails.",
		schemas.TooFewRows: "There are too few new rows to judge the model.",
	}[j.Status]
}

// Advice says what the status means, and what to do.
func (j judgement) Advice() string {
	const refit = " Run `runner analyze` on this experiment for a new one."
	switch {
	case j.Status == schemas.Holds:
		return "Keep using it."
	case j.Status == schemas.Weaker:
		return "It gains clearly less than its analysis measured." + refit
	case j.Status == schemas.Fails && len(j.BeatenBy) > 0:
		return "Giving everyone " + numeral.List(dense.Map(j.BeatenBy, quote), "or") + " does clearly better." + refit
	case j.Status == schemas.Fails:
		return "The same budget does clearly better when it is spent at random." + refit
	}
	return "Evaluate it on more people that it has not seen, or explore a larger share of them."
}

func (j judgement) gainUnit() string {
	switch {
	case j.OutcomeValue > 0:
		return "money"
	case j.Goal == schemas.Minimize:
		return "units less of " + quote(j.Outcome)
	}
	return "units of " + quote(j.Outcome)
}

func (f format) known(e *schemas.Interval, otherwise string) string {
	if e == nil {
		return otherwise
	}
	return f.interval(*e)
}

// Gains sets what the policy gains beside what was promised.
func (j judgement) Gains() *grid {
	f := formatFor(1, "+", j.Gain, j.OverControl)
	g := &grid{
		Caption: fmt.Sprintf("The policy's gain per person, net of costs, in %s, with %s intervals",
			j.gainUnit(), numeral.Percent(1-j.Alpha)),
		Head: []string{"over", "now", "promised"},
	}
	add := func(label string, now schemas.Interval, promised string) {
		g.Rows = append(g.Rows, gridRow{Label: label, Cells: []string{f.interval(now), promised}})
	}
	if baseline := "everyone getting " + quote(j.Baseline[0].Arm); j.Targeted && j.Gain != j.OverControl {
		if len(j.Baseline) > 1 {
			baseline = "the budget spent at random"
		}
		add(baseline, j.Gain, f.known(j.Promised, "not known"))
	}
	add("everyone getting "+quote(j.Arms[0].Label), j.OverControl, f.known(j.PromisedOverControl, "not known"))
	if j.Against != nil {
		add("the rival "+quote(j.Against.Column), j.Against.Gain, "")
	}
	return g
}

// Findings are the sentences under the gains.
func (j judgement) Findings() (sentences []string) {
	if !j.Targeted {
		sentences = append(sentences, "The policy is not targeted, so it is judged against the control.")
	}
	if rival := j.Against; rival != nil {
		sentences = append(sentences, "The policy "+comparison(rival.Gain)+" the rival.")
		if rival.Kind == schemas.RivalScores {
			sentences = append(sentences, fmt.Sprintf("The rival gives %s to its highest scores, at the policy's cost.",
				quote(rival.Arm)))
		} else {
			sentences = append(sentences, fmt.Sprintf("It costs %s per person, and the rival %s.",
				numeral.Short(j.Spend), numeral.Short(rival.Spend)))
		}
	}
	sentences = append(sentences, "The model's ranking "+comparison(j.Area)+" a random one.")
	if t := j.TimeToEvent; t != nil {
		sentences = append(sentences, horizonText(t))
	}
	if j.Drifted {
		sentences = append(sentences, "These people differ from the analysis's, which can itself change the gain.")
	}
	return append(sentences, fmt.Sprintf("The experiment has %s people.", numeral.Fixed(float64(j.People), 0)))
}

func comparison(gain schemas.Interval) string {
	switch signOf(gain) {
	case clearGain:
		return "beats"
	case clearLoss:
		return "does worse than"
	default:
		return "cannot be told from"
	}
}

func (j judgement) effectFormat() format {
	var measured []schemas.Interval
	for _, effect := range j.Effects {
		if effect.Now != nil {
			measured = append(measured, *effect.Now)
		}
	}
	return formatFor(1, "+", measured...)
}

// Changes gives each arm's effect then and now, for everyone and by segment.
func (j judgement) Changes() *grid {
	f, share := j.effectFormat(), percentFor()
	g := &grid{
		Caption: fmt.Sprintf("Effects on %s, against %s", quote(j.Outcome), quote(j.Arms[0].Label)),
		Head:    []string{"", "share now", "arm", "then", "now"},
	}
	add := func(label string, group schemas.SegmentChange) {
		rule := Plain(strings.Join(group.Conditions, " and "))
		for _, effect := range group.Effects {
			then, now := f.known(effect.Then, "not known"), f.known(effect.Now, "too few rows")
			cells := []string{share(group.ShareNow), Plain(effect.Arm), then, now}
			g.Rows = append(g.Rows, gridRow{Label: label, Detail: rule, Cells: cells})
		}
	}
	add("everyone", schemas.SegmentChange{ShareNow: 1, Effects: j.Effects})
	if len(j.Segments) > 1 {
		for i, segment := range j.Segments {
			add(fmt.Sprintf("segment %d", i+1), segment)
		}
	}
	return g
}

// TopGrid gives the effects among those with the best predictions.
func (j judgement) TopGrid() *grid {
	return j.rankedGrid("Effects on those with the best predicted effect", j.Top)
}

// CalibrationGrid gives the effects by tenth.
func (j judgement) CalibrationGrid() *grid {
	return j.rankedGrid("Effects by tenth of the predicted effect, the best first", j.Calibration)
}

func (j judgement) rankedGrid(caption string, rows []schemas.RankedEffect) *grid {
	f, share := j.effectFormat(), percentFor()
	g := &grid{Caption: caption, Head: []string{"people", "arm", "predicted", "measured"}}
	for _, row := range rows {
		cells := []string{Plain(row.Arm), "", f.known(row.Effect, "too few rows")}
		if row.Predicted != nil {
			cells[1] = f.number(*row.Predicted)
		}
		g.Rows = append(g.Rows, gridRow{Label: share(row.From) + " to " + share(row.To), Cells: cells})
	}
	return g
}

// CurveGrid gives every fourth point of the curve.
func (j judgement) CurveGrid() *grid {
	const stride = 4
	f := formatFor(1, "+", dense.Map(j.Curve, func(p schemas.CurvePoint) schemas.Interval { return p.Gain })...)
	g := &grid{
		Caption: "Gain per person over the control, before costs, in " + j.gainUnit(),
		Head:    []string{"treated", "cost", "targeted", "at random"},
		Notes:   []string{"The area between the two is " + formatFor(1, "+", j.Area).interval(j.Area) + "."},
	}
	for i := min(stride, len(j.Curve)-1); i < len(j.Curve); i += stride {
		p := j.Curve[i]
		cells := []string{numeral.Short(p.Spend), f.interval(p.Gain), f.number(p.Random)}
		g.Rows = append(g.Rows, gridRow{Label: percentFor()(p.TreatedShare), Cells: cells})
	}
	return g
}
