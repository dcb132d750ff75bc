package inference

import (
	"slices"

	"github.com/kstar/kstar/internal/fault"
	"github.com/kstar/kstar/kernels/weights"
)

// With draws of the nuisances, each batch of draws takes its scores from one of them, in turn.

// CheckNuisanceDraws tells whether the settings suit some number of draws of the nuisances.
func (s Settings) CheckNuisanceDraws(nuisanceDraws int) error {
	switch {
	case nuisanceDraws == 0:
	case s.Tiles == 0:
		return fault.Invalid("--tiles 0 is exact for one set of predictions, and there are draws of them: " +
			"leave --tiles unset")
	case s.Draws < weights.Batch*nuisanceDraws:
		return fault.Invalid("--draws %d is too few for %d draws of the predictions, each of which serves %d: "+
			"raise --draws to %d or more", s.Draws, nuisanceDraws, weights.Batch, weights.Batch*nuisanceDraws)
	}
	return nil
}

// AddDrawn adds one block under draws of the nuisances. prepare returns its rows under one of them.
func (s *Sums) AddDrawn(nuisanceDraws int, prepare func(nuisanceDraw int) *TileTerms) {
	batches, first := len(s.batches.Cells), s.first/weights.Batch
	for start := range min(batches, nuisanceDraws) {
		rows := prepare((first + start) % nuisanceDraws)
		for b := start; b < batches; b += nuisanceDraws {
			own := weights.Sums{Cells: s.batches.Cells[b : b+1], Totals: s.batches.Totals[b : b+1]}
			(&Sums{(first + b) * weights.Batch, weights.Batch, own}).Add(rows)
		}
	}
}

// withDrawn returns a sample followed by the same rows under drawn nuisances, for tiles that are to fit both.
func (b *Scores) withDrawn(drawn *Scores) *Scores {
	both := &Scores{Weight: slices.Concat(b.Weight, b.Weight), Count: slices.Concat(b.Count, b.Count)}
	for arm := range b.Mu {
		both.Mu = append(both.Mu, slices.Concat(b.Mu[arm], drawn.Mu[arm]))
		both.Residual = append(both.Residual, slices.Concat(b.Residual[arm], drawn.Residual[arm]))
	}
	return both
}
