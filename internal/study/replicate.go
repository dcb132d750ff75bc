package study

import (
	"context"
	"fmt"
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/stages"
	"github.com/kstar/kstar/internal/study/simulate"
	"github.com/kstar/kstar/internal/warning"
	"github.com/kstar/kstar/kernels/keyed"
	"github.com/kstar/kstar/schemas"
)

// Settings are those that every cell of a run shares.
type Settings struct {
	Seed                  uint64
	Folds, Repeats, Draws int
	// Comparators adds the Dirichlet-process mixture and the information-matched temperature to design C.
	Comparators bool
}

// Measures holds what one replication showed, by name. An event is 1 or 0, and a measure that does
// not apply is absent.
type Measures map[string]float64

func (m Measures) event(name string, happened bool) {
	if m[name] = 0; happened {
		m[name] = 1
	}
}

// interval records an interval's coverage and length, and its estimate's error.
func (m Measures) interval(name string, e schemas.Interval, truth float64) {
	m.event(name+" covered", e.Lower <= truth && truth <= e.Upper)
	m[name+" length"], m[name+" error"] = e.Upper-e.Lower, e.Estimate-truth
}

// replication is one simulated experiment with its analysis.
type replication struct {
	Measures
	*stages.Findings
	cell     Cell
	settings Settings
	truth    simulate.Truth
	rows     *simulate.Sample
	key      keyed.Key
}

var truths sync.Map

// truth returns the cell's population, which for the drifting family has to be solved for.
func (c Cell) truth() simulate.Truth {
	compute, _ := truths.LoadOrStore(fmt.Sprint(c.Population, c.Rows, c.Design), sync.OnceValue(func() simulate.Truth {
		if c.Drift == nil {
			return c.Design.Truth()
		}
		rho := simulate.Knot + *c.Drift/math.Sqrt(float64(c.Rows))
		c.Design.Separation = simulate.SeparationAt(rho)
		truth := c.Design.Truth()
		if *c.Drift == 0 {
			truth.Rho[1] = simulate.Knot // On the knot itself, rounding must not decide the count.
		}
		return truth
	}))
	return compute.(func() simulate.Truth)()
}

// Replicate runs one replication of a cell. Cells that differ only in their nuisances see the same data.
func Replicate(ctx context.Context, c Cell, s Settings, index int) (Measures, error) {
	own := c.inTurn(index)
	r := &replication{Measures: Measures{}, cell: own, settings: s, truth: own.truth()}
	r.key = keyed.New(s.Seed, c.Population).With(uint64(c.Rows)).With(uint64(index))
	own.Design = r.truth.Design
	r.rows = own.Design.Generate(uint64(r.key), 0, c.Rows)
	if c.Outcome == "structural" {
		r.rows.Covariates = structuralTerms(r.rows)
	}
	for i := range r.rows.Y {
		if r.key.With(4).With(uint64(i)).Uniform() < own.LostShare {
			r.rows.Y[i] = math.NaN()
		}
	}
	spec := own.spec(s)
	spec.Seed = uint64(r.key.With(2))
	if r.null() && !own.Design.Lift { // The arms then tie for everyone, and every policy gains exactly nothing.
		spec.Costs = fmt.Sprint("1=", r.truth.AverageEffects[0])
	}
	var err error
	if r.Findings, err = analyze(ctx, own.Design, r.rows, spec); err != nil {
		return nil, err
	}
	r.measureWarnings()
	if c.Mix == nil {
		r.measure()
	}
	return r.Measures, ctx.Err()
}

func (r *replication) null() bool            { return r.truth.W[0] == 0 }
func (r *replication) detected() bool        { return r.Summary.Gate.Status != schemas.NotDetected }
func (r *replication) detectedByPaper() bool { return r.Summary.Path[0].WLower > 0 }

func (r *replication) measureWarnings() {
	for _, kind := range warning.Kinds() {
		if kind.Rank == warning.Leading {
			r.event("warns of "+kind.Code, kind.In(r.Summary.Warnings))
		}
	}
}

// featureError is the mean of ‖Û − U‖².
func (r *replication) featureError() (total float64) {
	estimated := r.Features.Of(r.Scores.Mu)
	for j, truth := range r.Features.Of(r.rows.Mu) {
		gap := floats.Distance(estimated[j], truth, 2)
		total += gap * gap / float64(len(truth))
	}
	return total
}

func (r *replication) measure() {
	s, d := &r.Summary, r.truth.Design
	r.event("detected", r.detected())
	r.event("detected by the paper's gate", r.detectedByPaper())
	if floor := s.Gate.NoiseFloor; floor != nil {
		r.Measures["noise floor"], r.Measures["feature error"], r.Measures["shift"] = *floor, r.featureError(), *s.Gate.Shift
	}
	if r.cell.Drift != nil || d.Tilted {
		r.measureKnot()
		return
	}
	r.interval("average effect", s.AverageEffects[0].Interval, r.truth.AverageEffects[0])
	if r.null() {
		if !d.Lift {
			r.event("targeting interval excludes zero", s.Targeting.Gain.Lower > 0 || s.Targeting.Gain.Upper < 0)
		}
		r.event("names a modifier", len(s.Modifiers) > 0)
		return
	}
	if s.BaseRate != nil {
		r.event("says that the base rate explains it", s.BaseRate.Explains)
	}
	r.event("nominal", s.Gate.Status == schemas.Nominal)
	r.measureTotal()
	r.measureShares()
	switch d.Name {
	case "A":
		r.measureMergeScale()
		r.measureSubgroups()
	case "B":
		r.measureMergeScale()
	case "C":
		r.measureAtoms()
	}
}
