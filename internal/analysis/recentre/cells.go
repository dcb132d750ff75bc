package recentre

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kstar/kstar/internal/analysis/sketch"
)

// Cells holds the groupings that are judged: plain k-means of the centered feature, in which no
// row's outcome has a part.
type Cells struct {
	// Mean is the mean pseudo-feature of all rows.
	Mean []float64
	// Centers holds a codebook for each K from 2 on, as [K−2][cell][coordinate].
	Centers [][][]float64
	// Oblique tells that Fit and Rest may run together, as they do after a nonlinear map.
	Oblique bool
}

// Features holds a block's values under a feature map and metric, as [coordinate][row].
type Features struct {
	sketch.Units
	Predictors
	Feature, Pseudo [][]float64
}

// The first columns of [PathSums]. With T the centered pseudo-feature, all but the mass are products.
const (
	massColumn     = iota
	fitColumn      // Fit·T
	restColumn     // Rest·T
	fitSquares     // ‖Fit‖²
	restSquares    // ‖Rest‖²
	fitTimesRest   // Fit·Rest
	learnerColumn  // Centered·T
	paperColumn    // 2u·T − ‖u‖² with u = Û − Mean, whose mean is the paper's Ŵ(1)
	featureSquares // ‖Centered‖²
	scalarColumns
)

// PathSums holds the scalar columns, and then the mass and the sum of T in each cell of each K.
type PathSums struct{ sketch.Sketch }

// cellColumn returns the column of the mass of cell h at a count k. The sums of T follow it.
func (c *Cells) cellColumn(k, h int) int {
	return scalarColumns + (k*(k-1)/2-1+h)*(1+len(c.Mean))
}

// Sum returns the sums of a block.
func (c *Cells) Sum(seed uint64, r Features) *PathSums {
	q := len(c.Mean)
	s := &PathSums{sketch.New(seed, c.cellColumn(len(c.Centers)+2, 0))}
	scalars, inCell, centered := make([]float64, scalarColumns), make([]float64, 1+q), make([]float64, q)
	inCell[0] = 1
	for i := range r.Key {
		clear(scalars)
		scalars[massColumn] = 1
		for j, mean := range c.Mean {
			t, u, fit, rest := r.Pseudo[j][i]-mean, r.Feature[j][i]-mean, r.Fit[j][i], r.Rest[j][i]
			inCell[1+j], centered[j] = t, r.Centered[j][i]
			scalars[fitColumn] += fit * t
			scalars[restColumn] += rest * t
			scalars[fitSquares] += fit * fit
			scalars[restSquares] += rest * rest
			scalars[fitTimesRest] += fit * rest
			scalars[learnerColumn] += centered[j] * t
			scalars[paperColumn] += 2*u*t - u*u
			scalars[featureSquares] += centered[j] * centered[j]
		}
		entry := s.Entry(r.Units, i)
		entry.Add(0, scalars)
		for _, codebook := range c.Centers {
			entry.Add(c.cellColumn(len(codebook), nearest(codebook, centered)), inCell)
		}
	}
	return s
}

// nearest returns the center that is nearest to a point, the first on ties.
func nearest(codebook [][]float64, point []float64) (cell int) {
	least := math.Inf(1)
	for h, center := range codebook {
		distance := 0.0
		for j, x := range point {
			distance += (x - center[j]) * (x - center[j])
		}
		if distance < least {
			cell, least = h, distance
		}
	}
	return cell
}

// Merge returns the sums of both sets of rows. The receiver may be nil.
func (s *PathSums) Merge(other *PathSums) *PathSums {
	if s == nil {
		return other
	}
	s.Sketch.Merge(&other.Sketch)
	return s
}

// cell is one cell of a grouping, over all rows.
type cell struct {
	column int
	mass   float64
	// center is the cell's predicted feature, and mean its mean of T.
	center, mean []float64
}

// cellsAt returns the cells at a count that hold any rows.
func (s *PathSums) cellsAt(c *Cells, k int) (cells []cell) {
	for h, center := range c.Centers[k-2] {
		column := c.cellColumn(k, h)
		if mass := s.Total[column]; mass > 0 {
			mean := slices.Clone(s.Total[column+1:][:len(center)])
			floats.Scale(1/mass, mean)
			cells = append(cells, cell{column, mass, center, mean})
		}
	}
	return cells
}

// meanError sets out to a bucket's part in the error of the cell's mean.
func (c cell) meanError(out, bucket []float64) {
	for j, mean := range c.mean {
		out[j] = (bucket[c.column+1+j] - bucket[c.column]*mean) / c.mass
	}
}
