package stages

import (
	"cmp"
	"io"
	"math"
	"slices"

	"github.com/kstar/kstar/internal/analysis/campaign"
	"github.com/kstar/kstar/internal/analysis/inference"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/output/report"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/schemas"
)

// leastJudgedPeople is the count in an arm below which no interval is trusted to decide a status.
const leastJudgedPeople = 30

// evaluateStage values the model's decisions by the later scores, and writes the evaluation.
var evaluateStage = schedule.Define(schedule.Stage[evaluateInputs, *campaign.LaterSums, job.Delivery]{
	Name:   "evaluate",
	Plan:   func(_ *schedule.Step, in evaluateInputs) int { return len(in.Scores.Blocks) },
	Task:   sumLater,
	Finish: writeEvaluation,
})

type evaluateInputs struct {
	rankInputs
	Ranked ranked
	Source *table.Source
}

func sumLater(st *schedule.Step, in evaluateInputs, index int) (*campaign.LaterSums, error) {
	b, err := in.Scores.loadPlain(st, index)
	if err != nil {
		return nil, err
	}
	given, err := in.appliedTo(st, index, b.Row)
	if err != nil {
		return nil, err
	}
	rows, err := in.laterRows(in.Ranked, b, given)
	if err != nil {
		return nil, err
	}
	return in.Ranked.SumLater(rows), nil
}

func writeEvaluation(
	st *schedule.Step, in evaluateInputs, parts schedule.Parts[*campaign.LaterSums],
) (out job.Delivery, err error) {
	var sums *campaign.LaterSums
	if err := parts.Each(func(_ int, part *campaign.LaterSums) error {
		sums = sums.Merge(part)
		return nil
	}); err != nil {
		return out, err
	}
	e, err := in.judge(st, sums)
	if err != nil {
		return out, err
	}
	out = job.Delivery{Files: job.Files{}, Source: in.Source}
	if out.Summary, err = results.JSON(e); err != nil { // A sum is not finite.
		return out, inference.ErrOverflow
	}
	for name, columns := range results.EvaluationTables(e) {
		write := func(w io.Writer) error { return results.Write(w, results.Metadata, columns) }
		if err := st.Output(out.Files, name, write); err != nil {
			return out, err
		}
	}
	writePage := func(w io.Writer) error { return report.WriteEvaluation(w, e) }
	if err := st.Output(out.Files, "report.html", writePage); err != nil {
		return out, err
	}
	return out, st.OutputBytes(out.Files, "summary.json", out.Summary)
}

func (in evaluateInputs) judge(st *schedule.Step, sums *campaign.LaterSums) (*schemas.Evaluation, error) {
	h, decisions, origin := &in.Scores.Header.Value, &in.Opened.model.Decisions, in.Opened.origin
	e := &schemas.Evaluation{
		FormatVersion: schemas.FormatVersion, Drifted: len(in.Applied.Drift) > 0,
		Rows: h.Rows, People: h.Population(), Clusters: h.Clusters, Dropped: h.Dropped,
		Treatment: h.Treatment, Outcome: h.Outcome, Arms: h.Arms, Alpha: st.Spec.Alpha, TimeToEvent: h.TimeToEvent,
		Goal: cmp.Or(decisions.Goal, schemas.Maximize), OutcomeValue: decisions.OutcomeValue,
	}
	e.Dropped.Strata = append([]string{}, h.Dropped.Strata...)
	if kind := in.Ranked.RivalKind; kind != "" {
		e.Against = &schemas.Rival{Column: st.Against, Kind: kind}
	}
	in.Ranked.Judge(sums, origin.Promise, e)
	seenBefore, err := in.warnOfTrainingRows(st)
	if err != nil {
		return nil, err
	}
	isThin := func(place int) bool { return place >= 0 && h.Arms[place].People < leastJudgedPeople }
	if seenBefore != nil || slices.ContainsFunc(in.Ranked.Places, isThin) {
		e.Status = schemas.TooFewRows
	}
	all := slices.Concat(seenBefore, h.Warnings, warning.FromTheAnalysis(decisions.Warnings), in.warnOfArms(),
		warning.OriginIsMissing(origin.Promise != nil, origin.Design != nil), in.Applied.Drift, in.Applied.Notes,
		warnOfSpend(e.Spend, e.Budget))
	e.Warnings = warning.Ranked(&schemas.Summary{Warnings: all, Clusters: h.Clusters},
		warning.Caution, warning.Serious, warning.Leading)
	return e, nil
}

// warnOfTrainingRows knows the model's own table by its arms' counts and means, and a part of it by its marks.
func (in evaluateInputs) warnOfTrainingRows(st *schedule.Step) (warning.List, error) {
	described, covariates, err := in.Scores.described(st)
	if err != nil {
		return nil, err
	}
	same := true
	for arm, then := range in.Opened.model.Decisions.Arms {
		if place := in.Ranked.Places[arm]; place >= 0 {
			const rounding = 1e-7
			now := in.Scores.Header.Value.Arms[place]
			same = same && now.Rows == then.Rows && math.Abs(now.Mean-then.Mean) <= rounding*math.Abs(then.Mean)
		}
	}
	marks := in.Opened.origin.Marks
	if same || marks.FoundIn(covariates, described.Outcome, described.Arm, described.Propensity, in.Ranked.Places) {
		return warning.ModelWasFittedToTheseRows(), nil
	}
	return nil, nil
}

func (in evaluateInputs) warnOfArms() (list warning.List) {
	for arm, place := range in.Ranked.Places {
		if place < 0 {
			list = append(list, warning.ArmIsAbsent(in.Opened.model.Decisions.Arms[arm].Label)...)
		}
	}
	for place, arm := range in.Scores.Header.Value.Arms {
		if !slices.Contains(in.Ranked.Places, place) {
			list = append(list, warning.ArmIsNew(arm.Label)...)
		}
	}
	return list
}
