package score

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/numeric/dense"
)

// Smooth is a nonlinear feature map T. The feature is T(μ̂), and the correction is JR, where J is T's
// Jacobian at μ̂. T should have two continuous derivatives wherever predictions can lie.
//
// Its functions get the arms in the order of a result: the control, then the others by label. They must
// be pure, and safe for concurrent use.
type Smooth struct {
	// Names names the feature's coordinates, given the arms' labels.
	Names func(arms []string) []string
	// Value sets feature to T(means).
	Value func(feature, means []float64)
	// Jacobian sets jacobian[j][a], which starts at zero, to the derivative of coordinate j in the mean of
	// arm a. If it is nil, central differences of Value stand in.
	Jacobian func(jacobian [][]float64, means []float64)
}

var (
	registry = struct {
		sync.RWMutex
		maps map[string]Smooth
	}{maps: map[string]Smooth{}}
	mapName  = regexp.MustCompile(`^[a-z][a-z0-9_-]*$`)
	reserved = []string{"contrasts", "anchored", "profile", Lift}
)

// Register makes a map available as a spec's Feature. Only the name travels to workers and into stored
// results, so call it from an init function of every program that runs the job or applies its model.
//
// A name starts with a lower-case letter, and goes on with those, digits, '-' and '_'. Register panics
// on any other name, on one that is taken, and on a map without Names or Value.
func Register(name string, s Smooth) {
	registry.Lock()
	defer registry.Unlock()
	_, taken := registry.maps[name]
	switch {
	case !mapName.MatchString(name):
		panic(fmt.Sprintf("score: the name %q must match %s", name, mapName))
	case taken || slices.Contains(reserved, name):
		panic(fmt.Sprintf("score: the name %q is taken", name))
	case s.Names == nil || s.Value == nil:
		panic(fmt.Sprintf("score: the map %q needs Names and Value", name))
	}
	registry.maps[name] = s
}

// NonlinearNames returns [Lift], and then the registered names in order.
func NonlinearNames() []string {
	registry.RLock()
	defer registry.RUnlock()
	return append([]string{Lift}, slices.Sorted(maps.Keys(registry.maps))...)
}

func lookUp(name string) (Smooth, error) {
	registry.RLock()
	defer registry.RUnlock()
	s, ok := registry.maps[name]
	if !ok {
		return s, fmt.Errorf("the feature %q is not registered in this program: call score.Register for it in init", name)
	}
	return s, nil
}

// Nonlinear is a nonlinear map as one analysis used it. Its JSON form is stored in models.
type Nonlinear struct {
	Name string `json:"name"`
	// Names names the coordinates.
	Names []string `json:"names"`
	// Means holds each arm's mean over everyone, and Value the feature there.
	Means []float64 `json:"means"`
	Value []float64 `json:"value"`
	// Unit is the change in the means that moves the feature by about one. [Map.Extend] multiplies by it, so
	// that all of a table's lines are on one scale.
	Unit float64 `json:"unit"`
	// LeastControl, if positive, is what [Lift] raises a lower prediction of the control's mean to. It
	// mends the predictions, and leaves what is estimated as it is.
	LeastControl float64 `json:"least_control"`
}

// Named returns the map of one of [NonlinearNames]. means holds each arm's mean over everyone.
//
// The feature's coordinates are treated as further arms, which H picks out. So the map's methods take
// tables that [Map.Extend] has extended.
func Named(name string, arms []string, means []float64) (*Map, error) {
	names := arms[1:]
	if name != Lift {
		s, err := lookUp(name)
		if err != nil {
			return nil, err
		}
		names = s.Names(slices.Clone(arms))
	}
	if len(names) == 0 || len(slices.Compact(slices.Sorted(slices.Values(names)))) < len(names) {
		return nil, fmt.Errorf("the feature %q must have one or more coordinates, with distinct names", name)
	}
	n := &Nonlinear{Name: name, Names: slices.Clone(names), Means: means}
	mu := slices.Collect(slices.Chunk(means, 1))
	if err := n.CheckAt(mu); err != nil {
		return nil, err
	}
	t := n.At(mu)
	n.Value = slices.Concat(t.Feature...)
	n.Unit = 1 / cmp.Or(floats.Norm(slices.Concat(t.Typical(nil)...), math.Inf(1)), 1)
	m := newMap(n.Names, dense.Zeros(len(names), len(arms)+len(names)))
	for j, line := range m.H {
		line[len(arms)+j] = 1 / n.Unit
	}
	m.Nonlinear = n
	return m, nil
}

// Check tells whether this program has the map that was stored: one of the same name, and with the
// same value at the arms' means.
func (n *Nonlinear) Check(arms []string) error {
	if len(n.Means) != len(arms) || !(n.Unit > 0) {
		return fmt.Errorf("the feature %q was not stored whole", n.Name)
	}
	m, err := Named(n.Name, arms, n.Means)
	if err != nil {
		return err
	}
	alike := func(a, b float64) bool { return math.Abs(a-b) <= 1e-9*(math.Abs(a)+math.Abs(b))+1e-12 }
	if now := m.Nonlinear.Value; !slices.EqualFunc(now, n.Value, alike) || !slices.Equal(m.Names, n.Names) {
		return fmt.Errorf("the feature %q gives %v = %v at the arms' means, where the analysis had %v = %v: "+
			"register the same map, or analyze again", n.Name, m.Names, now, n.Names, n.Value)
	}
	return nil
}

// CheckAt tells whether the map and its Jacobian are finite at predictions indexed [arm][row].
func (n *Nonlinear) CheckAt(mu [][]float64) error {
	if n.Name == Lift {
		if !(n.Means[0] > 0) {
			return fmt.Errorf("the control's mean is %.3g, and a lift needs one that is clearly above zero", n.Means[0])
		}
	} else if _, err := lookUp(n.Name); err != nil {
		return err
	}
	t := n.At(mu)
	notFinite := func(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }
	for _, column := range slices.Concat(t.Feature, slices.Concat(t.slopes...)) {
		if i := slices.IndexFunc(column, notFinite); i >= 0 {
			return fmt.Errorf("the feature %q, or its Jacobian, is not finite where the arms' means are %.4g: "+
				"make it finite for every prediction", n.Name, rowOf(nil, mu, i))
		}
	}
	return nil
}

func rowOf(out []float64, table [][]float64, i int) []float64 {
	out = out[:0]
	for _, column := range table {
		out = append(out, column[i])
	}
	return out
}

// Tangent is a nonlinear map to first order, at each of some rows.
type Tangent struct {
	// Feature is indexed [coordinate][row].
	Feature [][]float64
	// slopes is the Jacobian as [coordinate][arm][row]. An entry that is always zero may be nil.
	slopes [][][]float64
	// at holds the arm means at which the tangent touches the map.
	at [][]float64
}

// At returns the tangent at predictions indexed [arm][row]. It panics if the map is not registered,
// which [Named] and both checks report as an error.
func (n *Nonlinear) At(mu [][]float64) *Tangent {
	if n.Name == Lift {
		return liftAt(raised(mu, n.Means, n.LeastControl), n.Means)
	}
	s, err := lookUp(n.Name)
	if err != nil {
		panic(err)
	}
	q, arms, rows := len(n.Names), len(mu), len(mu[0])
	t := &Tangent{Feature: dense.Zeros(q, rows), at: mu}
	for range q {
		t.slopes = append(t.slopes, dense.Zeros(arms, rows))
	}
	if s.Jacobian == nil {
		s.Jacobian = centralDifferences(s.Value, q, n.Means)
	}
	means, feature, jacobian := make([]float64, arms), make([]float64, q), dense.Zeros(q, arms)
	for i := range rows {
		s.Value(feature, rowOf(means, mu, i))
		s.Jacobian(jacobian, rowOf(means, mu, i))
		for j, line := range jacobian {
			t.Feature[j][i] = feature[j]
			for arm, slope := range line {
				t.slopes[j][arm][i] = slope
			}
			clear(line)
		}
	}
	return t
}

// centralDifferences returns a Jacobian whose steps are relative to each mean, so that they keep its
// sign. Near zero they are relative to a thousandth of the arm's overall mean.
func centralDifferences(value func(feature, means []float64), q int, overall []float64) func([][]float64, []float64) {
	above, below := make([]float64, q), make([]float64, q)
	return func(jacobian [][]float64, means []float64) {
		for arm, mean := range means {
			step := 1e-5 * cmp.Or(max(math.Abs(mean), 1e-3*math.Abs(overall[arm])), 1)
			means[arm] = mean + step
			value(above, means)
			means[arm] = mean - step
			value(below, means)
			means[arm] = mean
			for j, line := range jacobian {
				line[arm] = (above[j] - below[j]) / (2 * step)
			}
		}
	}
}

// Times returns Jv as [coordinate][row], for v indexed [arm][row].
func (t *Tangent) Times(byArm [][]float64) [][]float64 {
	out := dense.Zeros(len(t.Feature), len(t.Feature[0]))
	for j, line := range t.slopes {
		for arm, slopes := range line {
			for i, slope := range slopes {
				out[j][i] += slope * byArm[arm][i]
			}
		}
	}
	return out
}

// Rise returns how far the tangent at some arm means, indexed [arm][row], lies above Feature.
func (t *Tangent) Rise(means [][]float64) [][]float64 {
	steps := dense.Zeros(len(means), len(means[0]))
	for arm, step := range steps {
		floats.SubTo(step, means[arm], t.at[arm])
	}
	return t.Times(steps)
}

// Typical returns one matrix to stand for all the rows' Jacobians: each entry's root mean square,
// with the sign of its mean. A nil weight means equal weights.
func (t *Tangent) Typical(weight []float64) [][]float64 {
	out := dense.Zeros(len(t.slopes), len(t.slopes[0]))
	for j, line := range t.slopes {
		for arm, slopes := range line {
			var sum, squares, mass float64
			for i, slope := range slopes {
				w := dense.WeightAt(weight, i)
				sum += w * slope
				squares += w * slope * slope
				mass += w
			}
			if mass > 0 {
				out[j][arm] = math.Copysign(math.Sqrt(squares/mass), sum)
			}
		}
	}
	return out
}

// Of returns the feature of predictions indexed [arm][row], under a linear map or a nonlinear one.
func (m *Map) Of(mu [][]float64) [][]float64 {
	if m.Nonlinear == nil {
		return m.Features(mu)
	}
	return m.Nonlinear.At(mu).Feature
}

// Extend appends T(μ̂) to predictions and JR to residuals, both indexed [arm][row], in the map's Unit.
// residual may be nil. Under a linear map it returns them as they are.
func (m *Map) Extend(mu, residual [][]float64) (extendedMu, extendedResidual [][]float64) {
	if m.Nonlinear == nil {
		return mu, residual
	}
	t := m.Nonlinear.At(mu)
	if residual != nil {
		correction := t.Times(residual)
		for j, rise := range t.Rise(mu) { // It is zero but where a prediction was raised.
			floats.Add(correction[j], rise)
		}
		residual = m.Nonlinear.Append(residual, correction)
	}
	return m.Nonlinear.Append(mu, t.Feature), residual
}

// Append returns a table by arm followed by one by coordinate, which it scales by Unit in place.
func (n *Nonlinear) Append(byArm, byCoordinate [][]float64) [][]float64 {
	for _, line := range byCoordinate {
		floats.Scale(n.Unit, line)
	}
	return slices.Concat(byArm, byCoordinate)
}
