package scores

import (
	"context"
	"math"
	"slices"

	"github.com/kstar/kstar/internal/analysis/inference"
	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/internal/input/table"
	"github.com/kstar/kstar/kernels/score"
)

// roundingRoom is far more than the relative rounding error by which two machines or releases differ.
const roundingRoom = 1e-9

// CheckRedundant stands in for a checksum where there is none. A file also holds residuals and features,
// which follow from the arms, outcomes, predictions and propensities, so damage to those shows as a
// disagreement. b is what [Stored.Read] gave for the same part.
func (s *Stored) CheckRedundant(ctx context.Context, part int, b *Block) error {
	wants, implied, err := s.Header.implied(b)
	if err != nil {
		return err
	}
	path := s.Source.Paths()[part]
	source, err := table.Open(ctx, path, verbatim)
	if err != nil {
		return err
	}
	stored, _, err := source.ReadAll(ctx, wants)
	if err != nil {
		return err
	}
	for c, column := range stored.Columns {
		for row, value := range column.Numbers {
			size := math.Abs(value)
			for _, mu := range b.Mu {
				size += math.Abs(mu[row])
			}
			if gap := math.Abs(value - implied[c][row]); gap != 0 && !(gap < roundingRoom*size) {
				return fault.Invalid("%s is damaged or was changed: in its row %d, column %q does not follow from the "+
					"outcome and the predictions; copy the whole result again, or rerun the analysis",
					path, row+1, column.Name)
			}
		}
	}
	return nil
}

// implied lists the stored columns that follow from a block, with the values that they should have.
func (h *Header) implied(b *Block) (wants []table.Want, values [][]float64, err error) {
	for _, label := range h.Labels() {
		wants = append(wants, table.Want{Name: "residual_" + h.ArmColumns[label], As: table.Number})
	}
	values = b.Residuals()
	if slices.Contains(score.NonlinearNames(), h.Settings.Feature) { // Such a feature depends on all the files.
		return wants, values, nil
	}
	features, err := inference.Settings{Inference: h.Settings, Arms: h.Labels()}.FeatureMap()
	if err != nil {
		return nil, nil, err
	}
	for _, name := range features.Names {
		wants = append(wants, table.Want{Name: "feature_" + h.FeatureColumns[name], As: table.Number})
	}
	return wants, append(values, features.Features(b.Mu)...), nil
}
