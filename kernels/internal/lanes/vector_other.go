//go:build !amd64 || purego

package lanes

// vector tells whether the assembly may run. Here there is none, so the rest is never called.
const vector = false

var (
	exponentialsAVX2 func(out *float64, keys *uint64, rows int, salts *[Draws]uint32)
	accumulateAVX2   func(cells, totals, weights, values *float64, cell *int32, rows, columns, shared int)
	nearestAVX2      func(labels *uint8, changes *uint32, points, planes *float32, blocks, k, dims int)
	mixtureAVX2      func(sums, scratch, points, loads, planes *float64, blocks, k, dims int)
)
