package report

import (
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/kstar/kstar/internal/text/numeral"
	"github.com/kstar/kstar/schemas"
)

const groupsAxis = "Number of groups"

func (r reading) curve(value func(schemas.PathPoint) float64) (points plotter.XYs) {
	for _, p := range r.Path {
		points = append(points, plotter.XY{X: float64(p.K), Y: value(p)})
	}
	return points
}

// recentredChart draws the variation that real groups leave, with its band.
func (r reading) recentredChart() *chart {
	type point = schemas.PathPoint
	c, unit := newChart(groupsAxis, "Variation W ("+r.shortFeatureUnit()+"²)"), r.squareScale()
	lower := r.curve(func(p point) float64 { return unit * p.WRecentred.Lower })
	band := c.area(lower, r.curve(func(p point) float64 { return unit * p.WRecentred.Upper }), faded(blue, 55))
	w := r.curve(func(p point) float64 { return unit * p.WRecentred.Estimate })
	c.Legend.Add("estimate", c.line(w, blue, 2), c.dots(w, blue, 3, draw.CircleGlyph{}))
	c.Legend.Add(r.Level()+" band", band)
	countAxis(&c.X, len(r.Path))
	if c.Y.Max == 0 {
		c.Y.Max = 1
	}
	c.Y.Min, c.Y.Max = 0, 1.25*c.Y.Max // The legend needs a free corner.
	return c
}

// pathChart draws the paper's W with its band, beside the plug-in path.
func (r reading) pathChart() *chart {
	if r.recentred() {
		return r.recentredChart()
	}
	type point = schemas.PathPoint
	c, unit := newChart(groupsAxis, "Variation W ("+r.shortFeatureUnit()+"²)"), r.squareScale()
	band := c.area(r.curve(func(p point) float64 { return unit * p.WLower }), r.curve(func(p point) float64 { return unit * p.WUpper }), faded(blue, 55))
	c.line(xy(1, 0, float64(len(r.Path)), 0), grey, 0.7)
	plugin := c.line(r.curve(func(p point) float64 { return unit * p.WPlugin }), orange, 1.8, 5, 3)
	w := r.curve(func(p point) float64 { return unit * p.W })
	c.Legend.Add("corrected", c.line(w, blue, 2), c.dots(w, blue, 3, draw.CircleGlyph{}))
	c.Legend.Add(r.Level()+" band", band)
	c.Legend.Add("uncorrected", plugin)
	countAxis(&c.X, len(r.Path))
	return c
}

// shareChart draws ρ with its band, some draws, the reading lines and the shift range.
func (r reading) shareChart(draws [][]float64) *chart {
	type point = schemas.PathPoint
	c, last := newChart(groupsAxis, "Variation explained (%)"), float64(len(r.Path))
	band := c.area(r.curve(func(p point) float64 { return 100 * *p.RhoLower }), r.curve(func(p point) float64 { return 100 * *p.RhoUpper }), faded(blue, 55))
	for _, p := range r.Profile {
		c.line(xy(1, 100*p.Gamma, last, 100*p.Gamma), grey, 0.6, 1, 3)
	}
	for _, w := range draws[:min(len(draws), FigureDraws)] {
		if w[0] > 0 && !r.recentred() {
			c.line(r.curve(func(p point) float64 { return 100 * min(max(1-w[p.K-1]/w[0], 0), 1) }), faded(ink, 14), 0.7)
		}
	}
	rho := r.curve(func(p point) float64 { return 100 * *p.Rho })
	c.Legend.Add("estimate", c.line(rho, blue, 2), c.dots(rho, blue, 3, draw.CircleGlyph{}))
	c.Legend.Add(r.Level()+" band", band)
	for _, p := range r.Path[1:] {
		if len(p.RhoShift) == 2 {
			x := float64(p.K)
			if bar := c.box(x+0.08, x+0.2, 100*p.RhoShift[0]-0.6, 100*p.RhoShift[1]+0.6, orange); p.K == 2 {
				c.Legend.Add("shift range", bar)
			}
		}
	}
	countAxis(&c.X, len(r.Path))
	if c.Y.Min, c.Y.Max, c.Legend.Top = 0, 101, false; *r.Path[len(r.Path)-1].RhoLower < 0.3 {
		c.X.Max += 0.3 * last // A wide band leaves no corner free for the legend.
	}
	return c
}

// profileChart draws, for every explained fraction, the point count and the set that the band implies.
func (r reading) profileChart() *chart {
	c := newChart("Variation to explain (%)", "Groups needed")
	var steps plotter.XYs
	var set *plotter.Polygon
	floor, reached := 0.0, 0.0 // The greatest lower edge, and estimate, at smaller counts.
	for _, p := range r.Path[1:] {
		k := float64(p.K)
		if *p.RhoUpper > floor {
			set = c.box(100*floor, 100**p.RhoUpper, k-0.35, k+0.35, faded(blue, 55))
		}
		if *p.Rho > reached {
			steps = append(steps, xy(100*reached, k, 100**p.Rho, k)...)
		}
		floor, reached = max(floor, *p.RhoLower), max(reached, *p.Rho)
	}
	for _, p := range r.Profile {
		c.line(xy(100*p.Gamma, 1, 100*p.Gamma, float64(len(r.Path))), grey, 0.6, 1, 3)
	}
	if len(steps) > 0 {
		c.Legend.Add("estimate", c.line(steps, blue, 2))
	}
	if set != nil {
		c.Legend.Add(r.Level()+" set", set)
	}
	countAxis(&c.Y, len(r.Path))
	c.X.Min, c.X.Max, c.Y.Max, c.Legend.Left = 0, 100, c.Y.Max+0.2*c.Y.Max, true
	return c
}

// priceChart draws the best count at each price of a group, with its set. It is nil without prices.
func (r reading) priceChart() *chart {
	prices := slices.DeleteFunc(slices.Clone(r.Penalized.Prices), func(p schemas.Price) bool { return p.Tau <= 0 })
	if len(prices) < 2 {
		return nil
	}
	c := newChart("Price of a group ("+r.shortFeatureUnit()+"²)", "Groups worth their price")
	at := func(tau float64) float64 { return math.Log10(tau * r.squareScale()) }
	var steps plotter.XYs
	var set *plotter.Polygon
	for k := 1; k <= len(r.Path); k++ {
		holds := func(p schemas.Price) bool { return slices.Contains(p.Set, k) }
		if first := slices.IndexFunc(prices, holds); first >= 0 {
			last := first // A count is in the set on one run of prices.
			for last+1 < len(prices) && holds(prices[last+1]) {
				last++
			}
			set = c.box(at(prices[first].Tau), at(prices[last].Tau), float64(k)-0.35, float64(k)+0.35, faded(blue, 55))
		}
	}
	low, high := prices[0].Tau, prices[len(prices)-1].Tau
	for _, order := range slices.Backward(r.Penalized.Active) {
		from, to := max(order.TauLower, low), high
		if order.TauUpper != nil {
			to = min(*order.TauUpper, high)
		}
		if from < to {
			steps = append(steps, xy(at(from), float64(order.K), at(to), float64(order.K))...)
		}
	}
	c.Legend.Add("estimate", c.line(steps, blue, 2))
	if set != nil {
		c.Legend.Add(r.Level()+" set", set)
	}
	if reference := r.Penalized.Reference; reference != nil && reference.Tau > 0 {
		c.Legend.Add("your price", c.line(xy(at(reference.Tau), 1, at(reference.Tau), float64(len(r.Path))), orange, 1.8, 5, 3))
	}
	countAxis(&c.Y, len(r.Path))
	c.Y.Max += 0.3 * float64(len(r.Path))
	c.X.Tick.Marker = plot.TickerFunc(powerTicks)
	return c
}

// powerTicks labels an axis of logarithms at the powers of ten, and at their threes on a short one.
func powerTicks(low, high float64) (ticks []plot.Tick) {
	stride := math.Ceil((high - low) / 5)
	for power := math.Floor(low); power <= high; power += stride {
		ticks = append(ticks, plot.Tick{Value: power, Label: numeral.Short(math.Pow(10, power))})
		if high-low < 2.5 {
			ticks = append(ticks, plot.Tick{Value: power + math.Log10(3), Label: numeral.Short(3 * math.Pow(10, power))})
		}
	}
	return slices.DeleteFunc(ticks, func(t plot.Tick) bool { return t.Value < low || t.Value > high })
}
