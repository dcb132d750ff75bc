package survival

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/kstar/kstar/kernels/frame"
)

func (s *Sample) add(arm int32, time float64, ended bool, people float64, values ...float64) {
	s.Arms = max(s.Arms, int(arm)+1)
	s.Arm, s.Time, s.Ended = append(s.Arm, arm), append(s.Time, time), append(s.Ended, ended)
	s.Mass, s.People = append(s.Mass, people), append(s.People, people)
	for c, value := range values {
		if c == len(s.Columns) {
			s.Columns = append(s.Columns, frame.Column{})
		}
		s.Columns[c].Numbers = append(s.Columns[c].Numbers, value)
	}
}

func (s Sample) mean(m *Model) float64 { return stat.Mean(m.Corrected(s.Rows), s.Mass) }

// areaUnderCurve is the area under the Kaplan-Meier curve, straight from its definition.
func (s Sample) areaUnderCurve(horizon float64) (area float64) {
	alive, before := 1.0, 0.0
	for _, time := range slices.Compact(slices.Sorted(slices.Values(s.Time))) {
		if time >= horizon {
			break
		}
		var atRisk, events float64
		for i, own := range s.Time {
			if own >= time {
				atRisk += s.Mass[i]
			}
			if own == time && s.Ended[i] {
				events += s.Mass[i]
			}
		}
		area += alive * (time - before)
		alive, before = alive*(1-events/atRisk), time
	}
	return area + alive*(horizon-before)
}

func TestMeanOfASmallTableByHand(t *testing.T) {
	// The curve is 1 until time 2, 4/5 until 4, and 8/15 until the horizon at 6.
	var s Sample
	for i, time := range []float64{2, 2, 4, 5, 9} {
		s.add(0, time, i%2 == 0, 1)
	}
	if got, want := s.mean(Fit(s, 6)), 2+2*0.8+2*8.0/15; math.Abs(got-want) > 1e-12 {
		t.Errorf("the mean is %v, want %v", got, want)
	}
}

func TestWithoutColumnsTheMeanIsKaplanAndMeiers(t *testing.T) {
	for seed := range uint64(20) {
		// Whole days are each a step. Finer times share steps, which may cost a fortieth of a standard error or so.
		for tick, tolerance := range map[float64]float64{30: 1e-9, 1: 1e-9, 1e-6: 0.06} {
			r := rand.New(rand.NewPCG(seed, 1))
			var s Sample
			for range 1500 {
				life, watched := math.Floor(200*r.ExpFloat64()/tick)*tick, math.Floor(360*r.Float64()/tick)*tick
				s.add(0, min(life, watched), life <= watched, float64(1+r.IntN(3)))
			}
			if got, want := s.mean(Fit(s, 180)), s.areaUnderCurve(180); math.Abs(got-want) > tolerance {
				t.Errorf("seed %d, ticks of %v: the mean is %v, want %v", seed, tick, got, want)
			}
		}
	}
}

func TestWithoutCensoringTimesAreOnlyCapped(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	var s Sample
	for range 2000 {
		x := r.NormFloat64()
		life := 100 * math.Exp(x) * r.ExpFloat64()
		s.add(r.Int32N(2), min(life, 150), life <= 150, 1, x)
	}
	for i, got := range Fit(s, 150).Corrected(s.Rows) {
		if got != s.Time[i] {
			t.Fatalf("time %v became %v", s.Time[i], got)
		}
	}
}

// Either hazard alone must remove the bias that Kaplan and Meier have where a column drives both.
func TestEitherHazardSuffices(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 3))
	var s Sample
	var whole []float64
	for range 40_000 {
		x, plan := r.Float64()*2-1, float64(r.IntN(2))
		life := 150 * math.Exp(1.5*x*plan) * r.ExpFloat64()
		watched := 250 * math.Exp(1.2*x*plan) * r.ExpFloat64()
		s.add(0, min(life, watched), life <= watched, 1, x, plan, r.NormFloat64())
		whole = append(whole, min(life, 180))
	}
	bare := s
	bare.Columns = nil
	both, neither, truth := Fit(s, 180), Fit(bare, 180), stat.Mean(whole, nil)
	if got := bare.mean(neither); got < truth+2 {
		t.Errorf("without columns the mean is %v, too near the truth of %v to test anything", got, truth)
	}
	event, censoring := *both, *both
	event.Censoring, censoring.Event = neither.Censoring, neither.Event
	for name, m := range map[string]*Model{"both hazards": both, "the event's": &event, "the censoring's": &censoring} {
		if got := s.mean(m); math.Abs(got-truth) > 0.8 {
			t.Errorf("with %s the mean is %v, want %v", name, got, truth)
		}
	}
}

func TestAPairOfColumnsIsFoundThoughNeitherMattersAlone(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 4))
	var s Sample
	var whole []float64
	for range 20_000 {
		x, side := r.NormFloat64(), float64(2*r.IntN(2)-1)
		life := 150 * math.Exp(0.7*x*side) * r.ExpFloat64()
		watched := 250 * math.Exp(0.6*x*side) * r.ExpFloat64()
		s.add(0, min(life, watched), life <= watched, 1, r.NormFloat64(), x, side)
		whole = append(whole, min(life, 180))
	}
	bare, truth := s, stat.Mean(whole, nil)
	bare.Columns = nil
	if got := bare.mean(Fit(bare, 180)); got < truth+3 {
		t.Errorf("without columns the mean is %v, too near the truth of %v to test anything", got, truth)
	}
	if got := s.mean(Fit(s, 180)); math.Abs(got-truth) > 1 {
		t.Errorf("the mean is %v, want %v", got, truth)
	}
}

func TestLimitsFollowWhoIsWatched(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 4))
	var s Sample
	for range 8000 {
		arm, late := r.Int32N(2), float64(r.IntN(5)/4)
		life, watched := 300*r.ExpFloat64(), 400-100*float64(arm)
		if late == 1 {
			watched = 60
		}
		s.add(arm, min(life, watched), life <= watched, 1, r.NormFloat64(), late)
	}
	byArm, byColumn := Fit(s, 200).Limits(s)
	if byArm != (Limit{300, 1}) || byColumn != (Limit{60, 1}) {
		t.Errorf("the limits are %v by arm and %v by column", byArm, byColumn)
	}
}
