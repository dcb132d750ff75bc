package report

import (
	"fmt"

	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"

	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/schemas"
)

// hasCurve reports whether there is a range of costs to choose from, and a reason to rank people.
func (r reading) hasCurve() bool {
	if r.Targeting == nil || len(r.Targeting.Curve) < 2 || r.Targeting.Area == nil {
		return false
	}
	return r.people != foundAlike && r.people != unreliable
}

func (r reading) curveSection() *section {
	if !r.hasCurve() {
		return nil
	}
	s := &section{ID: "curve", Title: "What does a budget buy?"}
	s.say(r.areaFinding())
	if p := r.policy(); p.Targeted {
		s.say(compare("What runner assign does", givingEveryone(r.Arms[0].Label), p.Gain, r.gain(p.Gain)) +
			", " + r.grossUnit() + ".")
	}
	s.add(
		block{Figure: "curve", Help: "People are treated in order of their predicted gain for what they cost. " +
			"The band holds for all budgets at once."},
		block{Grid: r.curveGrid()},
		block{Help: "The gains are measured on people whose own outcome had no part in choosing their arm. " +
			"“At random” pays as much for the arms that are best on average, without regard to who gets them."},
	)
	return s
}

// grossUnit is gainUnit for a gain from which costs are not taken off.
func (r reading) grossUnit() string {
	if r.HasCosts() {
		return r.gainUnit() + " and before costs"
	}
	return r.gainUnit()
}

// spendScale turns spend into the unit shown: that of gains, or percent treated where no arm has a cost.
func (r reading) spendScale() float64 {
	if r.HasCosts() {
		return r.gainScale()
	}
	return 100
}

func (r reading) curveChart() *chart {
	if !r.hasCurve() {
		return nil
	}
	unit := r.shortUnit()
	if r.inMoney() {
		unit = "money"
	}
	c := newChart("People treated (%)", "Gain per person ("+unit+")")
	if r.HasCosts() {
		c.X.Label.Text = "Cost per person (" + unit + ")"
	}
	along := func(value func(schemas.CurvePoint) float64) plotter.XYs {
		return dense.Map(r.Targeting.Curve, func(p schemas.CurvePoint) plotter.XY {
			return plotter.XY{X: r.spendScale() * p.Spend, Y: r.gainScale() * value(p)}
		})
	}
	lower := along(func(p schemas.CurvePoint) float64 { return p.Gain.Lower })
	band := c.area(lower, along(func(p schemas.CurvePoint) float64 { return p.Gain.Upper }), faded(blue, 55))
	c.line(along(func(schemas.CurvePoint) float64 { return 0 }), grey, 0.7)
	random := c.line(along(func(p schemas.CurvePoint) float64 { return p.Random }), orange, 1.8, 5, 3)
	c.Legend.Add("targeted", c.line(along(func(p schemas.CurvePoint) float64 { return p.Gain.Estimate }), blue, 2))
	c.Legend.Add(r.Level()+" band", band)
	c.Legend.Add("at random", random)
	if p := r.Targeting.Policy; p != nil {
		at := xy(r.spendScale()*p.Spend, r.gainScale()*p.Gain.Estimate)
		c.Legend.Add("what assign does", c.dots(at, ink, 4, draw.CircleGlyph{}))
	}
	if c.Y.Max == c.Y.Min {
		c.Y.Max++
	}
	c.Y.Max += 0.4 * (c.Y.Max - c.Y.Min) // The legend needs a free corner.
	c.Legend.Left, c.height = true, 310
	return c
}

// curveGrid gives every fourth point of the curve.
func (r reading) curveGrid() *grid {
	const stride = 4
	var points []schemas.CurvePoint
	for i, point := range r.Targeting.Curve {
		if i%stride == 0 && (i > 0 || point.TreatedShare > 0) {
			points = append(points, point)
		}
	}
	gain := formatFor(r.gainScale(), "+", dense.Map(points, func(p schemas.CurvePoint) schemas.Interval { return p.Gain })...)
	spend := formatOf(r.spendScale(), dense.Map(points, func(p schemas.CurvePoint) float64 { return p.Spend })...)
	share := percentFor(dense.Map(points, func(p schemas.CurvePoint) float64 { return p.TreatedShare })...)
	g := &grid{
		Caption: fmt.Sprintf("Gain per person over giving everyone %q, %s", Plain(r.Arms[0].Label), r.grossUnit()),
		Head:    []string{"treated", "targeted", "at random"},
	}
	if r.HasCosts() {
		g.Head = append([]string{"cost"}, g.Head...)
	}
	for _, p := range points {
		cells := []string{share(p.TreatedShare), gain.interval(p.Gain), gain.number(p.Random)}
		if r.HasCosts() {
			cells = append([]string{spend.number(p.Spend)}, cells...)
		}
		g.Rows = append(g.Rows, gridRow{Label: cells[0], Cells: cells[1:]})
	}
	return g
}

// areaFinding says whether the curve lies above that of random targeting.
func (r reading) areaFinding() string {
	area, scale := *r.Targeting.Area, r.gainScale()
	if r.HasCosts() {
		scale *= scale
	}
	finding := "cannot be told from random targeting"
	if signOf(area) == clearGain {
		finding = "beats random targeting"
	} else if signOf(area) == clearLoss {
		finding = "does worse than random targeting"
	}
	return fmt.Sprintf("Over all budgets, ranking people by priority %s: the area between the curves is %s.",
		finding, r.interval(area, scale, "+"))
}
