package simulate

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mathext"

	"github.com/kstar/kstar/kernels/frame"
	"github.com/kstar/kstar/kernels/keyed"
)

// Sample is part of a simulated experiment. Slices by arm are indexed [arm][row].
type Sample struct {
	Covariates []frame.Column
	Arm        []int32
	Y          []float64
	// Unit is the row's ordinal, or its cluster's.
	Unit []uint64
	// Mu, Propensity and Group are the truth. Groups are numbered from 0 by rising effect.
	Mu, Propensity [][]float64
	Group          []int32
	// Stratum, Person and Weight are those of a layout.
	Stratum, Person []int64
	Weight          []float64
}

type row struct {
	unit
	x               []float64
	arm             int32
	y, weight       float64
	stratum, person int64
}

// The members of a row's, or a cluster's, key after its covariates.
const (
	forArm = covariates + iota
	forOutcome
	forAcceptance
	forNoise
	forRecipe = 1 << 20
	forLayout = 1 << 21
)

func uniforms(key keyed.Key) []float64 {
	x := make([]float64, covariates)
	for j := range x {
		x[j] = key.With(uint64(j)).Uniform()
	}
	return x
}

// width is the number of covariates that matter.
func (d Design) width() int { return cmp.Or(recipes[d.Name].width, covariates) }

// Generate returns `count` rows from the given ordinal on.
func (d Design) Generate(seed uint64, first int64, count int) *Sample {
	column := func() []float64 { return make([]float64, count) }
	r := &Sample{Arm: make([]int32, count), Y: column(), Unit: make([]uint64, count), Group: make([]int32, count)}
	for j := range d.width() + d.Noise {
		r.Covariates = append(r.Covariates, frame.Column{Name: fmt.Sprintf("x%d", j+1), Numbers: column()})
	}
	for range d.Arms() {
		r.Mu, r.Propensity = append(r.Mu, column()), append(r.Propensity, column())
	}
	rows, clusters := keyed.New(seed, "simulated rows"), keyed.New(seed, "simulated clusters")
	for i := range count {
		r.Unit[i] = uint64(first) + uint64(i)
		key := rows.With(r.Unit[i])
		if d.Clustered() {
			r.Unit[i] /= uint64(d.ClusterSize)
		}
		var one row
		if lay, ok := layouts[d.Name]; ok {
			one = lay(rows, r.Unit[i])
			r.Stratum, r.Person, r.Weight = append(r.Stratum, one.stratum), append(r.Person, one.person), append(r.Weight, one.weight)
		} else {
			one = d.draw(key, clusters.With(r.Unit[i]))
		}
		r.Arm[i], r.Y[i], r.Group[i] = one.arm, one.y, one.group
		for arm := range r.Mu {
			r.Mu[arm][i], r.Propensity[arm][i] = one.mu[arm], one.propensity[arm]
		}
		for j, x := range one.x {
			r.Covariates[j].Numbers[i] = x
		}
		for j := range d.Noise {
			r.Covariates[len(one.x)+j].Numbers[i] = key.With(forNoise + uint64(j)).Uniform()
		}
	}
	return r
}

func (d Design) draw(key, cluster keyed.Key) row {
	if recipe, ok := recipes[d.Name]; ok {
		return recipe.draw(key, d.Treated)
	}
	for {
		r := d.propose(key, cluster)
		key = key.With(forAcceptance)
		if d.Name != "B" || !d.Tilted || knotScore().accepts(r, d.Tilt, key.Uniform()) {
			return r
		}
	}
}

// propose draws a row. A cluster shares its arm, its last covariate and a fifth of the error's variance.
func (d Design) propose(key, cluster keyed.Key) (r row) {
	r.x = uniforms(key)
	assignment := key.With(forArm).Uniform()
	if d.Clustered() {
		r.x[covariates-1], assignment = cluster.With(0).Uniform(), cluster.With(forArm).Uniform()
	}
	r.unit = d.at([covariates]float64(r.x))
	for below := r.propensity[0]; assignment > below && r.arm < 2 && r.propensity[r.arm+1] > 0; below += r.propensity[r.arm] {
		r.arm++
	}
	mean, noise := r.mu[r.arm], key.With(forOutcome)
	switch {
	case d.Name == "null" && d.Conversion > 0:
		if noise.Uniform() < mean {
			r.y = 1
		}
	case d.Name == "E":
		r.y = mean + 3.7*smoothError(noise)
	case d.Name == "B" && d.Tilted:
		r.y = mean + smoothError(noise)
	case d.Clustered():
		r.y = mean + math.Sqrt(0.8)*normalError(noise) + math.Sqrt(0.2)*normalError(cluster.With(forOutcome))
	default:
		r.y = mean + normalError(noise)
	}
	return r
}

// normalError is a standard normal cut off at ±3.
func normalError(key keyed.Key) float64 {
	const tail = 0.0013498980316301
	return mathext.NormalQuantile(tail + (1-2*tail)*key.Uniform())
}

// smoothError is 6B − 3 for B from Beta(4, 4), which is the median of seven uniforms.
func smoothError(key keyed.Key) float64 {
	var draws [7]float64
	for i := range draws {
		draws[i] = key.With(uint64(i)).Uniform()
	}
	slices.Sort(draws[:])
	return 6*draws[3] - 3
}
