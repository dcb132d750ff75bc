// Package tile groups points into small boxes, so that later steps cost nothing per row.
//
// The box with the greatest weighted sum of squares is cut at its mean across its widest axis,
// again and again. The tiles therefore depend on the weighted law of the points alone: not on
// their order, nor on whether a point comes twice or with twice the weight.
package tile

import (
	"container/heap"
	"math"
)

// Tree is a partition of space into tiles. Tiles are numbered from left to right, so neighbors in
// number are mostly neighbors in space, and in one dimension they ascend.
type Tree struct {
	Dims int
	// Cuts[0] is the root. A tree of one tile has no cuts.
	Cuts []Cut
	// Centers holds each tile's weighted mean, tile after tile, and Mass its weight.
	Centers, Mass []float64
	// Complete tells that no tile holds two distinct points.
	Complete bool
}

// Cut sends a point to Next[1] if its coordinate on Axis exceeds At, and else to Next[0].
// A negative Next is the tile ^Next.
type Cut struct {
	At   float64
	Axis int32
	Next [2]int32
}

// Len returns the number of tiles.
func (t *Tree) Len() int { return len(t.Mass) }

// Center returns the center of a tile.
func (t *Tree) Center(tile int) []float64 { return t.Centers[tile*t.Dims:][:t.Dims] }

// Locate returns the tile of each point. Points are given one after another.
func (t *Tree) Locate(points []float64) []int32 {
	tiles := make([]int32, len(points)/t.Dims)
	if len(t.Cuts) == 0 {
		return tiles
	}
	// A descent is a chain of dependent loads, so many are advanced in turn, without branches.
	const together = 16
	for from := 0; from < len(tiles); from += together {
		nodes := tiles[from:min(from+together, len(tiles))]
		for settled := int32(0); settled >= 0; {
			settled = -1
			for i, node := range nodes {
				cut := &t.Cuts[max(node, 0)]
				side := math.Float64bits(cut.At-points[(from+i)*t.Dims+int(cut.Axis)]) >> 63
				done := node >> 31
				nodes[i] = node&done | cut.Next[side]&^done
				settled &= nodes[i]
			}
		}
		for i, node := range nodes {
			nodes[i] = ^node
		}
	}
	return tiles
}

// Build returns a tree of at most limit tiles over points given one after another. A nil weight
// means equal weights, and some weight must be positive. Points within about resolution of each
// other count as the same.
func Build(points, weight []float64, dims, limit int, resolution float64) *Tree {
	b := builder{dims: dims, resolution: resolution, rows: make([]float64, 0, len(points)/dims*(1+dims))}
	for i := range len(points) / dims {
		w := 1.0
		if weight != nil {
			w = weight[i]
		}
		if w > 0 {
			b.rows = append(append(b.rows, w), points[i*dims:][:dims]...)
		}
	}
	root := b.newBox(0, len(b.rows))
	for tiles := 1; tiles < limit && len(b.open) > 0; tiles++ {
		b.split(heap.Pop(&b.open).(*box))
	}
	t := &Tree{Dims: dims, Complete: len(b.open) == 0}
	t.add(root)
	return t
}

// add appends the cuts and tiles under a box, and returns the reference to it.
func (t *Tree) add(x *box) int32 {
	if x.parts[0] == nil {
		t.Centers, t.Mass = append(t.Centers, x.mean...), append(t.Mass, x.mass)
		return ^int32(len(t.Mass) - 1)
	}
	at := len(t.Cuts)
	t.Cuts = append(t.Cuts, Cut{At: x.at, Axis: int32(x.axis)})
	next := [2]int32{t.add(x.parts[0]), t.add(x.parts[1])}
	t.Cuts[at].Next = next
	return int32(at)
}
