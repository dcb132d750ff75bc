package inference

import (
	"slices"

	"github.com/kstar/kstar/kernels/quantize"
)

// Draw is one posterior draw of the path.
type Draw struct {
	// W and Plugin are by K−1, Effects has every arm but the control, and Extra every extra column.
	W, Plugin, Effects, Extra []float64
	// Control is the control's mean.
	Control float64
	// Bit K−1 of Empty tells that the codebook at K has an empty cell, and that of OnBox that it
	// has a center on the box.
	Empty, OnBox uint64
	// Those of Collapsed, Unmatched and Lowered tell that it has two centers in one place, that it does
	// not match the point fit's, and that a smaller one gives W(K).
	Collapsed, Unmatched, Lowered uint64
}

// PathDraws minimizes the risk again, at every K, in each draw of the source.
func (pt *Point) PathDraws(src Source) (draws []Draw) {
	solver, key, plugin := pt.newSolver(), pt.key("draw starts"), pt.newPluginDrawer()
	for number, t := range pt.tables(src) {
		solver.Load(t.overall[0], t.tiles, pt.columns())
		draw := Draw{Plugin: plugin.draw(t), Effects: pt.effects(t), Extra: slices.Clone(t.overall[1:])}
		draw.Control = pt.Basis.Center[0] + pt.offset(t, 0)
		for _, codebook := range solver.Redo(pt.Codebooks, key.With(uint64(number))) {
			pt.addCodebook(&draw, codebook)
		}
		draws = append(draws, draw)
	}
	return draws
}

// addCodebook extends a draw by its codebook at the next K.
func (pt *Point) addCodebook(draw *Draw, c quantize.Codebook) {
	k := len(draw.W)
	mark := func(bits *uint64, set bool) {
		if set {
			*bits |= 1 << k
		}
	}
	draw.W = pt.extend(draw.W, c.Risk)
	mark(&draw.Empty, c.EmptyCells() > 0)
	mark(&draw.OnBox, c.OnBox)
	mark(&draw.Collapsed, quantize.Separation(c.Centers, pt.dims()) < collapsed)
	mark(&draw.Unmatched, !quantize.Matches(pt.Codebooks[k].Centers, c.Centers, pt.dims()))
	mark(&draw.Lowered, draw.W[k] < pt.squared(c.Risk))
}

// count returns the number of draws that pass a test.
func count[D any](draws []D, test func(D) bool) (n int) {
	for _, draw := range draws {
		if test(draw) {
			n++
		}
	}
	return n
}
