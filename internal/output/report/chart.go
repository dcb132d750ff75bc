package report

import (
	"bytes"
	"cmp"
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/internal/text/screen"
)

// palette is Okabe and Ito's, which stays distinct under colour blindness. Subgroups differ by
// shape or label too.
var palette = []color.NRGBA{
	{0, 114, 178, 255}, {230, 159, 0, 255}, {0, 158, 115, 255}, {204, 121, 167, 255},
	{86, 180, 233, 255}, {213, 94, 0, 255}, {0, 0, 0, 255}, {200, 185, 40, 255},
}

var (
	blue, orange = palette[0], palette[1]
	ink, grey    = color.NRGBA{30, 30, 30, 255}, color.NRGBA{120, 120, 120, 255}
	shapes       = []draw.GlyphDrawer{draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}}
)

func faded(c color.NRGBA, alpha uint8) color.NRGBA { return color.NRGBA{c.R, c.G, c.B, alpha} }
func groupColor(h int) color.NRGBA                 { return palette[h%len(palette)] }

// armColor goes backward through the palette from black, so that an arm and a subgroup rarely share a colour.
func armColor(treated int) color.NRGBA { return groupColor(2*len(palette) - 2 - treated) }

// A figure is narrow, so that its text is still legible at the width of a phone.
const (
	figureWidth  = 400
	figureHeight = 270
)

// chart is a plot that keeps its first error, so that drawing reads as a list of marks.
type chart struct {
	*plot.Plot
	height vg.Length
	err    error
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

func newChart(x, y string) *chart {
	c := &chart{Plot: plot.New(), height: figureHeight}
	c.X.Label.Text, c.Y.Label.Text = x, y
	for _, axis := range []*plot.Axis{&c.X, &c.Y} {
		axis.Label.TextStyle.Font, axis.Tick.Label.Font, axis.Label.Padding = sans(13), sans(12), 4
		axis.Tick.Marker = plot.TickerFunc(roundTicks)
	}
	c.Legend.TextStyle.Font, c.Legend.Top, c.Legend.Padding = sans(12), true, 2
	return c
}

// roundTicks puts about five ticks at round numbers.
func roundTicks(low, high float64) (ticks []plot.Tick) {
	step := math.Pow(10, math.Floor(math.Log10((high-low)/3)))
	for _, factor := range []float64{5, 2} {
		if (high-low)/(factor*step) >= 3 {
			step *= factor
			break
		}
	}
	for i := range 10 {
		if value := (math.Ceil(low/step) + float64(i)) * step; value <= high {
			ticks = append(ticks, plot.Tick{Value: value, Label: numeral.Fixed(value, numeral.Decimals(step, 1))})
		}
	}
	return ticks
}

// countAxis makes an axis show the counts from 1 to most.
func countAxis(axis *plot.Axis, most int) {
	var ticks plot.ConstantTicks
	for k := 1; k <= most; k++ {
		ticks = append(ticks, plot.Tick{Value: float64(k), Label: strconv.Itoa(k)})
	}
	axis.Tick.Marker, axis.Min, axis.Max = ticks, 0.6, float64(most)+0.4
}

func xy(coordinates ...float64) (points plotter.XYs) {
	for i := 0; i < len(coordinates); i += 2 {
		points = append(points, plotter.XY{X: coordinates[i], Y: coordinates[i+1]})
	}
	return points
}

func (c *chart) add(mark plot.Plotter, err error) {
	if c.err = cmp.Or(c.err, err); err == nil {
		c.Add(mark)
	}
}

func (c *chart) line(points plotter.XYs, stroke color.Color, width vg.Length, dashes ...vg.Length) *plotter.Line {
	line := &plotter.Line{XYs: points, LineStyle: draw.LineStyle{Color: stroke, Width: width, Dashes: dashes}}
	_, err := plotter.CopyXYs(points)
	c.add(line, err)
	return line
}

func (c *chart) dots(points plotter.XYs, fill color.Color, radius vg.Length, shape draw.GlyphDrawer) *plotter.Scatter {
	dots := &plotter.Scatter{XYs: points, GlyphStyle: draw.GlyphStyle{Color: fill, Radius: radius, Shape: shape}}
	_, err := plotter.CopyXYs(points)
	c.add(dots, err)
	return dots
}

// area fills the space between two curves.
func (c *chart) area(lower, upper plotter.XYs, fill color.Color) *plotter.Polygon {
	ring := append(plotter.XYs{}, lower...)
	for i := range upper {
		ring = append(ring, upper[len(upper)-1-i])
	}
	polygon := &plotter.Polygon{XYs: []plotter.XYs{ring}, Color: fill}
	_, err := plotter.CopyXYs(ring)
	c.add(polygon, err)
	return polygon
}

func (c *chart) box(left, right, bottom, top float64, fill color.Color) *plotter.Polygon {
	return c.area(xy(left, bottom, right, bottom), xy(left, top, right, top), fill)
}

func (c *chart) label(x, y float64, text string, size vg.Length, offset vg.Point) {
	labels, err := plotter.NewLabels(plotter.XYLabels{XYs: xy(x, y), Labels: []string{text}})
	if err == nil {
		labels.TextStyle[0].Font, labels.Offset = sans(size), offset
	}
	c.add(labels, err)
}

func (c *chart) svg() ([]byte, error) {
	if c.err != nil {
		return nil, c.err
	}
	canvas := vgsvg.New(figureWidth, c.height)
	c.Draw(draw.Crop(draw.New(canvas), 2, -8, 2, -6))
	var out bytes.Buffer
	_, err := canvas.WriteTo(&out)
	return out.Bytes(), err
}

// clipped shortens a user's label to fit an axis.
func clipped(label string, columns int) string { return screen.Clip(Plain(label), columns) }

// cross is a plus sign heavy enough to show over a cloud of dots.
type cross struct{}

func (cross) DrawGlyph(c *draw.Canvas, glyph draw.GlyphStyle, at vg.Point) {
	line := draw.LineStyle{Color: glyph.Color, Width: 1.8}
	c.StrokeLine2(line, at.X-glyph.Radius, at.Y, at.X+glyph.Radius, at.Y)
	c.StrokeLine2(line, at.X, at.Y-glyph.Radius, at.X, at.Y+glyph.Radius)
}
