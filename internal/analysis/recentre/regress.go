package recentre

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kstar/kstar/internal/analysis/sketch"
	"github.com/kstar/kstar/internal/numeric/dense"
	"github.com/kstar/kstar/internal/numeric/vector"
	"github.com/kstar/kstar/kernels/score"
)

const (
	// chunkRows is the number of rows whose terms stay in the cache together.
	chunkRows = 256
	// ridgeRows is the penalty on the slopes, in rows. It tames terms that repeat each other or that
	// few rows hold, and is too small to shrink the others.
	ridgeRows = 0.5
)

// Split is one repeat of the cross-fitting, in a block of rows.
type Split struct {
	// Rows lists the rows of each fold.
	Rows [][]int32
	// Mu holds that repeat's own predictions.
	Mu [][]float64
}

// FoldSums holds weighted sums of products for each fold of each repeat. With d terms, a fold has
// a table of 1 + d lines: the constant, then the terms. A line holds its products with the constant
// and the terms, from its own on; then with Γ by arm; then with the repeat's μ̂ by arm.
type FoldSums struct {
	Terms, Arms int
	// Sums is indexed [repeat][fold], and holds each table line by line.
	Sums [][][]float64
	// People counts the people behind the sums.
	People float64
}

func (s *FoldSums) width() int { return 1 + s.Terms + 2*s.Arms }

// SumByFold returns the sums of a block whose corrected outcomes are given.
func (d *Dictionary) SumByFold(bins Bins, units sketch.Units, corrected [][]float64, splits []Split) *FoldSums {
	s := &FoldSums{Terms: d.Len(), Arms: len(corrected)}
	for row := range corrected[0] {
		if units.MassOf(row) > 0 {
			s.People += units.CountOf(row)
		}
	}
	columns := dense.Zeros(s.width(), chunkRows)
	columns[0] = slices.Repeat([]float64{1}, chunkRows)
	weighted := columns[:1+s.Terms]
	if units.Mass != nil {
		weighted = dense.Zeros(1+s.Terms, chunkRows)
	}
	for _, split := range splits {
		tables := dense.Zeros(len(split.Rows), (1+s.Terms)*s.width())
		responses := slices.Concat(corrected, split.Mu)
		for fold, table := range tables {
			for rows := range slices.Chunk(split.Rows[fold], chunkRows) {
				d.fill(columns[1:], bins, rows)
				for r, response := range responses {
					for i, row := range rows {
						columns[1+s.Terms+r][i] = response[row]
					}
				}
				if units.Mass != nil {
					for i, row := range rows {
						weighted[0][i] = units.Mass[row]
					}
					for line := 1; line < len(weighted); line++ {
						floats.MulTo(weighted[line], weighted[0], columns[line])
					}
				}
				vector.AddProducts(table, weighted, columns, len(rows))
			}
		}
		s.Sums = append(s.Sums, tables)
	}
	return s
}

// Merge returns the sums of both sets of rows. The receiver may be nil.
func (s *FoldSums) Merge(other *FoldSums) *FoldSums {
	if s == nil {
		return other
	}
	s.People += other.People
	for repeat, tables := range s.Sums {
		for fold, table := range tables {
			floats.Add(table, other.Sums[repeat][fold])
		}
	}
	return s
}

// Regressions holds what gives each row its [Predictors].
type Regressions struct {
	// Folds is indexed [repeat][fold].
	Folds [][]FoldFit
	// Mean is the mean of Γ in each arm.
	Mean []float64
}

// FoldFit holds the linear functions for the rows of one fold, as [arm][constant and terms].
type FoldFit struct {
	// Outside regresses Γ on the other folds' rows. It has mean zero over all rows.
	Outside [][]float64
	// Within regresses μ̂ on the fold's own rows, and MeanMu is the mean of μ̂ in them.
	Within [][]float64
	MeanMu []float64
}

// Solve fits the regressions of every fold.
func (s *FoldSums) Solve() *Regressions {
	total := s.sumOf(0, -1)
	mass := total[0]
	means := floats.ScaleTo(make([]float64, s.width()), 1/mass, total[:s.width()])
	penalty := ridgeRows * mass / s.People
	r := &Regressions{Mean: means[1+s.Terms:][:s.Arms]}
	for repeat, tables := range s.Sums {
		var fits []FoldFit
		for fold, table := range tables {
			fit := FoldFit{
				Outside: s.regress(s.sumOf(repeat, fold), 1+s.Terms, penalty),
				Within:  s.regress(table, 1+s.Terms+s.Arms, penalty),
				MeanMu:  make([]float64, s.Arms),
			}
			for arm, line := range fit.Outside {
				line[0] = -floats.Dot(line[1:], means[1:1+s.Terms])
				if table[0] > 0 {
					fit.MeanMu[arm] = table[1+s.Terms+s.Arms+arm] / table[0]
				}
			}
			fits = append(fits, fit)
		}
		r.Folds = append(r.Folds, fits)
	}
	return r
}

// sumOf adds the tables of a repeat's folds, but for one.
func (s *FoldSums) sumOf(repeat, except int) []float64 {
	sum := make([]float64, len(s.Sums[repeat][0]))
	for fold, table := range s.Sums[repeat] {
		if fold != except {
			floats.Add(sum, table)
		}
	}
	return sum
}

// regress returns the constant and the slopes of each arm's response, whose columns start at first.
func (s *FoldSums) regress(table []float64, first int, penalty float64) [][]float64 {
	lines, mass := dense.Zeros(s.Arms, 1+s.Terms), table[0]
	if mass <= 0 {
		return lines
	}
	centered := func(line, column int) float64 {
		return table[line*s.width()+column] - table[line]*(table[column]/mass)
	}
	if s.Terms > 0 {
		gram, products := mat.NewSymDense(s.Terms, nil), mat.NewDense(s.Terms, s.Arms, nil)
		for a := range s.Terms {
			for b := a; b < s.Terms; b++ {
				gram.SetSym(a, b, centered(1+a, 1+b))
			}
			for arm := range s.Arms {
				products.Set(a, arm, centered(1+a, first+arm))
			}
		}
		slopes := solveRidge(gram, products, max(penalty, 1e-10*mass))
		for arm, line := range lines {
			mat.Col(line[1:], arm, slopes)
		}
	}
	for arm, line := range lines {
		line[0] = (table[first+arm] - floats.Dot(line[1:], table[1:1+s.Terms])) / mass
	}
	return lines
}

// solveRidge returns (gram + penalty·I)⁻¹ products. Where rounding defeats it, the penalty grows.
func solveRidge(gram *mat.SymDense, products *mat.Dense, penalty float64) *mat.Dense {
	terms, arms := products.Dims()
	for ; !math.IsInf(penalty, 0) && penalty > 0; penalty *= 100 {
		for t := range terms {
			gram.SetSym(t, t, gram.At(t, t)+penalty)
		}
		var cholesky mat.Cholesky
		var slopes mat.Dense
		if cholesky.Factorize(gram) && cholesky.SolveTo(&slopes, products) == nil {
			return &slopes
		}
	}
	return mat.NewDense(terms, arms, nil)
}

// Predictors holds three functions of a row's covariates, by arm, in none of which the outcomes of
// its own fold have a part. With repeats, each is the mean over them.
type Predictors struct {
	// Fit is the dictionary's prediction of Γ less its mean.
	Fit [][]float64
	// Centered is μ̂ less its mean in the row's fold, and Rest is μ̂ less its regression on the
	// dictionary in that fold. Centering over all rows would not do: a fold's predictions run against
	// its own outcomes, so the other folds' predictions would bring those outcomes in.
	Centered, Rest [][]float64
}

// Map returns the predictors under a linear map with a column for each arm.
func (p Predictors) Map(m *score.Map) Predictors {
	return Predictors{Fit: m.Features(p.Fit), Centered: m.Features(p.Centered), Rest: m.Features(p.Rest)}
}

// Apply returns the predictors of a block. folds lists its rows as [repeat][fold], and mu is the
// mean of the repeats' predictions.
func (r *Regressions) Apply(d *Dictionary, bins Bins, folds [][][]int32, mu [][]float64) Predictors {
	arms, n, share := len(mu), len(mu[0]), 1/float64(len(folds))
	p := Predictors{Fit: dense.Zeros(arms, n), Centered: dense.Zeros(arms, n), Rest: dense.Zeros(arms, n)}
	for arm := range mu {
		copy(p.Centered[arm], mu[arm])
		copy(p.Rest[arm], mu[arm])
	}
	terms, values := dense.Zeros(d.Len(), chunkRows), make([]float64, chunkRows)
	add := func(to []float64, factor float64, line []float64, rows []int32) {
		vector.Combine(values[:len(rows)], line[1:], terms)
		for i, row := range rows {
			to[row] += factor * (line[0] + values[i])
		}
	}
	for repeat, fits := range r.Folds {
		for fold, fit := range fits {
			for rows := range slices.Chunk(folds[repeat][fold], chunkRows) {
				d.fill(terms, bins, rows)
				for arm := range arms {
					add(p.Fit[arm], share, fit.Outside[arm], rows)
					add(p.Rest[arm], -share, fit.Within[arm], rows)
					add(p.Centered[arm], -share, fit.MeanMu[arm:arm+1], rows)
				}
			}
		}
	}
	return p
}
