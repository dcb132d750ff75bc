package tile

import (
	"container/heap"
	"math"
)

// builder holds the points as rows of a weight and its coordinates, with each box's rows together.
type builder struct {
	dims       int
	resolution float64
	rows       []float64
	open       queue
	boxes      int
	total      float64
}

type box struct {
	from, to, number int
	mass             float64
	mean             []float64
	axis             int
	at               float64
	// priority is rounded, so that boxes that tie in exact arithmetic go by number.
	priority float32
	parts    [2]*box
}

// newBox measures rows[from:to], and queues the box if it can be cut.
func (b *builder) newBox(from, to int) *box {
	x := &box{from: from, to: to, number: b.boxes, mean: make([]float64, b.dims)}
	b.boxes++
	width := 1 + b.dims
	for i := from; i < to; i += width {
		x.mass += b.rows[i]
	}
	if x.number == 0 {
		b.total = x.mass
	}
	var squares, widest float64
	for j := range b.dims {
		mean, spread, extent, reach := b.measure(x, j)
		x.mean[j] = mean
		squares += spread
		if extent > b.resolution && spread > widest*(1+1e-6) {
			// The cut is just past the mean, where rounding cannot move a point that lies on it.
			widest, x.axis, x.at = spread, j, mean+1e-6*reach
		}
	}
	if widest > 0 {
		x.priority = float32(squares / b.total)
		heap.Push(&b.open, x)
	}
	return x
}

// measure returns a coordinate's mean, its sum of squares, its range, and how far above the mean
// it reaches.
func (b *builder) measure(x *box, j int) (mean, spread, extent, reach float64) {
	width, pivot := 1+b.dims, b.rows[x.from+1+j]
	var sum, low, high float64
	for i := x.from; i < x.to; i += width {
		w, d := b.rows[i], b.rows[i+1+j]-pivot
		sum += w * d
		spread += w * d * d
		if d < low {
			low = d
		}
		if d > high {
			high = d
		}
	}
	mean = sum / x.mass
	spread = math.Max(spread-sum*mean, 0)
	return pivot + mean, spread, high - low, high - mean
}

func (b *builder) split(x *box) {
	width, middle := 1+b.dims, x.from
	for i := x.from; i < x.to; i += width {
		if b.rows[i+1+x.axis] <= x.at {
			for j := range width {
				b.rows[i+j], b.rows[middle+j] = b.rows[middle+j], b.rows[i+j]
			}
			middle += width
		}
	}
	if middle > x.from && middle < x.to {
		x.parts = [2]*box{b.newBox(x.from, middle), b.newBox(middle, x.to)}
	}
}

// queue is a heap of boxes with the greatest sum of squares on top.
type queue []*box

func (q queue) Len() int      { return len(q) }
func (q queue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *queue) Push(x any)   { *q = append(*q, x.(*box)) }

func (q queue) Less(i, j int) bool {
	if q[i].priority != q[j].priority {
		return q[i].priority > q[j].priority
	}
	return q[i].number < q[j].number
}

func (q *queue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
