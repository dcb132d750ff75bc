package stages

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/analysis/campaign"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/output/results"
	"github.com/kstar/kstar/internal/output/scores"
	"github.com/kstar/kstar/internal/runtime/job"
	"github.com/kstar/kstar/internal/runtime/schedule"
	"github.com/kstar/kstar/kernels/score"
	"github.com/kstar/kstar/schemas"
)

// rowStage writes each block's file of scores/, and lists it with the block's file of memberships/.
var rowStage = schedule.Define(schedule.Stage[rowInputs, job.Files, schedule.None]{
	Name: "row tables",
	Plan: func(_ *schedule.Step, in rowInputs) int { return len(in.Scores.Blocks) },
	Task: writeRows,
})

type rowInputs struct {
	segmentedInputs
	Learned  learnedRules
	Features *score.Map
	Campaign schedule.Parts[*campaign.Sums]
}

// partName names the Parquet file of one block in a per-row folder.
func partName(folder string, block int) string {
	return fmt.Sprintf("%s/part-%05d.parquet", folder, block)
}

func writeRows(st *schedule.Step, in rowInputs, index int) (job.Files, error) {
	all, features := in.Scores, in.Features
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
	if st.Spec.RedemptionCosts != "" || header.TimeToEvent != nil {
		header.FormatVersion = results.RedemptionVersion
	}
	if index > 0 {
		header.Evidence, header.Rules = nil, nil
	}
	mu, residual := features.Extend(b.Mu, b.Residuals())
	feature, pseudo := features.Features(mu), features.Features(residual)
	for j := range pseudo {
		floats.Add(pseudo[j], feature[j])
	}
	files := job.Files{}
	written, err := in.Campaign.Files(index)
	if err != nil {
		return nil, err
	}
	for _, file := range written {
		if name := partName("memberships", index); strings.HasSuffix(filepath.ToSlash(file.Path), name) {
			files[name] = file
		}
	}
	return files, st.Output(files, partName("scores", index), func(w io.Writer) error {
		return b.Write(w, header, feature, pseudo)
	})
}

// writeMemberships returns a block's memberships as [count][subgroup][row], and writes its file of them. The
// campaign's task calls it, since to compute them again, or to keep them for a later stage, would cost as much.
func writeMemberships(st *schedule.Step, index int, b *scores.Block, fits []subgroupFit) ([][][]float64, error) {
	of := func(b *scores.Block) [][][]float64 {
		return dense.Map(fits, func(entry subgroupFit) [][]float64 { return entry.Fit.Model.Memberships(b.Mu) })
	}
	memberships := of(b)
	written := memberships
	switch {
	case len(fits) == 0 && index > 0:
		return nil, nil
	case len(fits) == 0: // One file with no rows keeps a scheduled load working.
		b, written = b.Take(nil), [][][]float64{nil}
	case b.Count != nil:
		b = b.ByInputRow()
		written = of(b)
	}
	groups := dense.Map(written, func(atCount [][]float64) *results.Columns {
		values := results.Memberships(atCount, len(b.Row), st.Spec.MaxGroups)
		values["row"], values["ID"] = b.Row, b.ID
		return b.Naming.Columns(schemas.MembershipSchema, values)
	})
	metadata := map[string]any{"format_version": schemas.FormatVersion, results.IDKey: b.Naming.ID}
	return memberships, st.Output(job.Files{}, partName("memberships", index), func(w io.Writer) error {
		return results.Write(w, metadata, groups...)
	})
}
