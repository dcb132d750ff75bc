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
//
// A point's gain is that of random targeting plus an excess. The excess comes from the predictions, and
// so its variance counts twice, as the targeting gain's does.
func (p *Plan) Curve(sums *Sums) ([]schemas.CurvePoint, *schemas.Interval) {
	s := &sums.Curve
	points, gains := make([]schemas.CurvePoint, curveSteps+1), make([]estimate, curveSteps+1)
	area, lastExcess := zero(s), zero(s)
	for i := range points {
		mean := func(part int) estimate { return ratio(s, curveColumn(i, part), massColumn) }
		gain, random := mean(curveEffect).times(p.Worth), mean(curveRandomEffect).times(p.Worth)
		excess := gain.minus(random)
		points[i] = schemas.CurvePoint{
			Spend: mean(curveSpend).value, TreatedShare: min(mean(curveTreated).value, 1), Random: random.value,
		}
		gains[i] = estimate{gain.value, slices.Concat(gain.errors, excess.errors)}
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
	return points, new(area.crossFitted().interval(p.Alpha))
}
