package stages

import (
	"fmt"
	"io"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/analysis/scores"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/kernels/score"
	"github.com/kstar/kstar/schemas"
)

// rowStage writes each block's file of scores/ and of memberships/.
var rowStage = schedule.Define(schedule.Stage[rowInputs, job.Files, schedule.None]{
	Name: "row tables",
	Plan: func(_ *schedule.Step, in rowInputs) int { return len(in.Scores.Blocks) },
	Task: writeRows,
})

type rowInputs struct {
	segmentedInputs
	Learned   learnedRules
	Features  *score.Map
	Subgroups []subgroupFit
}

// partName names the Parquet file of one block in a per-row folder.
func partName(folder string, block int) string {
	return fmt.Sprintf("%s/part-%05d.parquet", folder, block)
}

func writeRows(st *schedule.Step, in rowInputs, index int) (job.Files, error) {
	all, features, entries := in.Scores, in.Features, in.Subgroups
	b, err := in.Scores.load(st, index)
	if err != nil {
		return nil, err
	}
	if err := in.addSegments(st, index, b); err != nil {
		return nil, err
	}
	header := all.Header.Value
	header.Settings = st.Spec.Inference
	header.Features = features.Names
	header.Parts = len(all.Blocks)
	if header.Rules = in.Learned.Rules.Value; header.Rules != nil {
		header.Segments = len(header.Rules.Segments)
	}
	// Release 1 takes up the stored settings, and would pass over these without a word.
	unknown := st.Spec.Budget > 0 || st.Spec.OutcomeValue > 0 || st.Spec.Goal == schemas.Minimize ||
		features.Nonlinear != nil || header.NuisanceDraws > 0
	header.FormatVersion = results.VersionFor(header.Leveled || header.People > 0 || unknown)
	if index > 0 {
		header.Evidence, header.Rules = nil, nil
	}
	mu, residual := features.Extend(b.Mu, b.Residuals())
	feature, pseudo := features.Features(mu), features.Features(residual)
	for j := range pseudo {
		floats.Add(pseudo[j], feature[j])
	}
	files := job.Files{}
	err = st.Output(files, partName("scores", index), func(w io.Writer) error {
		return b.Write(w, header, feature, pseudo)
	})
	if err != nil || len(entries) == 0 && index > 0 {
		return files, err
	}

	b = b.ByInputRow()
	var groups []*results.Columns
	for _, entry := range entries {
		groups = append(groups, membershipColumns(b, entry.Fit.Model.Memberships(b.Mu), st.Spec.MaxGroups))
	}
	if groups == nil { // One file with no rows keeps a scheduled load working.
		groups = append(groups, membershipColumns(b.Take(nil), nil, st.Spec.MaxGroups))
	}
	return files, st.Output(files, partName("memberships", index), func(w io.Writer) error {
		return results.Write(w, map[string]any{"format_version": schemas.FormatVersion, results.IDKey: header.ID}, groups...)
	})
}

func membershipColumns(b *scores.Block, memberships [][]float64, width int) *results.Columns {
	values := results.Memberships(memberships, len(b.Row), width)
	values["row"], values["ID"] = b.Row, b.ID
	return b.Naming.Columns(schemas.MembershipSchema, values)
}
