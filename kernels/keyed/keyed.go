// Package keyed derives random numbers from keys instead of from a stream.
//
// A value depends only on the seed, a purpose and the indices that name it (a row, a cluster, a
// draw), so it is the same on whichever worker, and however often, it is computed.
package keyed

import "math/rand/v2"

// Key names one random value, or a family of them.
type Key uint64

const golden = 0x9e3779b97f4a7c15

// New returns the root key for one purpose, such as "folds", under a seed.
func New(seed uint64, purpose string) Key {
	return Key(mix(seed + golden)).With(Hash(purpose))
}

// With returns the key of member i of the family k.
func (k Key) With(i uint64) Key {
	return Key(mix(uint64(k) ^ mix(i+golden)))
}

// Uniform returns the key as a number in (0, 1).
func (k Key) Uniform() float64 {
	return (float64(k>>12) + 0.5) / (1 << 52)
}

// Rand returns a stream that starts at the key, for work that one goroutine does in a fixed order.
func (k Key) Rand() *rand.Rand {
	return rand.New(rand.NewPCG(uint64(k), mix(uint64(k)+golden)))
}

// Hash maps text to 64 bits: FNV-1a, then a finalizer that spreads its weak high bits.
func Hash(text string) uint64 {
	h := uint64(14695981039346656037)
	for i := range len(text) {
		h = (h ^ uint64(text[i])) * 1099511628211
	}
	return mix(h)
}

// mix is the SplitMix64 finalizer, a bijection on 64 bits.
func mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
