package stages

import (
	"encoding/json"
	"io"
	"maps"

	"github.com/kstar/kstar/internal/analysis/campaign"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/output/model"
	"github.com/kstar/kstar/internal/output/report"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/output/scores"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/kernels/fold"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/kernels/score"
	"github.com/kstar/kstar/schemas"
)

// writeStage writes the summary, the small tables, the model and the report.
var writeStage = schedule.Define(schedule.Stage[writeInputs, schedule.None, job.Delivery]{
	Name:   "write",
	Finish: writeResult,
})

type writeInputs struct {
	Summary   *schemas.Summary `input:"own"`
	Learners  learnerFiles     `input:"own"`
	Scores    scored
	Features  *score.Map
	Drawn     combined
	Subgroups []subgroupFit
	Draws     schedule.Parts[subgroupShard]
	Inferred  inferred
	Learned   learnedRules
	Prices    campaign.Prices
	RowFiles  schedule.Parts[job.Files]
	Source    *table.Source
}

func writeResult(st *schedule.Step, in writeInputs, _ schedule.Parts[schedule.None]) (job.Delivery, error) {
	contents, err := in.smallFiles(st)
	if err != nil {
		return job.Delivery{}, err
	}
	out := job.Delivery{Files: job.Files{}, Summary: contents["summary.json"], Source: in.Source}
	for name, data := range contents {
		if err := st.OutputBytes(out.Files, name, data); err != nil {
			return out, err
		}
	}
	tables := results.Tables(in.Summary, in.Drawn.W)
	if tables["subgroup_draws.parquet"], err = in.subgroupDraws(); err != nil {
		return out, err
	}
	for name, columns := range tables {
		write := func(w io.Writer) error { return results.Write(w, results.Metadata, columns) }
		if err := st.Output(out.Files, name, write); err != nil {
			return out, err
		}
	}
	if err := writeSample(st, in.Scores, out.Files); err != nil {
		return out, err
	}
	err = in.RowFiles.Each(func(_ int, files job.Files) error {
		maps.Copy(out.Files, files)
		return nil
	})
	return out, err
}

// smallFiles returns the model, the report and the JSON files by their names in the output.
func (in writeInputs) smallFiles(st *schedule.Step) (map[string][]byte, error) {
	contents, err := in.modelFiles(st)
	if err != nil {
		return nil, err
	}
	figures, err := in.figureData(st)
	if err != nil {
		return nil, err
	}
	pages, err := report.Render(in.Summary, figures)
	if err != nil {
		return nil, err
	}
	maps.Copy(contents, pages)
	labels := results.ArmLabels(in.Summary.Arms)
	if segments := in.modelSegments(labels); segments != nil {
		query, err := segments.Query(labels, model.Files(in.Learners))
		if err != nil {
			return nil, err
		}
		maps.Copy(contents, query.Files())
	}
	if contents["summary.json"], err = results.JSON(in.Summary); err != nil {
		return nil, err
	}
	contents["figures/data.json"], err = json.Marshal(figures)
	return contents, err
}

func (in writeInputs) subgroupDraws() (*results.Columns, error) {
	shards, err := in.Draws.All()
	if err != nil {
		return nil, err
	}
	var all []results.SubgroupDraw
	for entry := range in.Subgroups {
		number := 0
		for _, shard := range shards {
			for _, draw := range shard[entry] {
				number++
				all = append(all, results.SubgroupDraw{
					Number: number, Share: draw.Share, Means: draw.Means, Flagged: draw.Flagged,
				})
			}
		}
	}
	return results.SubgroupDrawsTable(all, results.ArmLabels(in.Summary.Arms)), nil
}

func (in writeInputs) figureData(st *schedule.Step) (*schemas.FigureData, error) {
	described, _, err := in.Scores.described(st)
	if err != nil {
		return nil, err
	}
	var rows []int32
	key := keyed.New(st.Spec.Seed, "figure rows")
	n := int64(len(described.Row))
	for i := range min(n, report.FigureRows) {
		rows = append(rows, int32(fold.Shuffled(key, i, n)))
	}
	mu := described.Take(rows).Mu
	data := &schemas.FigureData{
		FormatVersion: schemas.FormatVersion,
		W:             in.Drawn.W[:min(len(in.Drawn.W), report.FigureDraws)],
		Features:      byRow(in.Features.Of(mu)),
	}
	for _, entry := range in.Subgroups {
		data.Memberships = append(data.Memberships, byRow(entry.Fit.Model.Memberships(mu)))
	}
	return data, nil
}

func byRow(columns [][]float64) [][]float64 {
	rows := dense.Zeros(len(columns[0]), len(columns))
	for c, column := range columns {
		for i, value := range column {
			rows[i][c] = value
		}
	}
	return rows
}

func writeSample(st *schedule.Step, all scored, files job.Files) error {
	if all.Covariates == "" {
		return nil
	}
	described, covariates, err := all.described(st)
	if err != nil {
		return err
	}
	return st.Output(files, scores.SampleFile, func(w io.Writer) error {
		return all.Header.Value.WriteSample(w, described.Row, covariates)
	})
}
