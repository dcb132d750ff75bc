package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/schemas"
)

func (r reading) featureAxis(j int) string {
	name := clipped(r.Features[j], 18)
	if r.lift() {
		return "Lift of " + name + " (%)"
	}
	if r.FeatureMap == "contrasts" || r.FeatureMap == "anchored" && j > 0 {
		name = "Effect of " + name
	}
	if r.BinaryOutcome && !r.registered() {
		name += " (points)"
	}
	return name
}

// widest returns the coordinates that vary most, two at most, in their own order.
func widest(features [][]float64) []int {
	order, spread := make([]int, len(features[0])), make([]float64, len(features[0]))
	column := make([]float64, len(features))
	for j := range order {
		for i, row := range features {
			column[i] = row[j]
		}
		order[j], spread[j] = j, stat.PopVariance(column, nil)
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(spread[b], spread[a]) })
	return slices.Sorted(slices.Values(order[:min(len(order), 2)]))
}

// noiseRadius is the learners' noise in one coordinate, or zero where it is unknown or, under a
// metric, not in the feature's own units.
func (r reading) noiseRadius() float64 {
	if r.Gate.NoiseFloor == nil || r.Metric != "" {
		return 0
	}
	return r.featureScale() * math.Sqrt(*r.Gate.NoiseFloor/float64(len(r.Features)))
}

// scatterChart draws the sampled rows' features by their most likely subgroup. With one coordinate,
// each subgroup gets a strip of its own.
func (r reading) scatterChart(s schemas.Subgroups, features, memberships [][]float64) *chart {
	axes := widest(features)
	c := newChart(r.featureAxis(axes[0]), "Subgroup")
	place := func(feature []float64, h int, jitter float64) plotter.XY {
		if len(axes) == 1 {
			return plotter.XY{X: r.featureScale() * feature[0], Y: float64(h+1) + jitter}
		}
		return plotter.XY{X: r.featureScale() * feature[axes[0]], Y: r.featureScale() * feature[axes[1]]}
	}
	byGroup := make([]plotter.XYs, len(s.Groups))
	for i, feature := range features[:min(len(features), FigureRows)] {
		h := floats.MaxIdx(memberships[i])
		_, even := math.Modf(float64(i) * math.Phi)
		byGroup[h] = append(byGroup[h], place(feature, h, 0.6*(even-0.5)))
	}
	for h, points := range byGroup {
		if len(points) > 0 {
			c.dots(points, faded(groupColor(h), 110), 1.7, shapes[h%len(shapes)])
		}
	}
	for h, group := range s.Groups {
		center := place(group.Center, h, 0)
		if radius := r.noiseRadius(); radius > 0 {
			c.line(noiseMark(center, radius, len(axes)), ink, 1)
		}
		c.dots(plotter.XYs{center}, ink, 5, cross{})
		if len(axes) > 1 {
			c.label(center.X, center.Y, strconv.Itoa(h+1), 17, vg.Point{X: 6, Y: 5})
		}
	}
	if len(axes) == 1 {
		countAxis(&c.Y, len(s.Groups))
	} else {
		c.Y.Label.Text, c.height = r.featureAxis(axes[1]), 330
	}
	return c
}

// noiseMark is a circle around a center, or a segment through it in one dimension.
func noiseMark(center plotter.XY, radius float64, dims int) plotter.XYs {
	if dims == 1 {
		return xy(center.X-radius, center.Y, center.X+radius, center.Y)
	}
	const corners = 48
	var circle plotter.XYs
	for i := range corners + 1 {
		sin, cos := math.Sincos(2 * math.Pi * float64(i) / corners)
		circle = append(circle, plotter.XY{X: center.X + radius*cos, Y: center.Y + radius*sin})
	}
	return circle
}

func (r reading) scatterCaption() string {
	caption := "Each dot is the prediction for one sampled row, marked by its most likely subgroup. " +
		"Crosses are the subgroups’ centers."
	if r.noiseRadius() > 0 && len(r.Features) == 1 {
		caption += " The bar through each is the size of the predictions’ noise."
	} else if r.noiseRadius() > 0 {
		caption += " The ring around each is the size of the predictions’ noise."
	}
	if len(r.Features) > 2 {
		caption += fmt.Sprintf(" The two widest of %d coordinates are shown.", len(r.Features))
	}
	return caption
}

// effectsChart draws some groups' effects with their intervals, each arm in its own colour and shape.
// One group's arms are named on the axis. It is nil for several groups where the colours would not go round.
func (r reading) effectsChart(groups []group) *chart {
	const rowHeight, labelColumns = 17, 18
	if len(r.Arms)-1 > len(palette) && len(groups) > 1 {
		return nil
	}
	c := newChart("Effect against "+clipped(r.Arms[0].Label, labelColumns)+" ("+r.shortUnit()+")", "")
	labels := dense.Map(r.treatedLabels(), r.shortener(labelColumns))
	var ticks plot.ConstantTicks
	y := 0.0
	for _, g := range groups {
		top := y
		for arm, effect := range g.effects[:min(len(g.effects), len(labels))] {
			y--
			color, shape := blue, shapes[0]
			if len(groups) == 1 {
				ticks = append(ticks, plot.Tick{Value: y, Label: labels[arm]})
			} else {
				color, shape = armColor(arm), shapes[arm%len(shapes)]
			}
			c.line(xy(r.scale()*effect.Lower, y, r.scale()*effect.Upper, y), color, 2)
			c.dots(xy(r.scale()*effect.Estimate, y), color, 3.5, shape)
		}
		if y = min(y, top-1); len(groups) > 1 {
			ticks = append(ticks, plot.Tick{Value: (top - 1 + y) / 2, Label: g.label})
		}
		y -= 0.7
	}
	c.line(xy(0, y, 0, -0.3), grey, 0.8, 4, 3)
	if len(groups) > 1 {
		for arm, label := range labels {
			mark := draw.GlyphStyle{Color: armColor(arm), Radius: 3.5, Shape: shapes[arm%len(shapes)]}
			c.Legend.Add(label, &plotter.Scatter{GlyphStyle: mark})
		}
		c.Y.Max += float64(len(labels)) // The legend needs rows of its own.
	}
	c.Y.Tick.Marker, c.height = ticks, vg.Length(55+rowHeight*(c.Y.Max-y))
	return c
}
