package inference

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/analysis/lift"
	"github.com/kstar/kstar/internal/analysis/recentre"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/kernels/score"
	"github.com/kstar/kstar/schemas"
)

func (p *Plan) isLift() bool { return p.Settings.Feature == score.Lift }

// newConstantLift prepares the test of one lift for everyone: where lift is the feature, and where that
// could account for the contrasts of an outcome that is never negative. Elsewhere it returns nil.
func (p *Plan) newConstantLift(sample *Scores, whole Whole) *lift.Constant {
	ofRates := p.Settings.Feature == "contrasts" && whole.NeverNegative && whole.Mean[0] > 0
	if !p.isLift() && !ofRates {
		return nil
	}
	return lift.NewConstant(whole.Mean[:p.arms()], p.Map.Root, sample.Mu, sample.Centered, sample.Weight)
}

// detect returns the evidence against a feature that is the same for everyone. The stored sums of the
// covariates serve a linear map, and a lift. Any other map has only the test of its predictions.
func (pt *Point) detect(l Learned) recentre.Detection {
	switch {
	case pt.isLift():
		return pt.ConstantLift.Detect(pt.Excess, l.Evidence, pt.Events)
	case pt.Map.Nonlinear != nil:
		l.Evidence = nil
	}
	return recentre.Detect(l.Evidence, pt.Recentred.LearnerP, pt.Basis.Feature, pt.padding())
}

// addLift adds the overall lifts where they are the feature, and what they account for where they are not.
func (pt *Point) addLift(r *Result, draws []Draw, l Learned) {
	if pt.isLift() {
		means := func(control float64, effects []float64) []float64 {
			byArm := append([]float64{0}, effects...)
			floats.AddConst(control, byArm)
			return byArm
		}
		drawn := dense.Map(draws, func(d Draw) []float64 { return means(d.Control, d.Effects) })
		r.Summary.AverageLifts = pt.lifts(pt.ConstantLift.Means, drawn)
		return
	}
	if pt.Excess == nil || !r.detected() || !finite(pt.Excess.Total, pt.Excess.Covariance.At(0, 0)) {
		return
	}
	pValue := pt.ConstantLift.Detect(pt.Excess, l.Evidence, pt.Events).PValue
	variance := pt.squared(pt.squared(pt.Recentred.Covariance.At(0, 0)))
	r.Summary.BaseRate = pt.ConstantLift.Judge(pt.Excess, pValue, r.Total, variance, pt.Settings.Alpha)
}

// lifts returns each treated arm's lift, from the arms' means at the point and in each draw. It returns
// nil unless the control's mean is positive in them all.
func (pt *Point) lifts(point []float64, draws [][]float64) (lifts []schemas.ArmInterval) {
	noBase := func(means []float64) bool { return means[0] <= 0 }
	if noBase(point) || slices.ContainsFunc(draws, noBase) {
		return nil
	}
	for i, label := range pt.Settings.Arms[1:] {
		of := func(means []float64) float64 { return means[i+1]/means[0] - 1 }
		lifts = append(lifts, schemas.ArmInterval{Arm: label, Interval: pt.interval(of(point), dense.Map(draws, of))})
	}
	return lifts
}
