// Package blocking measures what the rows of a stratum have in common.
//
// Arms are compared within strata, so a level that a stratum shares says nothing about effects.
// Taking it out of the residuals takes its noise out of every estimate.
package blocking

// Effects gives what to take out of each row's residual.
//
// Where a covariate hints at the stratum, a prediction holds a guess of the stratum's level. Within
// the stratum that guess is only noise, so the residual is first regressed on the prediction.
type Effects struct {
	// Slope is that regression's within strata, and Center the mean prediction.
	Slope, Center float64
	// Levels holds each stratum's level beyond it. One that is absent has the level zero.
	Levels map[uint64]float64
}

// At returns the effect for a row of a stratum, given its prediction.
func (e Effects) At(stratum uint64, predicted float64) float64 {
	return e.Levels[stratum] + e.Slope*(predicted-e.Center)
}

// Residuals holds residuals with their weights, strata and independent units. Predicted must not depend
// on a row's arm.
type Residuals struct {
	Residual, Predicted, Weight []float64
	Stratum, Unit               []uint64
}

// mean is a weighted mean in the making.
type mean struct{ total, mass float64 }

func (m *mean) add(total, mass float64) {
	m.total += total
	m.mass += mass
}

func (m mean) value() float64 { return m.total / m.mass }

type stratum struct {
	name uint64
	mean
	units []mean
}

// Estimate returns each stratum's mean residual, shrunk toward zero by the share of it that is
// noise. The variances between and within strata are those of a one-way analysis of variance.
func Estimate(r Residuals) Effects {
	effects := r.regress()
	strata := r.byStratum(effects)
	var within, between mean
	noise := make([]float64, len(strata)) // The variance of a stratum's mean over that of a unit's.
	for i, s := range strata {
		for _, unit := range s.units {
			gap, share := unit.value()-s.value(), unit.mass/s.mass
			within.add(unit.mass*gap*gap, unit.mass*(1-share))
			noise[i] += share * share
		}
	}
	if within.mass <= 0 {
		return effects
	}
	for i, s := range strata {
		noise[i] *= within.value()
		between.add(s.mass*(s.value()*s.value()-noise[i]), s.mass)
	}
	if signal := between.value(); signal > 0 {
		for i, s := range strata {
			effects.Levels[s.name] = s.value() * signal / (signal + noise[i])
		}
	}
	return effects
}

// regress returns the effects with no levels yet. The slope stays within [−1, 0], from dropping the
// prediction to keeping it whole.
func (r Residuals) regress() Effects {
	var overall, product, square mean
	byStratum := map[uint64]mean{}
	for i, w := range r.Weight {
		own := byStratum[r.Stratum[i]]
		own.add(w*r.Predicted[i], w)
		overall.add(w*r.Predicted[i], w)
		byStratum[r.Stratum[i]] = own
	}
	for i, w := range r.Weight {
		if w > 0 {
			gap := r.Predicted[i] - byStratum[r.Stratum[i]].value()
			product.add(w*gap*r.Residual[i], w)
			square.add(w*gap*gap, w)
		}
	}
	effects := Effects{Levels: map[uint64]float64{}}
	if square.total > 0 {
		effects.Slope, effects.Center = min(max(product.total/square.total, -1), 0), overall.value()
	}
	return effects
}

// byStratum sums what the slope leaves of the rows of positive weight, with strata and units in order
// of first appearance.
func (r Residuals) byStratum(effects Effects) []stratum {
	var strata []stratum
	placeOfStratum, placeOfUnit := map[uint64]int{}, map[[2]uint64]int{}
	for i, w := range r.Weight {
		if w <= 0 {
			continue
		}
		at, seen := placeOfStratum[r.Stratum[i]]
		if !seen {
			at = len(strata)
			placeOfStratum[r.Stratum[i]] = at
			strata = append(strata, stratum{name: r.Stratum[i]})
		}
		s, name := &strata[at], [2]uint64{r.Stratum[i], r.Unit[i]}
		unit, seen := placeOfUnit[name]
		if !seen {
			unit = len(s.units)
			placeOfUnit[name] = unit
			s.units = append(s.units, mean{})
		}
		left := r.Residual[i] - effects.At(r.Stratum[i], r.Predicted[i])
		s.add(w*left, w)
		s.units[unit].add(w*left, w)
	}
	return strata
}
