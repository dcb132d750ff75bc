package campaign

import (
	"slices"

	"github.com/kstar/kstar/internal/analysis/sketch"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/schemas"
)

// The first column of every sketch here sums the rows' mass.
const massColumn = 0

var one = []float64{1}

// The curve's sketch then has these columns for each point.
const (
	curveEffect = iota
	curveRandomEffect
	curveSpend
	curveTreated
	curveWidth
)

func curveColumn(point, part int) int { return 1 + point*curveWidth + part }

// placeCurve sets the cutoffs at equal steps of spend, and what random targeting gives at each.
func (p *FoldPlan) placeCurve(f *frontier, random *untargeted, arms int) {
	for step := range curveSteps + 1 {
		spend := f.most - (f.most-f.least)*float64(curveSteps-step)/curveSteps
		if step == 0 {
			spend = f.least
		}
		p.Curve = append(p.Curve, f.cutoff(spend))
		p.Random = append(p.Random, random.mix(make([]float64, arms), random.cutoff(spend)))
	}
}

// addToCurve climbs the row's ladder once, since the cutoffs fall from point to point.
func (p *Plan) addToCurve(s *sketch.Sketch, v *visit) {
	values := v.room(len(s.Total))
	values[massColumn] = 1
	sure, byLot := 0, 0
	for point, cutoff := range v.fold.Curve {
		for byLot+1 < len(v.ladder) && v.ladder[byLot+1].yield >= cutoff.Yield {
			byLot++
		}
		for sure < byLot && v.ladder[sure+1].yield > cutoff.Yield {
			sure++
		}
		own := (*[curveWidth]float64)(values[curveColumn(point, 0):])
		if sure == byLot {
			v.addRung(own, sure, 1)
		} else {
			v.addRung(own, sure, 1-cutoff.Share)
			v.addRung(own, byLot, cutoff.Share)
		}
		random := 0.0
		for arm, chance := range v.fold.Random[point] {
			random += chance * v.effect[arm]
		}
		own[curveRandomEffect] = random
	}
	s.Entry(v.Units, v.row).Add(0, values)
}

func (v *visit) addRung(point *[curveWidth]float64, rung int, chance float64) {
	r := &v.ladder[rung]
	point[curveEffect] += chance * v.effect[r.arm]
	point[curveSpend] += chance * r.spend
	if r.arm != 0 {
		point[curveTreated] += chance
	}
}

// Curve returns the points with their band, and the area between them and random targeting.
func (p *Plan) Curve(sums *Sums) ([]schemas.CurvePoint, *schemas.Interval) {
	return p.curve(&sums.Curve, true)
}

// curve takes a point's gain as that of random targeting plus an excess. The excess comes from the predictions.
// Where those were cross-fitted on the same rows, its variance counts twice, as the targeting gain's does.
func (p *Plan) curve(s *sketch.Sketch, crossFitted bool) ([]schemas.CurvePoint, *schemas.Interval) {
	points, gains := make([]schemas.CurvePoint, curveSteps+1), make([]estimate, curveSteps+1)
	area, lastExcess := zero(s), zero(s)
	for i := range points {
		mean := func(part int) estimate { return ratio(s, curveColumn(i, part), massColumn) }
		gain, random := mean(curveEffect).times(p.Worth), mean(curveRandomEffect).times(p.Worth)
		excess := gain.minus(random)
		points[i] = schemas.CurvePoint{
			Spend: mean(curveSpend).value, TreatedShare: min(mean(curveTreated).value, 1), Random: random.value,
		}
		gains[i] = gain
		if crossFitted {
			gains[i].errors = slices.Concat(gain.errors, excess.errors)
		}
		if i > 0 {
			area = area.plus((points[i].Spend-points[i-1].Spend)/2, excess.plus(1, lastExcess))
		}
		lastExcess = excess
	}
	alpha := pointwiseAlpha(gains, p.Alpha, keyed.New(p.Seed, "curve band"))
	for i, gain := range gains {
		points[i].Gain = gain.interval(alpha)
	}
	// Where all arms cost the same there is nothing to choose, and the curve is one point.
	points = slices.CompactFunc(points, func(a, b schemas.CurvePoint) bool { return a.Spend == b.Spend })
	if crossFitted {
		area = area.crossFitted()
	}
	return points, new(area.interval(p.Alpha))
}
