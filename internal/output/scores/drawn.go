package scores

import (
	"fmt"

	"github.com/kstar/kstar/kernels/keyed"
)

// Under returns the block with one of its draws in place of μ̂. The two share their columns.
func (b *Block) Under(draw int) *Block {
	drawn, arms := *b, len(b.Mu)
	drawn.Mu = b.Drawn[draw*arms:][:arms]
	return &drawn
}

// KeepOneDraw leaves each row a random one of its draws, as the block's only draw.
func (b *Block) KeepOneDraw(key keyed.Key) {
	arms := len(b.Mu)
	draws := uint64(len(b.Drawn) / arms)
	if draws == 0 {
		return
	}
	kept := make([][]float64, arms)
	for i, ordinal := range b.Row {
		draw := int(uint64(key.With(uint64(ordinal))) % draws)
		for arm := range kept {
			kept[arm] = append(kept[arm], b.Drawn[draw*arms+arm][i])
		}
	}
	b.Drawn = kept
}

// drawnNames returns the stored names of a block's Drawn, without their prefix.
func drawnNames(draws int, arms []string) (names []string) {
	for draw := range draws {
		for _, arm := range arms {
			names = append(names, fmt.Sprintf("%d_%s", draw+1, arm))
		}
	}
	return names
}
