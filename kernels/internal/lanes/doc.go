// Package lanes holds the inner loops of the draws, each as plain Go and as AVX2 assembly that is
// chosen at run time.
//
// The two forms of [Exponentials], [Accumulate] and [Nearest] agree bit for bit on every
// processor. Those of [Mixture] agree to rounding.
package lanes

//go:generate go run -C gen . -out ../lanes_amd64.s -stubs ../stubs_amd64.go -pkg lanes
