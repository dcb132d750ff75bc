package inference

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/band"
	"github.com/kstar/kstar/schemas"
)

// pluginDrawer gives the plug-in path in a draw. It scores the plug-in codebooks under the draw's
// weights, with each row at its tile's mean. To first order that is the same as minimizing again.
type pluginDrawer struct {
	pt *Point
	// losses holds each tile's loss as [K−1][tile], less the mean loss under the sample weights.
	losses [][]float64
	mass   []float64
}

func (pt *Point) newPluginDrawer() pluginDrawer {
	d, q := pluginDrawer{pt: pt, mass: make([]float64, pt.Tiles.Len())}, pt.dims()
	mean := make([]float64, q)
	for _, codebook := range pt.PluginCodebooks {
		losses, total := make([]float64, pt.Tiles.Len()), 0.0
		for tile := range losses {
			if sums := pt.Totals.Plugin[tile*(1+q):][:1+q]; sums[0] > 0 {
				center, _ := nearest(pt.Tiles.Center(tile), codebook.Centers)
				losses[tile] = squaredDistance(floats.ScaleTo(mean, 1/sums[0], sums[1:]), center)
				total += sums[0] * losses[tile]
			}
		}
		floats.AddConst(-total/pt.Mass, losses)
		d.losses = append(d.losses, losses)
	}
	return d
}

func (d pluginDrawer) draw(t *table) (path []float64) {
	columns := d.pt.columns()
	for tile := range d.mass {
		d.mass[tile] = t.tiles[tile*columns]
	}
	for k, losses := range d.losses {
		path = d.pt.extend(path, max(d.pt.PluginCodebooks[k].Risk+floats.Dot(d.mass, losses), 0))
	}
	return path
}

// nearest returns the center that is nearest to a point, and their squared distance.
func nearest(point, centers []float64) (center []float64, distance float64) {
	distance = math.Inf(1)
	for c := range slices.Chunk(centers, len(point)) {
		if d := squaredDistance(point, c); d < distance {
			center, distance = c, d
		}
	}
	return center, distance
}

// addPlugin adds the shares and counts that the predictions would give if they had no error. Like the
// corrected ones, they are withheld unless heterogeneity is detected.
func (pt *Point) addPlugin(r *Result, draws []Draw) {
	if !r.detected() || pt.constant() {
		return
	}
	rho := band.Rho(pt.Plugin)
	b := band.Paper(pt.Plugin, dense.Map(draws, func(d Draw) []float64 { return d.Plugin }), pt.Settings.Alpha)
	for k := range r.Summary.Path {
		r.Summary.Path[k].RhoPlugin = &schemas.Interval{
			Estimate: clampShare(rho[k]), Lower: clampShare(b.Lower[k]), Upper: clampShare(b.Upper[k]),
		}
	}
	for i := range r.Summary.Profile {
		at := &r.Summary.Profile[i]
		at.SetPlugin = b.Set(at.Gamma)
		if k := band.Count(rho, at.Gamma); k > 0 {
			at.KPlugin = &k
		}
	}
}
